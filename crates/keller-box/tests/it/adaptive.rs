//! The adaptive integrator on boxes of high order.

use std::f64::consts::PI;

use keller_box::adaptive::{Balance, Boxes, Edge, Edges, Integrator, Side, Site, Terms};
use keller_box::{Dual, Error, Mesh, Stop};

fn start<const K: usize>(
    boxes: Boxes,
    initial: impl Fn(f64) -> f64,
    scalars: [f64; K],
    tolerance: f64,
) -> Integrator<K> {
    let values = boxes.nodes().iter().map(|&x| initial(x)).collect();
    Integrator::new(boxes, values, scalars, tolerance).unwrap()
}

/// u_t = (u²/2)_xx + a source, with the solution 2 + sin(3x + t).
struct Wave(f64);

impl Balance for Wave {
    fn prepare(&mut self, time: f64) {
        self.0 = time;
    }

    fn potential(&self, _: usize, u: Dual<1>, []: [Dual<1>; 0]) -> Dual<1> {
        0.5 * u * u
    }

    fn terms(&self, at: &Site) -> Terms {
        let (sine, cosine) = (3.0 * at.x + self.0).sin_cos();
        let source = cosine - 9.0 * (cosine * cosine - (2.0 + sine) * sine);
        Terms::new(at.u_t - source, at.gradient)
    }

    fn condition(&self, at: &Edge) -> Dual<1> {
        match at.side {
            Side::Left => at.u - 2.0 - self.0.sin(),
            Side::Right => at.flux - 3.0 * at.u * (3.0 + self.0).cos(),
        }
    }
}

#[test]
fn the_error_falls_geometrically_with_the_degree() {
    for (degree, bound) in [(2, 3e-2), (4, 2e-4), (6, 5e-7), (10, 1e-10)] {
        let boxes = Boxes::new(&Mesh::graded(0.0, 1.0, 3, 2.0).unwrap(), degree).unwrap();
        let mut integrator = start(boxes, |x| 2.0 + (3.0 * x).sin(), [], 1e-11);
        while integrator.step(&mut Wave(0.0), 1.0).unwrap() == Stop::Step {}
        for x in [0.1, 0.5, 1.0] {
            let value = integrator
                .boxes()
                .interpolate(0, integrator.values(), x)
                .unwrap();
            assert!(
                (value - 2.0 - (3.0 * x + 1.0).sin()).abs() < bound,
                "{value} at degree {degree}"
            );
        }
    }
}

/// The heat equation on two regions with cold outer ends. One scalar is the value at which they meet,
/// and the other the heat lost at the left.
struct Joined;

impl Balance<2> for Joined {
    fn terms(&self, at: &Site<2>) -> Terms<2> {
        Terms::new(at.u_t, at.gradient)
    }

    fn condition(&self, at: &Edge<2>) -> Dual<1, 2> {
        if (at.region == 0) == (at.side == Side::Right) {
            at.u - at.s[1]
        } else {
            at.u
        }
    }

    fn scalar_equations(&self, at: &Edges<'_, 2>) -> [Dual<1, 2>; 2] {
        [
            at.regions[0][1].flux - at.regions[1][0].flux,
            at.s_t[0] - at.regions[0][0].flux,
        ]
    }
}

#[test]
fn scalars_join_regions_and_integrate_fluxes() {
    let mesh = Mesh::uniform(0.0, 1.0, 2)
        .unwrap()
        .join(&Mesh::uniform(1.0, PI, 3).unwrap());
    let mut integrator = start(
        Boxes::new(&mesh, 8).unwrap(),
        f64::sin,
        [0.0, 1f64.sin()],
        1e-8,
    );
    let mut lost = 0.0;
    while integrator.time() < 1.0 {
        integrator.step(&mut Joined, 1.0).unwrap();
        lost += integrator
            .stages()
            .map(|(weight, at)| weight * at.flux(&Joined, 0, Side::Left))
            .iter()
            .sum::<f64>();
    }
    let (decay, [heat, joint]) = ((-1f64).exp(), integrator.scalars());
    for (found, exact) in [
        (heat, 1.0 - decay),
        (lost, 1.0 - decay),
        (joint, decay * 1f64.sin()),
    ] {
        assert!((found - exact).abs() < 1e-9, "{found} and {exact}");
    }
    assert!(integrator.accepted_steps() < 60 && integrator.rejected_steps() == 0);
}

#[test]
fn blow_up_and_misuse_are_errors() {
    struct Explosion;
    impl Balance for Explosion {
        fn terms(&self, at: &Site) -> Terms {
            Terms::new(at.u_t - at.u * at.u, at.gradient)
        }
        fn condition(&self, at: &Edge) -> Dual<1> {
            at.flux
        }
    }
    let mesh = Mesh::uniform(0.0, 1.0, 1).unwrap();
    let boxes = Boxes::new(&mesh, 2).unwrap();
    let mut integrator = start(boxes.clone(), |_| 1.0, [], 1e-6);
    let error =
        std::iter::repeat_with(|| integrator.step(&mut Explosion, 2.0)).find_map(Result::err);
    assert!(
        matches!(
            error,
            Some(Error::StepTooSmall {
                time: 0.9999..1.0001,
                ..
            })
        ),
        "{error:?}"
    );
    assert!(integrator.step(&mut Explosion, 0.5).is_err() && integrator.values()[0].is_finite());
    assert!(Boxes::new(&mesh, 1).is_err() && Boxes::new(&mesh, 21).is_err());
    assert!(Integrator::new(boxes.clone(), vec![0.0; 2], [], 1e-6).is_err());
    assert!(Integrator::new(boxes.clone(), vec![f64::NAN; 3], [], 1e-6).is_err());
    assert_eq!(boxes.interpolate(0, &[0.0; 3], 1.5), None);
}
