//! The measures of curved grids, and averages over cells.

use std::f64::consts::PI;

use adi::{Axis, Boundaries, Boundary, Error, Field, Function, Geometry, Grid, Side};

fn indicator(inside: impl Fn([f64; 3]) -> bool + Send + Sync + 'static) -> Function {
    Function::of_space(move |point| f64::from(u8::from(inside(point))))
}

fn averages(grid: &Grid, function: &Function) -> Field {
    Field::cell_averages(grid, "f", function, 0.0).unwrap()
}

#[test]
fn the_laplacian_of_the_squared_radius_is_exact_up_to_the_centre() {
    for (geometry, laplacian) in [
        (Geometry::Cartesian, 2.0),
        (Geometry::Cylindrical, 4.0),
        (Geometry::Spherical, 6.0),
    ] {
        let nodes = vec![0.0, 0.1, 0.35, 0.4, 1.0];
        let grid = Grid::from_nodes([nodes.clone()])
            .unwrap()
            .with_geometry(geometry)
            .unwrap();
        let mut flows = vec![0.0];
        for (pair, area) in nodes.windows(2).zip(grid.face_areas(Axis::X)) {
            flows.push(area * (pair[1].powi(2) - pair[0].powi(2)) / (pair[1] - pair[0]));
        }
        flows.push(2.0 * grid.side_area(Side::XMax));
        for (pair, volume) in flows.windows(2).zip(grid.volumes(Axis::X)) {
            assert!(((pair[1] - pair[0]) / volume - laplacian).abs() < 1e-13);
        }
    }
}

#[test]
fn integrals_are_over_the_true_volume() {
    let tube = Grid::new([1.0..=2.0, 0.0..=3.0], [5, 4]).unwrap();
    let tube = tube.with_geometry(Geometry::Cylindrical).unwrap();
    assert!((Field::from_fn(&tube, |[_, y, _]| y).unwrap().integral() - 13.5 * PI).abs() < 1e-13);
    let ball = Grid::new([0.0..=3.0], [7]).unwrap();
    assert!((ball.with_geometry(Geometry::Spherical).unwrap().volume() - 36.0 * PI).abs() < 1e-13);
}

#[test]
fn mistakes_of_geometry_are_named() {
    let line = |min: f64| Grid::new([min..=1.0], [4]).unwrap();
    assert_eq!(
        line(-1.0).with_geometry(Geometry::Spherical),
        Err(Error::NegativeRadius { radius: -1.0 })
    );
    let square = Grid::new([0.0..=1.0, 0.0..=1.0], [4, 4]).unwrap();
    assert!(matches!(
        square.with_geometry(Geometry::Spherical),
        Err(Error::UnsupportedGeometry { dimension: 2, .. })
    ));
    let ring = line(0.5).with_geometry(Geometry::Cylindrical).unwrap();
    assert_eq!(
        Boundaries::all(Boundary::Periodic).validate(&ring),
        Err(Error::PeriodicRadius)
    );
}

#[test]
fn averages_find_jumps_and_films_between_nodes() {
    let ball = Grid::new([0.0..=1.0], [10])
        .unwrap()
        .with_geometry(Geometry::Spherical)
        .unwrap();
    let film = averages(&ball, &indicator(|[x, _, _]| (0.4321..0.4331).contains(&x)));
    let exact = Geometry::Spherical.volume(0.4321, 0.4331);
    assert!((film.integral() / exact - 1.0).abs() < 1e-9);
    assert_eq!(film.values().iter().filter(|&&mean| mean != 0.0).count(), 1);

    let cube = Grid::new(vec![0.0..=1.0; 3], [24; 3]).unwrap();
    let block = averages(
        &cube,
        &indicator(|[x, y, z]| x < 0.37 && y > 0.5 && z < 0.713),
    );
    assert!((block.integral() / (0.37 * 0.5 * 0.713) - 1.0).abs() < 1e-5);
    assert_eq!(block[[2, 20, 2]], 1.0);
    assert!((block[[2, 12, 2]] - 0.5).abs() < 1e-14);
}

#[test]
fn averages_measure_curved_regions() {
    let round = indicator(|[x, y, z]| x * x + y * y + z * z < 0.64);
    let square = Grid::new(vec![0.0..=1.0; 2], [16; 2]).unwrap();
    assert!((averages(&square, &round).integral() / (0.16 * PI) - 1.0).abs() < 1e-6);
    let ball = Geometry::Spherical.volume(0.0, 0.8);
    let can = square.with_geometry(Geometry::Cylindrical).unwrap();
    assert!((2.0 * averages(&can, &round).integral() / ball - 1.0).abs() < 1e-6);
    let cube = Grid::new(vec![0.0..=1.0; 3], [20; 3]).unwrap();
    assert!((8.0 * averages(&cube, &round).integral() / ball - 1.0).abs() < 1e-4);
}

#[test]
fn averages_of_a_smooth_function_are_its_integrals() {
    let grid = Grid::new([0.0..=1.0, 0.0..=2.0], [4, 8]).unwrap();
    let means = averages(&grid, &Function::of_space(|[x, y, _]| (x + y).exp()));
    let factor = (0.125_f64.exp() - (-0.125_f64).exp()) / 0.25;
    assert!((means[[2, 4, 0]] - 1.5_f64.exp() * factor * factor).abs() < 1e-10);
    let broken = Function::of_space(|[x, _, _]| (x - 0.5).sqrt());
    assert!(matches!(
        Field::cell_averages(&grid, "f", &broken, 0.0),
        Err(Error::InvalidValue { name: "f", .. })
    ));
}

#[cfg(feature = "serde")]
#[test]
fn stored_grids_keep_their_geometry() {
    let flat = Grid::new([0.0..=1.0, 0.0..=2.0], [2, 1]).unwrap();
    let round = flat.clone().with_geometry(Geometry::Cylindrical).unwrap();
    let x = r#"{"uniform":{"min":0.0,"max":1.0,"intervals":2}}"#;
    let y = r#"{"uniform":{"min":0.0,"max":2.0,"intervals":1}}"#;
    for (grid, text) in [
        (flat, format!("[{x},{y}]")),
        (round, format!(r#"[{{"cylindrical":{x}}},{y}]"#)),
    ] {
        assert_eq!(serde_json::to_string(&grid).unwrap(), text);
        assert_eq!(serde_json::from_str::<Grid>(&text).unwrap(), grid);
    }
    assert!(serde_json::from_str::<Grid>(&format!(r#"[{x},{{"cylindrical":{y}}}]"#)).is_err());
}

#[test]
fn reconstruction_is_of_order_four_beside_a_kink_and_owns_up_to_one_inside() {
    let kinked = |[x, y, _]: [f64; 3]| (x - 0.5).abs() + (2.0 * x + y).sin();
    for intervals in [10, 20, 40, 80] {
        let grid = Grid::new(vec![0.0..=1.0; 2], [intervals; 2]).unwrap();
        let h = 1.0 / intervals as f64;
        let point = [0.5 + 0.4 * h, 0.777, 0.0];
        let found = Field::from_fn(&grid, kinked)
            .unwrap()
            .reconstruct(point)
            .unwrap();
        assert!((found.value - kinked(point)).abs() <= found.error);
        assert!(found.error < 15.0 * h.powi(4));
    }
    let grid = Grid::new([0.0..=1.0], [11]).unwrap();
    let field = Field::from_fn(&grid, |[x, _, _]| (x - 0.5).abs()).unwrap();
    let found = field.reconstruct([0.5, 0.0, 0.0]).unwrap();
    assert!(found.value.abs() <= found.error);
    assert_eq!(field.reconstruct([1.1, 0.0, 0.0]), None);
}

#[test]
fn extrema_are_found_between_nodes_and_not_invented() {
    let grid = Grid::new(vec![0.0..=1.0; 2], [20; 2]).unwrap();
    let tilted =
        |[x, y, _]: [f64; 3]| (-3.0 * (x + y - 0.93).powi(2) - (x - y - 0.12).powi(2)).exp();
    let field = Field::from_fn(&grid, tilted).unwrap();
    assert!(1.0 - field.max() > 1e-3);
    assert!((field.reconstruct_max().value - 1.0).abs() < 5e-5);
    let layer = Field::from_fn(&grid, |[x, _, _]| (40.0 * x).exp_m1()).unwrap();
    assert_eq!(layer.reconstruct_min().value, 0.0);
    let mound = Field::from_fn(&grid, |[x, y, _]| (0.3 - x * x - y * y).max(0.0)).unwrap();
    assert_eq!(mound.reconstruct_min().value, 0.0);
}
