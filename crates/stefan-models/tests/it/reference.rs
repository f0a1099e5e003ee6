//! Values from independent spectral solvers.

use std::f64::consts::PI;

use stefan_models::{Body, Oxygen, Phase, PhaseChange, Solver, Surface, Transition};

use crate::cases;
use crate::support::{assert_covers, solve};

#[test]
fn every_case_is_honest_at_its_own_tolerance_and_at_looser_ones() {
    for case in cases::all() {
        for tolerance in [case.tolerance, 1e-5, 1e-3] {
            println!("{} at {tolerance:e}", case.name);
            let solution = solve(&case.problem, tolerance);
            for &(result, value, uncertainty) in &case.expected {
                assert_covers(result(&solution), value, uncertainty);
            }
        }
    }
}

#[test]
fn the_two_phase_papers_problem_has_its_converged_front_and_wall_temperature() {
    let rows = [
        (0.8, 0.0000807349, 0.0000385600),
        (1.0, 0.0042795484, 0.0020439044),
        (PI / 2.0, 0.0267082906, 0.0127524922),
        (10.0, 0.5912804121, 0.2795851486),
    ];
    for (time, front, undercooling) in rows {
        let problem = PhaseChange::freezing(
            Body::HalfSpace,
            2.0,
            Transition::new(1.0, 205000.0 / (495.0 * 40.0), 1.0),
            Phase::new(485.0 / 495.0, 335.0 / 160.0),
            Phase::new(1.0, 1.0),
            Surface::flux(-1.0),
            time,
        );
        let solution = solve(problem, 1e-8);
        assert_covers(solution.onset_time(), PI / 4.0, 0.0);
        assert_covers(solution.front(), front, 2e-10);
        assert_covers(solution.surface_temperature(), 1.0 - undercooling, 2e-10);
    }
}

#[test]
fn oxygen_has_the_classical_values() {
    for tolerance in [1e-3, 1e-5, 1e-7] {
        let early = solve(Oxygen::default().with_end_time(0.1), tolerance);
        assert_covers(early.front(), 0.935017161, 1e-9);
        assert_covers(early.surface_concentration(), 0.143176704, 1e-9);
        assert_covers(
            solve(Oxygen::default(), tolerance).extinction_time(),
            0.197434987,
            2e-9,
        );
    }
    let (diffusivity, consumption, concentration) = (2e-9, 0.01, 0.2);
    let tissue = solve(Oxygen::new(diffusivity, consumption, concentration), 1e-7);
    assert_covers(tissue.extinction_time(), 40.0 * 0.197434987, 8e-8);
}

#[test]
fn the_droplet_has_the_right_state_halfway_and_at_the_end() {
    let droplet = cases::droplet(300.0, 0.04, 1000.0);
    let end = solve(&droplet, 1e-7);
    assert_covers(end.surface_temperature(), 685.789763, 1e-6);
    assert_eq!(end.radius().map(|radius| radius.value), Some(0.0));
    let half = solve(droplet.with_end_time(0.5 * 6.20858823511e-4), 1e-8);
    assert_covers(half.radius(), 4.53855661e-6, 1e-14);
    assert_covers(half.surface_temperature(), 618.499176, 1e-6);
}

#[test]
fn a_tolerance_beyond_reach_gives_the_best_result_with_its_real_estimate() {
    let problem = cases::unit_ablation(Body::HalfSpace, Surface::flux(1.0), 2.0);
    let solution = Solver::new(1e-16).solve(problem).unwrap();
    assert!(!solution.meets_tolerance());
    assert!(solution.front().error < 1e-10, "{}", solution.front());
    assert_covers(solution.onset_time(), PI / 4.0, 0.0);
}
