//! The solution at one time.

use crate::error::finite;
use crate::stage::{Magnitudes, Unknowns};
use crate::{Error, Mesh};

/// The fields and scalars at one time, with all that a solver needs to go on from there.
///
/// With the feature `serde` it can be stored, and a run resumed from it is bit-identical.
#[derive(Clone, Debug, PartialEq)]
pub struct State<const N: usize, const K: usize = 0> {
    pub(crate) time: f64,
    pub(crate) mesh: Mesh,
    pub(crate) unknowns: Unknowns<N, K>,
    /// The mean rates over the last step, from which the next is predicted.
    pub(crate) rates: Unknowns<N, K>,
    /// The greatest magnitude that each unknown has had, against which noise is judged.
    pub(crate) peaks: Magnitudes<N, K>,
    /// Steps since the start, which decide whether the next is damped.
    pub(crate) steps: u64,
}

impl<const N: usize, const K: usize> State<N, K> {
    /// A state at time 0 with the `fields` as functions of x, and the scalars zero.
    pub fn new(mesh: Mesh, mut fields: impl FnMut(f64) -> [f64; N]) -> Result<Self, Error> {
        Self::by_region(mesh, |_, x| fields(x))
    }

    /// As [`new`](Self::new), with the `fields` as functions of the region and x.
    pub fn by_region(
        mesh: Mesh,
        mut fields: impl FnMut(usize, f64) -> [f64; N],
    ) -> Result<Self, Error> {
        let mut values = Vec::with_capacity(mesh.nodes().len());
        for (region, nodes) in mesh.regions().enumerate() {
            values.extend(mesh.nodes()[nodes].iter().map(|&x| fields(region, x)));
        }
        Self::from_values(mesh, values)
    }

    /// As [`new`](Self::new), with the fields given at each node.
    pub fn from_values(mesh: Mesh, values: Vec<[f64; N]>) -> Result<Self, Error> {
        const { assert!(N > 0, "a system needs at least one field") };
        if values.len() != mesh.nodes().len() {
            let (name, allowed) = ("values.len()", "the number of mesh nodes");
            return Err(Error::InvalidParameter {
                name,
                value: values.len() as f64,
                allowed,
            });
        }
        for (&x, node) in mesh.nodes().iter().zip(&values) {
            if let Some(field) = node.iter().position(|value| !value.is_finite()) {
                return Err(Error::InvalidStart {
                    field,
                    x,
                    value: node[field],
                });
            }
        }
        let rates = Unknowns::zeros(values.len());
        let unknowns = Unknowns {
            fields: values,
            scalars: [0.0; K],
        };
        Ok(Self {
            time: 0.0,
            mesh,
            unknowns,
            rates,
            peaks: Magnitudes::ZERO,
            steps: 0,
        })
    }

    /// Sets the scalars.
    pub fn with_scalars(mut self, scalars: [f64; K]) -> Result<Self, Error> {
        for value in scalars {
            finite("scalars", value)?;
        }
        self.unknowns.scalars = scalars;
        Ok(self)
    }

    /// Sets the time.
    pub fn with_time(mut self, time: f64) -> Result<Self, Error> {
        self.time = finite("time", time)?;
        Ok(self)
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The fields at each node.
    pub fn values(&self) -> &[[f64; N]] {
        &self.unknowns.fields
    }

    /// The fields at the first node.
    pub fn left(&self) -> [f64; N] {
        self.unknowns.fields[0]
    }

    /// The fields at the last node.
    pub fn right(&self) -> [f64; N] {
        self.unknowns.fields[self.unknowns.fields.len() - 1]
    }

    /// The fields at `x`, interpolated linearly in the first region that holds `x`, if one does.
    pub fn at(&self, x: f64) -> Option<[f64; N]> {
        (0..self.mesh.regions().len()).find_map(|region| self.in_region(region, x))
    }

    /// The fields at `x` in one region, interpolated linearly, if that region holds `x`.
    pub fn in_region(&self, region: usize, x: f64) -> Option<[f64; N]> {
        let range = self.mesh.region(region)?;
        let (nodes, values) = (&self.mesh.nodes()[range.clone()], &self.values()[range]);
        if !(nodes[0]..=nodes[nodes.len() - 1]).contains(&x) {
            return None;
        }
        let right = nodes.partition_point(|&node| node < x).max(1);
        let share = (x - nodes[right - 1]) / (nodes[right] - nodes[right - 1]);
        Some(std::array::from_fn(|i| {
            (1.0 - share) * values[right - 1][i] + share * values[right][i]
        }))
    }

    /// The scalars.
    pub fn scalars(&self) -> [f64; K] {
        self.unknowns.scalars
    }
}
