//! A problem for each grid solver that takes most of its paths.

use adi::{Axis, Boundaries, Boundary, Field, Function, Grid, Side};
use mol_limiters::Species;

pub(crate) fn hump(dimension: usize, intervals: usize) -> Field {
    let grid = Grid::new(vec![-1.0..=1.0; dimension], vec![intervals; dimension]).unwrap();
    let height = |[x, y, z]: [f64; 3]| (1.0 - 3.0 * ((x - 0.1).powi(2) + y * y + z * z)).max(0.0);
    Field::from_fn(&grid, height).unwrap()
}

fn sides() -> Boundaries {
    let wave = Function::of_space_time(|[_, y, _], t| 0.1 * t * (2.0 + y));
    Boundaries::all(Boundary::robin(1.0, 0.0))
        .with_side(Side::XMin, Boundary::dirichlet(wave))
        .with_axis(Axis::Z, Boundary::Periodic)
}

pub(crate) fn diffusion(initial: Field) -> adi::Problem {
    adi::Problem::new(initial)
        .with_exponent(2.5)
        .with_diffusivity(Function::of_space(|[x, _, _]| 0.2 + 0.1 * x))
        .with_absorption(0.5, 0.5)
        .with_boundaries(sides())
}

pub(crate) fn taxis(initial: Field) -> mol_limiters::Problem {
    let cells = Species::new("cells", initial.clone())
        .with_velocity(Axis::X, Function::of_space_time(|[_, y, _], t| 1.0 + y * t))
        .with_taxis_fn("signal", |[cells, _]| 0.3 / (1.0 + cells))
        .with_outflow(Side::XMax);
    let signal = Species::new("signal", initial)
        .with_diffusivity(0.1)
        .with_boundaries(sides());
    mol_limiters::Problem::new([cells, signal]).with_reactions_fn(|[n, c]| [n * (c - n), n - c])
}

/// Layers that move and depend on u, a radiating side and a partly held one: unfactorised solves.
pub(crate) fn composite(initial: Field) -> adi::Problem {
    let layered = |[u]: [f64; 1], [x, _, _]: [f64; 3], t: f64| {
        (1.0 + u) * if (x - t).abs() < 0.21 { 50.0 } else { 1.0 }
    };
    let patch = Function::of_space(|[_, y, _]| f64::from(y <= 0.0));
    let sides = Boundaries::all(Boundary::neumann(Function::of_values(|[u]| -u.powi(4))))
        .with_side(
            Side::XMin,
            Boundary::dirichlet_where(0.5, patch, Boundary::closed()),
        );
    adi::Problem::new(initial)
        .with_diffusivity(Function::of_fields(layered))
        .with_capacity(Function::of_space(|[x, _, _]| 2.0 + x))
        .with_boundaries(sides)
}

/// Fast binding to a signed species, beside a velocity that depends on the fields.
pub(crate) fn stiff_species(initial: Field) -> mol_limiters::Problem {
    let free = Species::new("free", initial.clone())
        .with_diffusivity(1.0)
        .with_velocity(Axis::X, Function::of_values(|[free, _]| free))
        .with_boundaries(Boundaries::all(Boundary::Periodic));
    let bound = Species::new("bound", initial)
        .with_signed(true)
        .with_capacity(2.0);
    mol_limiters::Problem::new([free, bound])
        .with_reactions_fn(|[free, bound]| [1e3 * (bound - free), 1e3 * (free - bound)])
}
