//! The linear operator and its fixed steps.

use adi::{Axis, Boundaries, Boundary, Error, Field, Function, Grid, Scheme, Side, Sweeps};

use crate::common::{cube, field, max_distance};

fn rough(grid: &Grid) -> Field {
    field(grid, |[x, y, z]| {
        (1e3 * (x + 0.7 * y + 0.3 * z)).sin().max(0.0)
    })
}

fn kinds() -> [Boundary; 5] {
    let data = Function::of_space_time(|[x, y, z], time| 4.0 + x + y * z + time);
    [
        Boundary::dirichlet(data.clone()),
        Boundary::neumann(data.clone()),
        Boundary::robin(3.0, 1.0),
        Boundary::robin(data, 0.5),
        Boundary::Periodic,
    ]
}

#[test]
fn a_solve_undoes_an_application_on_grids_of_any_size() {
    let diffusivities = [
        Function::from(0.7),
        Function::of_space(|[x, y, z]| 2.0 + x * y + 0.5 * z),
    ];
    for intervals in [
        &[1][..],
        &[2],
        &[40],
        &[1, 1],
        &[2, 3],
        &[70, 19],
        &[3, 1, 2],
        &[9, 10, 11],
    ] {
        let grid = Grid::new(vec![0.0..=1.0; intervals.len()], intervals).unwrap();
        for (boundary, diffusivity) in kinds()
            .iter()
            .flat_map(|kind| diffusivities.iter().map(move |each| (kind, each)))
        {
            let mut sweeps = Sweeps::new(
                &grid,
                diffusivity.clone(),
                &Boundaries::all(boundary.clone()),
            )
            .unwrap();
            for &axis in grid.axes() {
                let mut expected = rough(&grid);
                sweeps.impose(0.5, expected.values_mut()).unwrap();
                let mut values = expected.clone();
                sweeps
                    .add_along(axis, 0.5, -0.01, expected.values(), values.values_mut())
                    .unwrap();
                sweeps
                    .solve_along(axis, 0.5, 0.01, values.values_mut())
                    .unwrap();
                assert!(
                    max_distance(&values, &expected) < 1e-13,
                    "{intervals:?} {boundary:?} {axis}"
                );
            }
        }
    }
}

#[test]
fn a_correction_is_the_difference_of_two_solves() {
    let grid = cube(1, 1.0, 12);
    for boundary in kinds() {
        let mut sweeps = Sweeps::new(&grid, 1.0, &Boundaries::all(boundary)).unwrap();
        let (mut first, mut second) = (rough(&grid), field(&grid, |[x, _, _]| x));
        [&mut first, &mut second]
            .into_iter()
            .for_each(|each| sweeps.impose(0.0, each.values_mut()).unwrap());
        let difference = |a: &Field, b: &Field| {
            Field::new(
                &grid,
                a.values()
                    .iter()
                    .zip(b.values())
                    .map(|(a, b)| a - b)
                    .collect(),
            )
            .unwrap()
        };
        let mut correction = difference(&first, &second);
        sweeps
            .solve_correction(0.0, 0.3, correction.values_mut())
            .unwrap();
        [&mut first, &mut second].into_iter().for_each(|each| {
            sweeps
                .solve_along(Axis::X, 0.0, 0.3, each.values_mut())
                .unwrap()
        });
        assert!(max_distance(&correction, &difference(&first, &second)) < 1e-13);
    }
}

#[test]
fn peaceman_rachford_is_its_two_half_steps() {
    let grid = cube(2, 1.0, 15);
    let boundaries =
        Boundaries::all(Boundary::robin(2.0, 1.0)).with_side(Side::XMin, Boundary::dirichlet(0.5));
    let mut sweeps = Sweeps::new(
        &grid,
        Function::of_space(|[x, y, _]| 2.0 + x * y),
        &boundaries,
    )
    .unwrap();
    let mut halves = rough(&grid);
    sweeps.impose(0.0, halves.values_mut()).unwrap();
    let mut whole = halves.clone();
    for (explicit, implicit) in [(Axis::Y, Axis::X), (Axis::X, Axis::Y)] {
        let old = halves.clone();
        sweeps
            .add_along(explicit, 0.0, 0.05, old.values(), halves.values_mut())
            .unwrap();
        sweeps
            .solve_along(implicit, 0.0, 0.05, halves.values_mut())
            .unwrap();
    }
    sweeps
        .step(Scheme::PeacemanRachford, 0.0, 0.1, whole.values_mut())
        .unwrap();
    assert!(max_distance(&whole, &halves) < 1e-12);
}

#[test]
fn sides_that_vary_in_time_keep_the_second_order_in_the_maximum_norm() {
    for (dimension, scheme) in [
        (2, Scheme::PeacemanRachford),
        (2, Scheme::Douglas),
        (3, Scheme::Douglas),
    ] {
        let exact =
            move |[x, y, z]: [f64; 3], time: f64| (x + y + z + dimension as f64 * time).exp();
        let errors = [16, 32].map(|intervals| {
            let grid = cube(dimension, 0.5, intervals);
            let boundaries = Boundaries::all(Boundary::dirichlet(Function::of_space_time(exact)));
            let mut sweeps = Sweeps::new(&grid, 1.0, &boundaries).unwrap();
            let (mut values, size) = (
                field(&grid, |point| exact(point, 0.0)),
                0.25 / intervals as f64,
            );
            for step in 0..intervals {
                sweeps
                    .step(scheme, step as f64 * size, size, values.values_mut())
                    .unwrap();
            }
            max_distance(&values, &field(&grid, |point| exact(point, 0.25)))
        });
        let order = (errors[0] / errors[1]).log2();
        assert!(
            (order - 2.0).abs() < 0.15,
            "{scheme} in {dimension}D: {order}"
        );
    }
}

#[test]
fn implicit_euler_keeps_sign_and_mass_at_any_step_size() {
    let grid = cube(3, 1.0, 11);
    let mut sweeps = Sweeps::new(
        &grid,
        1.0,
        &Boundaries::default().with_axis(Axis::Y, Boundary::Periodic),
    )
    .unwrap();
    for step_size in [1e-6, 1e-2, 1.0] {
        let mut values = rough(&grid);
        sweeps.impose(0.0, values.values_mut()).unwrap();
        let mass = values.integral();
        sweeps
            .step(Scheme::ImplicitEuler, 0.0, step_size, values.values_mut())
            .unwrap();
        assert!(values.min() >= 0.0 && (values.integral() / mass - 1.0).abs() < 1e-13);
    }
}

#[test]
fn misuse_is_an_error() {
    let mut sweeps = Sweeps::new(&cube(1, 1.0, 2), 1.0, &Boundaries::default()).unwrap();
    assert!(matches!(
        sweeps.impose(0.0, &mut [0.0; 2]),
        Err(Error::WrongLength {
            expected: 3,
            found: 2,
            ..
        })
    ));
    let name = |result| match result {
        Err(Error::InvalidParameter { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        name(sweeps.solve_along(Axis::Y, 0.0, 1.0, &mut [0.0; 3])),
        "axis"
    );
    assert_eq!(
        name(sweeps.solve_along(Axis::X, 0.0, -1.0, &mut [0.0; 3])),
        "weight"
    );
    assert_eq!(
        name(sweeps.step(Scheme::Douglas, 0.0, f64::NAN, &mut [0.0; 3])),
        "step_size"
    );
    assert!(
        sweeps
            .step(Scheme::Douglas, 0.0, 1.0, &mut [0.0, f64::NAN, 0.0])
            .is_err()
    );
    let mut sweeps = Sweeps::new(&cube(3, 1.0, 1), 1.0, &Boundaries::default()).unwrap();
    assert_eq!(
        name(sweeps.step(Scheme::PeacemanRachford, 0.0, 1.0, &mut [0.0; 8])),
        "dimension"
    );
}
