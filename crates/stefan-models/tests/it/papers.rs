//! The papers' schemes against converged values, and their refusals.

use stefan_models::Error;
use stefan_models::papers::two_phase::{Material, Onset, Solidification};
use stefan_models::papers::{Resolution, ablation, droplet};

use crate::cases;

/// The errors on a mesh and on two finer ones.
fn errors(coarsest: Resolution, error: impl Fn(Resolution) -> f64) -> [f64; 3] {
    [0, 1, 2].map(|level| error(coarsest.refined(level).unwrap()).abs())
}

#[track_caller]
fn assert_second_order(errors: [f64; 3]) {
    let order = (errors[1] / errors[2]).log2();
    assert!((1.8..2.2).contains(&order), "{order} from {errors:?}");
}

#[test]
fn ablation_scheme_c_converges_to_the_true_front_and_d_to_a_deeper_one() {
    let error = |scheme, resolution| {
        let mut solver = ablation::Solver::new(scheme, 1.0, 12.0, resolution).unwrap();
        solver.run_to(ablation::ONSET_TIME + 1.0).unwrap();
        solver.front() - 0.288_871_715_869
    };
    let coarsest = Resolution::new(120, 0.02).unwrap();
    assert_second_order(errors(coarsest, |resolution| {
        error(ablation::Scheme::C, resolution)
    }));
    let [.., bias] = errors(coarsest, |resolution| {
        error(ablation::Scheme::D, resolution)
    });
    assert!((1.3e-3..1.5e-3).contains(&bias), "{bias}");
}

#[test]
fn the_two_phase_scheme_converges_to_its_biased_front() {
    let material = Material::new(
        205000.0 / (495.0 * 40.0),
        485.0 * 160.0 / (495.0 * 335.0),
        335.0 / 160.0,
    )
    .unwrap();
    assert_second_order(errors(Resolution::new(40, 0.04).unwrap(), |resolution| {
        let onset = Onset::find(8.0, resolution, 0.8).unwrap();
        let liquid =
            Resolution::new(resolution.intervals() * 25 / 4, resolution.step_size()).unwrap();
        let mut solver =
            Solidification::new(material, &onset, resolution.intervals() / 8, 50.0, liquid)
                .unwrap();
        solver.run_to(2.0 * onset.onset_time()).unwrap();
        solver.front() - 0.026_712_66
    }));
}

#[test]
fn shooting_converges_to_the_droplets_extinction_time_and_limit() {
    let model = droplet::Model::new(&cases::droplet(300.0, 0.04, 1000.0)).unwrap();
    let error =
        |resolution| model.shoot(resolution, 1e-12).unwrap().extinction_time - 6.208_588_235e-4;
    assert_second_order(errors(Resolution::new(10, 0.08).unwrap(), error));
    assert!((model.limit().unwrap().surface_temperature - 685.789_763).abs() < 1e-6);
}

#[test]
fn unphysical_parameters_are_named_with_their_range() {
    let resolution = Resolution::new(10, 0.1).unwrap();
    let refusals = [
        (
            ablation::Solver::new(ablation::Scheme::A, -1.0, 10.0, resolution).err(),
            "inverse_stefan",
        ),
        (Material::new(1.0, 0.0, 1.0).err(), "diffusivity_ratio"),
        (Resolution::new(10, f64::NAN).err(), "step_size"),
        (
            droplet::Model::new(&cases::droplet(900.0, 0.04, 1000.0)).err(),
            "initial_temperature",
        ),
    ];
    for (error, expected) in refusals {
        assert!(
            matches!(error, Some(Error::InvalidParameter { name, allowed, .. }) if name == expected && !allowed.is_empty()),
            "{error:?}"
        );
    }
}
