//! Users' functions of all species.

use std::array::from_fn;
use std::fmt;
use std::sync::Arc;

use adi::engine::{Reactions, greatest};
use adi::{FieldFunction, Function, Nodes, Point};
use linalg_banded::SimdLevel;

/// A sensitivity χ that depends on `S` species, evaluated for many nodes in one call.
pub trait Sensitivity: Send + Sync {
    /// `S`, which counts all of the problem's species.
    fn species(&self) -> usize;

    /// Writes χ at each node.
    fn evaluate(&self, nodes: &Nodes<'_>, sensitivity: &mut [f64]);

    /// Whether χ changes with time itself.
    fn depends_on_time(&self) -> bool {
        true
    }

    /// Where narrow features lie, as [`Function::with_switches`] describes.
    fn switches(&self) -> &[Function] {
        &[]
    }
}

impl FieldFunction for Shared<dyn Sensitivity> {
    fn fields(&self) -> usize {
        self.0.species()
    }

    fn evaluate(&self, nodes: &Nodes<'_>, out: &mut [f64]) {
        self.0.evaluate(nodes, out);
    }

    fn depends_on_time(&self) -> bool {
        self.0.depends_on_time()
    }
}

/// Code, which can be neither shown nor stored.
pub(super) struct Shared<T: ?Sized>(pub(super) Arc<T>);

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: ?Sized> fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("<function>")
    }
}

#[cfg(feature = "serde")]
impl<T: ?Sized> serde::Serialize for Shared<T> {
    fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(serde::ser::Error::custom("reactions cannot be stored"))
    }
}

#[cfg(feature = "serde")]
impl<'de, T: ?Sized> serde::Deserialize<'de> for Shared<T> {
    fn deserialize<D: serde::Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(serde::de::Error::custom("reactions cannot be stored"))
    }
}

pub(super) struct Pointwise<F, const N: usize>(pub(super) F);

impl<F: Fn([f64; N]) -> f64 + Send + Sync, const N: usize> Sensitivity for Pointwise<F, N> {
    fn species(&self) -> usize {
        N
    }

    fn evaluate(&self, nodes: &Nodes<'_>, sensitivity: &mut [f64]) {
        let values: [_; N] = from_fn(|species| &nodes.values(species)[..sensitivity.len()]);
        for (node, sensitivity) in sensitivity.iter_mut().enumerate() {
            *sensitivity = self.0(values.map(|run| run[node]));
        }
    }

    fn depends_on_time(&self) -> bool {
        false
    }
}

/// Evaluates a closure of one node's values and position at every node. It gives the rates, and `M`
/// derivatives of each.
#[inline(always)]
fn evaluate_each<const N: usize, const M: usize>(
    nodes: &Nodes<'_>,
    [rates, jacobian]: [&mut [f64]; 2],
    at_node: impl Fn([f64; N], Point) -> ([f64; N], [[f64; M]; N]),
) {
    let len = nodes.row().positions().len();
    let values: [_; N] = from_fn(|species| &nodes.values(species)[..len]);
    let (mut rates, mut jacobian) = (rates.chunks_exact_mut(len), jacobian.chunks_exact_mut(len));
    let rates: [_; N] = from_fn(|_| &mut rates.next().unwrap_or_default()[..len]);
    let jacobian: [[_; M]; N] =
        from_fn(|_| from_fn(|_| &mut jacobian.next().unwrap_or_default()[..len]));
    let (positions, [_, y, z]) = (nodes.row().positions(), nodes.row().origin());
    SimdLevel::detect().run(
        #[inline(always)]
        move || {
            for (node, &x) in positions.iter().enumerate() {
                let (rate, derivatives) =
                    at_node(from_fn(|species| values[species][node]), [x, y, z]);
                for i in 0..N {
                    rates[i][node] = rate[i];
                    for j in 0..M {
                        jacobian[i][j][node] = derivatives[i][j];
                    }
                }
            }
        },
    );
}

pub(super) struct WithJacobian<F, const N: usize>(pub(super) F);

impl<F, const N: usize> Reactions for WithJacobian<F, N>
where
    F: Fn([f64; N]) -> ([f64; N], [[f64; N]; N]) + Send + Sync,
{
    fn species(&self) -> usize {
        N
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        evaluate_each(nodes, [rates, jacobian], |values, _| self.0(values));
    }

    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], _: &mut [f64]) {
        evaluate_each(nodes, [rates, &mut []], |values, _| {
            (self.0(values).0, [[]; N])
        });
    }

    fn depends_on_time(&self) -> bool {
        false
    }
}

pub(super) struct Differenced<F, const N: usize> {
    pub(super) rates: F,
    pub(super) depends_on_time: bool,
}

impl<F, const N: usize> Reactions for Differenced<F, N>
where
    F: Fn([f64; N], Point, f64) -> [f64; N] + Send + Sync,
{
    fn species(&self) -> usize {
        N
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        // Where there is little of a species, the difference suits its size nearby.
        let floors: [f64; N] =
            from_fn(|species| 1e-10 * greatest(nodes.values(species).iter().copied()) + 1e-200);
        evaluate_each::<N, N>(nodes, [rates, jacobian], |values: [f64; N], point| {
            let rates = (self.rates)(values, point, nodes.time());
            let columns: [[f64; N]; N] = from_fn(|j| {
                let mut moved = values;
                moved[j] += 1e-8 * values[j].abs() + floors[j];
                let (others, inverse) = (
                    (self.rates)(moved, point, nodes.time()),
                    (moved[j] - values[j]).recip(),
                );
                from_fn(|i| (others[i] - rates[i]) * inverse)
            });
            (rates, from_fn(|i| from_fn(|j| columns[j][i])))
        });
    }

    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], _: &mut [f64]) {
        evaluate_each(nodes, [rates, &mut []], |values, point| {
            ((self.rates)(values, point, nodes.time()), [[]; N])
        });
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}
