//! Curved grids, capacities, and coefficients that depend on u, on manufactured solutions.

use adi::{
    Axis, Boundaries, Boundary, Error, Field, Function, Geometry, Grid, Input, Point, Problem,
    Scheme, Side, Solver, StepControl, Stop, Sweeps,
};

use crate::common::{cube, field, max_distance, run_within, uniform};

const END_TIME: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Term {
    Plain,
    Capacity,
    /// D depends on u.
    Diffusivity,
    /// The last sides radiate, and their transfer coefficient depends on u.
    Radiation,
    /// Half of each last side has a given value.
    Partial,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    geometry: Geometry,
    dimension: usize,
    term: Term,
}

fn derivative(function: impl Fn(Point) -> f64, point: Point, axis: usize) -> f64 {
    let at = |shift: f64| {
        function(std::array::from_fn(|i| {
            point[i] + shift * f64::from(i == axis)
        }))
    };
    (at(1e-4) - at(-1e-4)) / 2e-4
}

impl Case {
    /// Even in every coordinate, so that the first sides are closed.
    fn value([x, y, z]: Point, time: f64) -> f64 {
        1.5 + 0.5 * (1.3 * x).cos() * (0.9 * y).cos() * z.cos() * (3.0 * time + 0.5).sin()
    }

    fn capacity(self, [x, y, _]: Point) -> f64 {
        1.0 + f64::from(self.term == Term::Capacity) * (1.0 + x * x + y.cos())
    }

    fn diffusivity(self, value: f64) -> f64 {
        if self.term == Term::Diffusivity {
            0.1 * value.exp()
        } else {
            0.5
        }
    }

    fn flux(self, axis: usize, point: Point, time: f64) -> f64 {
        self.diffusivity(Self::value(point, time))
            * derivative(|at| Self::value(at, time), point, axis)
    }

    fn source(self, point: Point, time: f64) -> f64 {
        let along = |axis| derivative(|at| self.flux(axis, at, time), point, axis);
        let curvature = (3 - self.geometry.max_dimension()) as f64;
        let spreading = if point[0] > 0.0 {
            self.flux(0, point, time) / point[0]
        } else {
            along(0)
        };
        let change = derivative(|[t, _, _]| Self::value(point, t), [time; 3], 0);
        self.capacity(point) * change
            - (0..self.dimension).map(along).sum::<f64>()
            - curvature * spreading
    }

    fn boundary(self, side: Side) -> Boundary {
        let inflow = move |point, time| self.flux(side.axis().index(), point, time);
        let given = Boundary::neumann(Function::of_space_time(inflow));
        match self.term {
            Term::Radiation => Boundary::robin(
                Function::of_values(|[u]| u),
                Function::of_fields(move |[u], point, time| {
                    let exact = Self::value(point, time);
                    inflow(point, time) + exact * exact + 0.5 * (exact.powi(4) - u.powi(4))
                }),
            ),
            Term::Partial => {
                let region = Function::of_space(|[x, y, _]| f64::from(y < 0.51 || x < 0.51));
                Boundary::dirichlet_where(Function::of_space_time(Self::value), region, given)
            }
            _ => given,
        }
    }

    fn solve(self, intervals: usize, control: StepControl) -> Field {
        let grid = Grid::new(
            vec![0.0..=1.0; self.dimension],
            vec![intervals; self.dimension],
        );
        let grid = grid
            .and_then(|grid| grid.with_geometry(self.geometry))
            .unwrap();
        let last_sides = grid.axes().iter().map(|axis| axis.sides()[1]);
        let sides = last_sides.fold(Boundaries::default(), |all, side| {
            all.with_side(side, self.boundary(side))
        });
        let mut problem = Problem::new(field(&grid, |point| Self::value(point, 0.0)))
            .with_diffusivity(0.5)
            .with_source(Function::of_space_time(move |point, time| {
                self.source(point, time)
            }))
            .with_boundaries(sides);
        match self.term {
            Term::Capacity => {
                problem = problem.with_capacity(Function::of_space(move |x| self.capacity(x)))
            }
            Term::Diffusivity => {
                problem =
                    problem.with_diffusivity(Function::of_values(move |[u]| self.diffusivity(u)))
            }
            _ => {}
        }
        let mut solver = Solver::new(problem, control).unwrap();
        solver.run_to(END_TIME).unwrap();
        solver.into_state().field().clone()
    }

    /// Refines space and time together, and then checks adaptive steps against fine fixed ones.
    fn assert_second_order(self) {
        let fixed =
            |steps: usize| StepControl::fixed(END_TIME / steps as f64).with_graded_start(false);
        let coarse = [32, 12, 4][self.dimension - 1];
        let errors = [coarse, 2 * coarse].map(|intervals| {
            let found = self.solve(intervals, fixed(2 * intervals));
            max_distance(
                &found,
                &field(found.grid(), |point| Self::value(point, END_TIME)),
            )
        });
        let order = (errors[0] / errors[1]).log2();
        assert!((1.8..2.3).contains(&order), "{order} for {self:?}");
        let error = max_distance(
            &self.solve(4, StepControl::new(1e-5)),
            &self.solve(4, fixed(300)),
        );
        assert!(error < 2e-5, "{error:e} for {self:?}");
    }
}

#[test]
fn every_term_is_second_order_in_every_geometry() {
    use Geometry::{Cartesian, Cylindrical, Spherical};
    for (geometry, dimension) in [
        (Cartesian, 1),
        (Cartesian, 2),
        (Cartesian, 3),
        (Cylindrical, 1),
        (Cylindrical, 2),
        (Spherical, 1),
    ] {
        for term in [
            Term::Plain,
            Term::Capacity,
            Term::Diffusivity,
            Term::Radiation,
            Term::Partial,
        ] {
            Case {
                geometry,
                dimension,
                term,
            }
            .assert_second_order();
        }
    }
}

#[test]
fn a_sphere_gains_what_its_surface_lets_in() {
    let grid = Grid::new([0.0..=2.0], [20])
        .and_then(|grid| grid.with_geometry(Geometry::Spherical))
        .unwrap();
    let problem = Problem::new(field(&grid, |_| 0.0))
        .with_capacity(Function::of_space(
            |[r, _, _]| if r < 0.73 { 5.0 } else { 1.0 },
        ))
        .with_diffusivity(Function::of_values(|[u]| 1.0 + u))
        // The centre is no side, whatever is given there.
        .with_boundaries(
            Boundaries::all(Boundary::dirichlet(9.0))
                .with_side(Side::XMax, Boundary::neumann(0.25)),
        );
    for &scheme in Scheme::ALL {
        let mut solver = Solver::new(problem.clone(), StepControl::new(1e-2))
            .and_then(|solver| solver.with_scheme(scheme))
            .unwrap();
        solver.run_to(3.0).unwrap();
        assert!(
            (solver.mass() / (0.75 * grid.side_area(Side::XMax)) - 1.0).abs() < 1e-12,
            "{scheme}"
        );
    }
}

#[test]
fn a_degenerate_diffusivity_moves_its_front_as_its_law_does() {
    for (dimension, intervals) in [(1, 100), (2, 20)] {
        let mound = field(&cube(dimension, 2.0, intervals), |[x, y, _]| {
            (1.0 - x * x - y * y).max(0.0)
        });
        let start = Problem::new(mound.clone());
        let [by_law, by_diffusivity] = [
            start.clone().with_exponent(3.0),
            start.with_diffusivity(Function::of_values(|[u]| 3.0 * u * u)),
        ]
        .map(|problem| {
            let mut solver = Solver::new(problem, StepControl::new(1e-5)).unwrap();
            run_within(&mut solver, 0.5, 0.0, 1.0);
            assert!((solver.mass() / mound.integral() - 1.0).abs() < 1e-12);
            solver.into_state().field().clone()
        });
        assert!(max_distance(&by_law, &by_diffusivity) < 1e-4);
    }
}

#[test]
fn a_capacity_slows_strong_absorption_where_it_is_large() {
    let capacity = Function::of_space(|[x, _, _]| if x > 0.0 { 3.0 } else { 1.0 });
    let problem = uniform(1.0)
        .with_diffusivity(0.0)
        .with_capacity(capacity)
        .with_absorption(1.0, 0.5);
    let mut solver = Solver::new(problem, StepControl::new(1e-6)).unwrap();
    solver.run_to(1.0).unwrap();
    let exact = [1.0_f64, 2.0, 3.0].map(|capacity| (1.0 - 0.5 / capacity).powi(2));
    assert!(
        solver
            .state()
            .field()
            .values()
            .iter()
            .zip(exact)
            .all(|(a, b)| (a - b).abs() < 1e-9)
    );
    assert_eq!(solver.run_to(f64::INFINITY), Ok(Stop::Extinction));
    assert!((solver.time() - 6.0).abs() < 1e-5);
}

#[test]
fn mistakes_in_the_terms_are_named() {
    let failure = |problem| {
        Solver::new(problem, StepControl::default())
            .and_then(|mut solver| solver.run_to(1.0))
            .unwrap_err()
    };
    let of_u = || Function::of_values(|[u]| u);
    let capacities = [
        0.0.into(),
        Function::of_space(|[x, _, _]| x),
        Function::of_space_time(|_, t| 1.0 + t),
        of_u(),
    ];
    for capacity in capacities {
        assert_eq!(
            failure(uniform(1.0).with_capacity(capacity)).input(),
            Some(Input::Setting("capacity"))
        );
    }
    let on_side = |boundary| {
        failure(uniform(1.0).with_boundaries(Boundaries::default().with_side(Side::XMax, boundary)))
    };
    assert_eq!(
        on_side(Boundary::dirichlet(of_u())).input(),
        Some(Input::SideValue(Some(Side::XMax)))
    );
    let nowhere = Boundary::dirichlet_where(1.0, 0.0.into(), Boundary::closed());
    assert_eq!(on_side(nowhere), Error::EmptyRegion { side: Side::XMax });
    let negative = Boundary::robin(Function::of_values(|[u]| -u), 0.0);
    assert_eq!(
        on_side(negative).input(),
        Some(Input::SideTransfer(Side::XMax))
    );
    let of_two = Function::of_values(|[u, v]| u + v);
    assert!(matches!(
        failure(uniform(1.0).with_diffusivity(of_two)),
        Error::WrongLength { .. }
    ));
    let negative = Function::of_values(|[u]| 0.5 - u);
    assert_eq!(
        failure(uniform(1.0).with_diffusivity(negative)).input(),
        Some(Input::Diffusivity)
    );

    let grid = cube(1, 1.0, 4);
    let periodic = Boundaries::default().with_axis(Axis::X, Boundary::Periodic);
    assert!(matches!(
        Sweeps::new(&grid, of_u(), &periodic),
        Err(Error::InvalidDependence { .. })
    ));
}
