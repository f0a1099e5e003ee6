use approx::assert_relative_eq;
use verification::{Error, Norm, PowerLaw, order_from_differences, order_from_errors};

const NORMS: [Norm; 5] = [
    Norm::L1,
    Norm::L2,
    Norm::Max,
    Norm::Mean,
    Norm::RootMeanSquare,
];

#[test]
fn norms_hold_at_every_scale() {
    for scale in [1e-300, 1.0, 1e300] {
        let values = [3.0 * scale, -4.0 * scale];
        for (norm, expected) in NORMS.into_iter().zip([7.0, 5.0, 4.0, 3.5, 12.5_f64.sqrt()]) {
            assert_relative_eq!(
                norm.of(&values).unwrap() / scale,
                expected,
                max_relative = 1e-15
            );
        }
    }
    for (norm, expected) in NORMS
        .into_iter()
        .zip([6.0, 12_f64.sqrt(), 3.0, 1.5, 3_f64.sqrt()])
    {
        let distance = norm.weighted_distance(&[1.0, 0.0], &[0.0, 3.0], &[3.0, 1.0]);
        assert_relative_eq!(distance.unwrap(), expected, max_relative = 1e-15);
        assert_eq!(norm.of(&[0.0, 0.0]), Ok(0.0));
    }
}

#[test]
fn norms_refuse_bad_arrays() {
    for norm in NORMS {
        assert!(matches!(
            norm.of(&[1.0, f64::NAN]),
            Err(Error::InvalidEntry { index: 1, .. })
        ));
        assert!(matches!(
            norm.distance(&[1.0], &[f64::NAN]),
            Err(Error::InvalidEntry { index: 0, .. })
        ));
        assert!(matches!(
            norm.weighted_distance(&[1.0], &[0.0], &[-1.0]),
            Err(Error::InvalidEntry { .. })
        ));
        assert_eq!(
            norm.distance(&[1.0], &[]),
            Err(Error::SizeMismatch {
                expected: 1,
                found: 0
            })
        );
        assert_eq!(
            norm.of(&[]),
            Err(Error::TooFewValues {
                needed: 1,
                found: 0
            })
        );
        assert_eq!(
            norm.distance(&[f64::MAX], &[f64::MIN]),
            Err(Error::Overflow)
        );
    }
}

#[test]
fn orders_of_either_sign_are_recovered_from_unequal_ratios() {
    for step_sizes in [[4.0, 2.0, 1.0], [1.0, 0.9, 0.1], [1.0, 0.1, 0.09]] {
        for order in [-3.0, -0.2, 0.01, 1.5, 12.0] {
            let [a, b, c] = step_sizes.map(|h: f64| h.powf(order));
            let found = order_from_differences(step_sizes, [(a - b).abs(), (b - c).abs()]);
            assert_relative_eq!(found.unwrap(), order, max_relative = 1e-9);
            let found = order_from_errors([step_sizes[0], step_sizes[1]], [a, b]);
            assert_relative_eq!(found.unwrap(), order, max_relative = 1e-9);
        }
    }
    assert!(
        order_from_differences([4.0, 2.0, 1.0], [1.0, 1.0])
            .unwrap()
            .abs()
            < 1e-12
    );
    assert!(order_from_errors([2.0, 1.0], [1.0, 0.0]).is_err());
    assert!(order_from_errors([1.0, 2.0], [1.0, 4.0]).is_err());
}

#[test]
fn a_power_law_has_the_least_squares_slope_and_its_standard_error() {
    // In logarithms the points are (0, 0), (1, 1) and (2, 3).
    let fit = PowerLaw::fit(
        [(0.0, 0.0), (1.0, 1.0), (2.0, 3.0)].map(|(x, y): (f64, f64)| (x.exp(), y.exp())),
    )
    .unwrap();
    assert_relative_eq!(fit.exponent, 1.5, max_relative = 1e-14);
    assert_relative_eq!(fit.at(1.0).ln(), -1.0 / 6.0, max_relative = 1e-14);
    assert_relative_eq!(
        fit.exponent_error.unwrap(),
        (1.0_f64 / 12.0).sqrt(),
        max_relative = 1e-14
    );
    assert_eq!(
        PowerLaw::fit([(1.0, 1.0), (2.0, 8.0)])
            .unwrap()
            .exponent_error,
        None
    );
    assert!(PowerLaw::fit([(2.0, 1.0), (2.0, 8.0)]).is_err());
    assert!(PowerLaw::fit([(1.0, 0.0), (2.0, 8.0)]).is_err());
}

#[test]
fn every_entry_of_a_long_array_counts() {
    let ramp: Vec<f64> = (1..=100).map(f64::from).collect();
    let expected = [5050.0, 338_350_f64.sqrt(), 100.0, 50.5, 3383.5_f64.sqrt()];
    for (norm, expected) in NORMS.into_iter().zip(expected) {
        assert_relative_eq!(norm.of(&ramp).unwrap(), expected, max_relative = 1e-15);
        for (place, bad) in (0..100).zip([f64::NAN, f64::INFINITY, -f64::INFINITY].iter().cycle()) {
            let mut spoilt = ramp.clone();
            spoilt[place] = *bad;
            for result in [norm.of(&spoilt), norm.distance(&ramp, &spoilt)] {
                assert!(matches!(result, Err(Error::InvalidEntry { index, .. }) if index == place));
            }
        }
    }
}
