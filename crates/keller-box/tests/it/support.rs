//! A system made of closures, and measures of error.

use keller_box::{Dual, End, Ends, Mesh, Point, State, System};

type Residual<const N: usize, const K: usize> = fn(&Point<N, K>) -> [Dual<N, K>; N];
type Conditions<const N: usize, const K: usize> = fn(&End<N, K>, &End<N, K>) -> [Dual<N, K>; N];
type Scalars<const N: usize, const K: usize> = fn(&Ends<'_, N, K>) -> [Dual<N, K>; K];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stated<const N: usize, const K: usize>(
    pub(crate) Residual<N, K>,
    pub(crate) Conditions<N, K>,
    pub(crate) Scalars<N, K>,
);

impl<const N: usize, const K: usize> System<N, K> for Stated<N, K> {
    fn residual(&self, at: &Point<N, K>) -> [Dual<N, K>; N] {
        self.0(at)
    }

    fn conditions(&self, left: &End<N, K>, right: &End<N, K>) -> [Dual<N, K>; N] {
        self.1(left, right)
    }

    fn scalar_equations(&self, ends: &Ends<'_, N, K>) -> [Dual<N, K>; K] {
        self.2(ends)
    }
}

/// A layer that melts from zero thickness under the flux e^t: s = t and u = e^(t − depth) − 1.
pub(crate) const MELT: Stated<2, 1> = Stated(
    |p| {
        [
            p.u_x[0] - p.s[0] * p.u[1],
            p.u_x[1] - p.s[0] * (p.u_t[0] - p.x * p.s_t[0] * p.u[1]),
        ]
    },
    |wall, front| [front.u[0], wall.u[1] + wall.t.exp()],
    |ends| [ends.s_t[0] + ends.right(0).u[1]],
);

pub(crate) fn melt_start(intervals: usize) -> State<2, 1> {
    State::new(unit_mesh(intervals), |_| [0.0, -1.0]).unwrap()
}

pub(crate) fn unit_mesh(intervals: usize) -> Mesh {
    Mesh::uniform(0.0, 1.0, intervals).unwrap()
}

/// The largest error in one field.
pub(crate) fn error<const N: usize, const K: usize>(
    state: &State<N, K>,
    field: usize,
    exact: impl Fn(f64) -> f64,
) -> f64 {
    let nodes = state.mesh().nodes().iter().zip(state.values());
    nodes
        .map(|(&x, values)| (values[field] - exact(x)).abs())
        .fold(0.0, f64::max)
}

/// Checks the order of each error from `intervals` to twice and four times as many.
#[track_caller]
pub(crate) fn assert_order<const M: usize>(
    order: f64,
    intervals: usize,
    errors: impl Fn(usize) -> [f64; M],
) {
    let levels = [1, 2, 4].map(|factor| errors(factor * intervals));
    for (i, pair) in (0..M).flat_map(|i| levels.windows(2).map(move |pair| (i, pair))) {
        let observed = (pair[0][i] / pair[1][i]).log2();
        assert!(
            (observed - order).abs() < 0.15,
            "error {i} has order {observed}: {levels:?}"
        );
    }
}

/// The greatest of the errors at several points inside each element.
pub(crate) fn worst(vertices: &[f64], error: impl Fn(f64) -> f64) -> f64 {
    let inside =
        |ends: &[f64]| [1e-3, 0.1, 0.3, 0.5, 0.8, 0.999].map(|f| ends[0] + f * (ends[1] - ends[0]));
    let errors = vertices.windows(2).flat_map(inside).map(|x| error(x).abs());
    errors.max_by(f64::total_cmp).unwrap()
}
