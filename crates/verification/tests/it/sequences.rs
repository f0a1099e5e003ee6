use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use verification::{Diagnosis, Error, Sequence};

/// Values at h = 1, 2, 4, …
fn doubling(values: &[f64]) -> Sequence {
    Sequence::new(
        (0..)
            .map(|level| 2_f64.powi(level))
            .zip(values.iter().copied()),
    )
    .unwrap()
}

/// Inputs from Celik et al., J. Fluids Eng. 130 (2008) 078001, Table 1, and from NASA's tutorial
/// "Examining spatial (grid) convergence".
#[test]
fn published_worked_examples() {
    let plane = |cells: [f64; 3]| cells.map(|count| count.powf(-0.5));
    for (step_sizes, values, order, extrapolated, percent) in [
        (
            plane([18000.0, 8000.0, 4500.0]),
            [6.063, 5.972, 5.863],
            1.533969,
            6.168496,
            2.1750,
        ),
        (
            plane([18000.0, 4500.0, 980.0]),
            [10.7880, 10.7250, 10.6050],
            0.751901,
            10.880104,
            1.0672,
        ),
        (
            plane([18000.0, 4500.0, 980.0]),
            [6.0042, 5.9624, 6.0909],
            1.507692,
            6.026874,
            0.4720,
        ),
        (
            [1.0, 2.0, 4.0],
            [0.97050, 0.96854, 0.96178],
            1.786170,
            0.971300,
            0.103083,
        ),
    ] {
        let sequence = Sequence::new(step_sizes.into_iter().zip(values)).unwrap();
        let index = sequence.convergence_index().unwrap();
        assert_abs_diff_eq!(index.order, order, epsilon = 5e-7);
        assert_abs_diff_eq!(index.extrapolated, extrapolated, epsilon = 5e-7);
        assert_abs_diff_eq!(100.0 * index.relative.unwrap(), percent, epsilon = 5e-5);
        let oscillates = (values[0] > values[1]) != (values[1] > values[2]);
        assert_eq!(
            sequence.diagnosis() == Ok(Diagnosis::Oscillating),
            oscillates
        );
    }
}

#[test]
fn only_a_converging_sequence_has_an_order() {
    let index = doubling(&[2.0, 5.0, 17.0]).convergence_index().unwrap();
    assert_relative_eq!(index.order, 2.0, max_relative = 1e-14);
    assert_relative_eq!(index.extrapolated, 1.0, max_relative = 1e-14);
    for (values, diagnosis) in [
        ([1.0, 1.5, 1.6], Diagnosis::Diverging),
        ([1.0, 2.0, 3.0], Diagnosis::Diverging),
        ([1.0, -1.0, 1.0], Diagnosis::Diverging),
        ([1.2, 1.0, 1.0], Diagnosis::Diverging),
        ([1.0, 1.0, 1.2], Diagnosis::RoundOffLimited),
        ([0.0, 0.0, 0.0], Diagnosis::RoundOffLimited),
        ([1.0, 1.0 + 2e-16, 1.0 + 9e-16], Diagnosis::RoundOffLimited),
    ] {
        assert_eq!(
            doubling(&values).observed_order(),
            Err(Error::NoOrder(diagnosis)),
            "{values:?}"
        );
        assert_eq!(
            doubling(&values).convergence_index(),
            Err(Error::NoOrder(diagnosis))
        );
    }
}

#[test]
fn shrinking_changes_can_still_diverge_when_the_ratios_are_unequal() {
    let sequence = Sequence::new([1.0, 0.1, 0.09].map(|h: f64| (h, h.powf(-0.5)))).unwrap();
    assert_eq!(sequence.diagnosis(), Ok(Diagnosis::Diverging));
}

#[test]
fn a_limit_of_zero_has_an_absolute_error_only() {
    let index = doubling(&[1.0, 4.0, 16.0]).convergence_index().unwrap();
    assert_abs_diff_eq!(index.extrapolated, 0.0, epsilon = 1e-14);
    assert_relative_eq!(index.absolute, 1.25, max_relative = 1e-12);
    assert_eq!(index.relative, None);
}

#[test]
fn a_difference_quotient_runs_into_round_off() {
    let quotient = |h: f64| (h, ((1.0 + h).exp() - (1.0 - h).exp()) / (2.0 * h));
    let sequence =
        |levels| Sequence::new((1..=levels).map(|level| quotient(0.1_f64.powi(level)))).unwrap();
    assert_eq!(sequence(4).diagnosis(), Ok(Diagnosis::Monotone));
    assert_eq!(sequence(7).diagnosis(), Ok(Diagnosis::RoundOffLimited));
    assert_eq!(
        sequence(4).with_noise(1e-6).unwrap().diagnosis(),
        Ok(Diagnosis::RoundOffLimited)
    );
}

#[test]
fn a_formal_order_guards_against_a_lucky_observed_one() {
    let lucky = doubling(&[1.0, 1.01, 2.0]);
    assert_eq!(lucky.is_asymptotic(), None);
    let guarded = lucky.with_formal_order(2.0).unwrap();
    assert_eq!(guarded.is_asymptotic(), Some(false));
    assert_relative_eq!(
        guarded.convergence_index().unwrap().absolute,
        1.25 * 0.01 / 3.0,
        max_relative = 1e-9
    );
    assert_eq!(
        doubling(&[2.0, 5.0, 17.0, 65.0]).is_asymptotic(),
        Some(true)
    );
    assert_eq!(
        doubling(&[2.0, 5.0, 17.0, 18.0]).is_asymptotic(),
        Some(false)
    );

    let pair = doubling(&[2.0, 5.0]);
    assert_eq!(
        pair.convergence_index(),
        Err(Error::TooFewValues {
            needed: 3,
            found: 2
        })
    );
    let index = pair
        .with_formal_order(2.0)
        .unwrap()
        .convergence_index()
        .unwrap();
    assert_relative_eq!(index.absolute, 3.0, max_relative = 1e-12);
}

#[test]
fn a_spare_sample_exposes_a_wrong_power() {
    let sequence = Sequence::new([0.4, 0.2, 0.1, 0.05].map(|h| (h, 1.0 + h))).unwrap();
    let limit = sequence.extrapolate(&[2.0, 4.0]).unwrap();
    assert!((limit.value - 1.0).abs() <= limit.error);
}

#[test]
fn bad_sequences_are_refused() {
    for samples in [
        &[(1.0, 1.0)][..],
        &[(1.0, 1.0), (1.0, 2.0)],
        &[(0.0, 1.0), (1.0, 2.0)],
        &[(2.0, f64::NAN), (1.0, 2.0)],
    ] {
        assert!(
            Sequence::new(samples.iter().copied()).is_err(),
            "{samples:?}"
        );
    }
    for powers in [&[][..], &[2.0, 2.0], &[0.0], &[f64::NAN], &[1.0, 2.0, 3.0]] {
        assert!(
            doubling(&[2.0, 5.0, 17.0]).extrapolate(powers).is_err(),
            "{powers:?}"
        );
    }
    assert_eq!(
        doubling(&[f64::MAX, f64::MIN, 0.0]).diagnosis(),
        Err(Error::Overflow)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn extrapolation_removes_the_stated_powers(
        ratios in prop::array::uniform3(1.3..3.0_f64),
        gaps in prop::array::uniform3(0.5..2.0_f64),
        coefficients in prop::array::uniform3(-5.0..5.0_f64),
    ) {
        let powers = [gaps[0], gaps[0] + gaps[1], gaps.iter().sum()];
        let value = |h: f64| 7.0 + powers.iter().zip(coefficients).map(|(&p, c)| c * h.powf(p)).sum::<f64>();
        let step_sizes = (0..=3).map(|level| ratios[..level].iter().product::<f64>().recip());
        let limit = Sequence::new(step_sizes.map(|h| (h, value(h)))).unwrap().extrapolate(&powers).unwrap();
        prop_assert!((limit.value - 7.0).abs() <= limit.error.min(1e-11));
    }
}
