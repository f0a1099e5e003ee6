use std::f64::consts::PI;

use keller_box::{Convergence, Dual, End, Ends, Mesh, Point, State, System, steady};

use crate::support::{Stated, assert_order, error, unit_mesh};

fn solve<const N: usize, const K: usize>(
    mut system: impl System<N, K>,
    guess: &State<N, K>,
) -> State<N, K> {
    steady(&mut system, guess, Convergence::default()).unwrap()
}

#[test]
fn blasius_wall_shear_to_nine_digits() {
    let blasius: Stated<3, 0> = Stated(
        |p| {
            [
                p.u_x[0] - p.u[1],
                p.u_x[1] - p.u[2],
                p.u_x[2] + 0.5 * p.u[0] * p.u[2],
            ]
        },
        |wall, far| [wall.u[0], far.u[1] - 1.0, wall.u[1]],
        |_| [],
    );
    let [coarse, fine] = [400, 800].map(|intervals| {
        let guess = State::new(Mesh::graded(0.0, 15.0, intervals, 10.0).unwrap(), |_| {
            [0.0; 3]
        })
        .unwrap();
        solve(blasius, &guess).left()[2]
    });
    assert!((fine + (fine - coarse) / 3.0 - 0.332_057_336).abs() < 5e-10);
}

#[test]
fn an_eigenvalue_is_a_scalar_unknown() {
    let string: Stated<2, 1> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_x[1] + p.s[0] * p.u[0]],
        |left, _| [left.u[0], left.u[1] - 1.0],
        |ends| [ends.right(0).u[0]],
    );
    assert_order(2.0, 20, |intervals| {
        let guess = State::new(unit_mesh(intervals), |x| [x * (1.0 - x), 1.0 - 2.0 * x]).unwrap();
        [(solve(string, &guess.with_scalars([8.0]).unwrap()).scalars()[0] - PI * PI).abs()]
    });
}

#[test]
fn damping_converges_where_full_updates_diverge() {
    // Newton's method on atan overshoots further each time from beyond 1.4.
    let saturating: Stated<2, 0> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_x[1]],
        |left, right| [(left.u[0] - 1.0).map(f64::atan), right.u[1]],
        |_| [],
    );
    let guess = State::new(unit_mesh(10), |_| [20.0, 0.0]).unwrap();
    assert!(error(&solve(saturating, &guess), 0, |_| 1.0) < 1e-12);
}

#[test]
fn an_update_that_leaves_a_functions_domain_is_shortened() {
    let logarithmic: Stated<2, 0> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_x[1]],
        |left, right| [left.u[0].ln() + 5.0, right.u[1]],
        |_| [],
    );
    let guess = State::new(unit_mesh(1), |_| [1.0, 0.0]).unwrap();
    assert!(error(&solve(logarithmic, &guess), 0, |_| (-5_f64).exp()) < 1e-14);
}

#[test]
fn a_huge_guess_does_not_loosen_the_tolerance() {
    let square: Stated<2, 0> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_x[1]],
        |left, right| [left.u[0] * left.u[0] - 2.0, right.u[1]],
        |_| [],
    );
    let guess = State::new(unit_mesh(3), |_| [1e9, 0.0]).unwrap();
    assert!(error(&solve(square, &guess), 0, |_| 2_f64.sqrt()) < 2e-12);
}

/// Two walls with conductivities 1 and 4 and a contact resistance of 1/2, each mapped to (0, 1).
/// The scalar is the jump in temperature between them.
struct Contact;

impl System<2, 1> for Contact {
    fn residual(&self, at: &Point<2, 1>) -> [Dual<2, 1>; 2] {
        [[1.0, 4.0][at.region] * at.u_x[0] - at.u[1], at.u_x[1]]
    }

    fn conditions(&self, left: &End<2, 1>, right: &End<2, 1>) -> [Dual<2, 1>; 2] {
        [left.u[0], right.u[0] - 7.0]
    }

    fn interface(&self, _: usize, left: &End<2, 1>, right: &End<2, 1>) -> [Dual<2, 1>; 2] {
        [
            right.u[1] - left.u[1],
            right.u[0] - left.u[0] - 0.5 * left.u[1],
        ]
    }

    fn scalar_equations(&self, ends: &Ends<'_, 2, 1>) -> [Dual<2, 1>; 1] {
        [ends.s[0] - (ends.left(1).u[0] - ends.right(0).u[0])]
    }
}

#[test]
fn regions_are_joined_by_interface_conditions() {
    let guess = State::new(unit_mesh(3).join(&unit_mesh(5)), |_| [0.0; 2]).unwrap();
    // A linear problem needs one update, if its Jacobian is right.
    let state = steady(&mut Contact, &guess, Convergence::new(1e-12, 1).unwrap()).unwrap();
    assert!((state.scalars()[0] - 2.0).abs() < 1e-13);
    assert!((state.in_region(0, 0.5).unwrap()[0] - 2.0).abs() < 1e-13);
    assert!((state.in_region(1, 0.5).unwrap()[0] - 6.5).abs() < 1e-13);
    assert_eq!(
        (state.in_region(2, 0.5), state.at(1.1), state.at(f64::NAN)),
        (None, None, None)
    );
}
