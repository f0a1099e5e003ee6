//! Observed orders, and solutions that the scheme has exactly.

use super::*;

#[track_caller]
fn assert_order_two(errors: [f64; 2]) {
    let order = (errors[0] / errors[1]).log2();
    assert!(
        (1.85..2.3).contains(&order),
        "order {order} from {errors:?}"
    );
}

/// T = 2 + cos(x)·cos(y)·cos(z)·e⁻ᵗ, with its gradient and its Laplacian in a geometry.
#[derive(Clone, Copy)]
struct Wave {
    dimension: usize,
    /// The power of the radius in an area.
    curvature: f64,
}

impl Wave {
    fn temperature(self, [x, y, z]: Point, t: f64) -> f64 {
        2.0 + x.cos() * y.cos() * z.cos() * (-t).exp()
    }

    fn gradient(self, point: Point, t: f64) -> [f64; 3] {
        point.map(|position| -position.tan() * (self.temperature(point, t) - 2.0))
    }

    fn laplacian(self, point: Point, t: f64) -> f64 {
        let radial = if point[0] == 0.0 {
            1.0
        } else {
            point[0].tan() / point[0]
        };
        -(self.dimension as f64 + self.curvature * radial) * (self.temperature(point, t) - 2.0)
    }
}

/// Properties of temperature, a source, and every kind of load, on stretched grids of every geometry.
#[test]
fn manufactured_solutions_are_of_order_two() {
    const SIGMA: f64 = 5.670_374_419e-8;
    for (geometry, curvature, dimension, is_coupled) in [
        (Geometry::Cartesian, 0.0, 1, true),
        (Geometry::Cartesian, 0.0, 2, true),
        (Geometry::Cartesian, 0.0, 3, false),
        (Geometry::Cylindrical, 1.0, 1, false),
        (Geometry::Cylindrical, 1.0, 2, false),
        (Geometry::Spherical, 2.0, 1, true),
    ] {
        let wave = Wave {
            dimension,
            curvature,
        };
        // c = 1 + T and k = T.
        let material = Material::new(
            1.0,
            Phase::new(Curve::from_fn(|t| 1.0 + t), Curve::from_fn(|t| t)),
        );
        let heating = move |point, t| {
            let temperature = wave.temperature(point, t);
            let squared: f64 = wave
                .gradient(point, t)
                .iter()
                .map(|slope| slope * slope)
                .sum();
            -(1.0 + temperature) * (temperature - 2.0)
                - temperature * wave.laplacian(point, t)
                - squared
        };
        let inflow =
            move |axis: usize, point, t| wave.temperature(point, t) * wave.gradient(point, t)[axis];
        let source = match is_coupled {
            true => Function::of_fields(move |[own], point, t| {
                heating(point, t) + wave.temperature(point, t).powi(2) - own * own
            }),
            false => Function::of_space_time(heating),
        };
        let flux = match is_coupled {
            true => Function::of_fields(move |[own], point, t| {
                own * wave.gradient(point, t)[0] - 0.5 * inflow(0, point, t)
            }),
            false => Function::of_space_time(move |point, t| 0.5 * inflow(0, point, t)),
        };
        let fluid = Function::of_space_time(move |point, t| {
            wave.temperature(point, t) + 0.1 * inflow(0, point, t)
        });
        let mantle = Face::flux(flux).with_convection(5.0, fluid);
        let radiated = move |point, t| {
            inflow(2, point, t) + SIGMA * (wave.temperature(point, t).powi(4) - 1e8)
        };
        let error = |intervals: usize| {
            let nodes = || {
                (0..=intervals)
                    .map(|i| (i as f64 / intervals as f64).sinh() / 1_f64.sinh())
                    .collect()
            };
            let grid = Grid::from_nodes((0..dimension).map(|_| nodes()))
                .unwrap()
                .with_geometry(geometry)
                .unwrap();
            let initial = Function::of_space(move |point| wave.temperature(point, 0.0));
            let mut problem = Problem::new(
                &grid,
                Region::new(material.clone(), initial).with_source(source.clone()),
            )
            .with_face(Side::XMax, mantle.clone());
            if dimension > 1 {
                problem = problem.with_face(
                    Side::YMax,
                    Face::temperature(Function::of_space_time(move |point, t| {
                        wave.temperature(point, t)
                    })),
                );
            }
            if dimension > 2 {
                problem = problem.with_face(
                    Side::ZMax,
                    Face::flux(Function::of_space_time(radiated)).with_radiation(1.0, 100.0),
                );
            }
            let state = solve(
                problem,
                StepControl::new(1e-3 / (intervals * intervals) as f64),
                0.3,
            );
            greatest_error(state.temperature(), |point| wave.temperature(point, 0.3))
        };
        println!("{geometry} in {dimension} dimensions");
        let coarse = if dimension == 3 { 6 } else { 12 };
        assert_order_two([coarse, 2 * coarse].map(error));
    }
}

/// A coarse grid takes explicit steps, and a fine one implicit steps.
#[test]
fn both_methods_are_of_order_two_in_time() {
    for intervals in [4, 400] {
        let grid = Grid::new([0.0..=1.0], [intervals]).unwrap();
        let run = |step: f64| {
            let region = Region::new(inert(1.0, 1.0), 300.0)
                .with_source(Function::of_space_time(|[x, _, _], t| x * t.sin()));
            let fluid = Curve::from_fn(|t| 300.0 + (3.0 * t).sin());
            let problem = Problem::new(&grid, region)
                .with_face(Side::XMin, Surface::insulated().with_convection(2.0, fluid));
            solve(
                problem,
                StepControl::fixed(step).with_graded_start(false),
                1.0,
            )
            .heat()
        };
        let [coarse, medium, fine] = [0.02, 0.01, 0.005].map(run);
        assert_order_two([coarse - medium, medium - fine]);
    }
}

/// The steady flow through layers that lie between the nodes, across them and along them.
#[test]
fn layers_conduct_in_series_and_in_parallel() {
    let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [8, 8]).unwrap();
    let layered = |axis: usize| {
        Problem::new(&grid, Region::new(inert(1.0, 2.0), 300.0))
            .with_region(
                shape(move |point| point[axis] > 0.3),
                Region::new(inert(1.0, 50.0), 300.0),
            )
            .with_region(
                shape(move |point| (0.51..0.52).contains(&point[axis])),
                Region::new(inert(1.0, 0.01), 300.0),
            )
            .with_face(Side::XMax, Surface::temperature(300.0))
    };
    let state = solve(
        layered(0).with_face(Side::XMin, Surface::flux(10.0)),
        StepControl::new(1e-6),
        100.0,
    );
    let resistance = 0.3 / 2.0 + 0.69 / 50.0 + 0.01 / 0.01;
    assert!((state.temperature().max() - 300.0 - 10.0 * resistance).abs() < 1e-5);

    // Each layer is fed in proportion to its conductivity, so the gradient is −1 in all.
    let flux = Function::of_space(|[_, y, _]| if y < 0.5 + 3.0 / 64.0 { 2.0 } else { 50.0 });
    let parallel = Problem::new(&grid, Region::new(inert(1.0, 2.0), 300.0))
        .with_region(
            shape(|[_, y, _]| y > 0.5 + 3.0 / 64.0),
            Region::new(inert(1.0, 50.0), 300.0),
        )
        .with_face(Side::XMax, Surface::temperature(300.0))
        .with_face(Side::XMin, Face::flux(flux));
    let state = solve(parallel, StepControl::new(1e-6), 100.0);
    assert!(greatest_error(state.temperature(), |[x, _, _]| 301.0 - x) < 1e-6);
}

/// With ρ = k = eˣ, T = 300 + exp(2t − 2x) solves the equation.
#[test]
fn graded_materials_are_of_order_two() {
    let exact = |[x, _, _]: Point, t: f64| 300.0 + (2.0 * t - 2.0 * x).exp();
    let error = |intervals: usize| {
        let grid = Grid::new([0.0..=1.0], [intervals]).unwrap();
        let factor = Function::of_space(|[x, _, _]| x.exp());
        let region = Region::new(
            inert(1.0, 1.0),
            Function::of_space(move |point| exact(point, 0.0)),
        )
        .with_density_factor(factor.clone())
        .with_conductivity_factor(factor);
        let held = Face::temperature(Function::of_space_time(exact));
        let problem = Problem::new(&grid, region)
            .with_face(Side::XMin, held.clone())
            .with_face(Side::XMax, held);
        greatest_error(
            solve(problem, StepControl::new(1e-8), 0.5).temperature(),
            |point| exact(point, 0.5),
        )
    };
    assert_order_two([8, 16].map(error));
}

/// With unit constants, the flux eᵗ melts a solid at its melting point to the depth t.
#[test]
fn a_front_converges_to_its_exact_place() {
    let melting = Melting::Sharp {
        temperature: 300.0,
        latent_heat: 1.0,
    };
    let material = inert(1.0, 1.0).with_melting(melting, Phase::new(1.0, 1.0));
    for intervals in [20, 80, 1280] {
        let grid = Grid::new([0.0..=1.0], [intervals]).unwrap();
        let region = Region::new(material.clone(), 300.0).with_initial_phase(InitialPhase::Solid);
        let problem = Problem::new(&grid, region)
            .with_face(Side::XMin, Surface::flux(Curve::from_fn(f64::exp)));
        let state = solve(problem, StepControl::new(1e-5), 0.7);
        let spacing = 1.0 / intervals as f64;
        assert!((state.liquid_volume() - 0.7).abs() < spacing * spacing + 1e-5);
        let exact = |[x, _, _]: Point| 300.0 + (0.7 - x).exp_m1().max(0.0);
        assert!(greatest_error(state.temperature(), exact) < 0.5 * spacing);
    }
}
