use mol_limiters::limiter::{Koren, VanLeer};
use mol_limiters::{DynLimiter, Error, Limiter, LimiterKind, SimdLevel};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::assert_order;

/// Φ(r) in its textbook form.
pub(crate) fn phi(kind: LimiterKind, r: f64) -> f64 {
    let phi = match kind {
        LimiterKind::VanLeer => (r.abs() + r) / (1.0 + r.abs()),
        LimiterKind::Koren => (2.0 * r).min((1.0 + 2.0 * r) / 3.0).min(2.0),
        LimiterKind::Minmod => r.min(1.0),
        LimiterKind::MonotonisedCentral => (2.0 * r).min((1.0 + r) / 2.0).min(2.0),
        LimiterKind::Superbee => (2.0 * r).min(1.0).max(r.min(2.0)),
        LimiterKind::Upwind => 0.0,
        _ => unreachable!("{kind} has no formula here"),
    };
    phi.max(0.0)
}

fn fluxes(limiter: &DynLimiter, values: &[f64], velocity: &[f64]) -> Vec<f64> {
    let mut flux = vec![f64::NAN; velocity.len()];
    let stencil = [0, 1, 2, 3].map(|shift| &values[shift..shift + velocity.len()]);
    limiter.face_fluxes(stencil, velocity, &mut flux).unwrap();
    flux
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn slopes_follow_their_formulas_at_any_scale(a in -1.0..1.0_f64, b in -1.0..1.0_f64, exponent in -280..280) {
        let scale = 10_f64.powi(exponent);
        for &kind in LimiterKind::ALL {
            let slope = DynLimiter::from(kind).slope(a * scale, b * scale);
            prop_assert!((slope / scale - phi(kind, b / a) * a).abs() < 1e-14, "{kind}");
            prop_assert!(slope.abs() <= 2.0 * (b * scale).abs(), "{kind} can overshoot the next value");
        }
        prop_assert!((VanLeer.phi(a * scale, b * scale) - phi(LimiterKind::VanLeer, b / a)).abs() < 1e-14);
        prop_assert!((Koren.phi(a * scale, b * scale) - phi(LimiterKind::Koren, b / a)).abs() < 1e-14);
    }

    #[test]
    fn every_level_and_length_gives_the_scalar_flux(
        values in prop::collection::vec(0.0..1.0, 44),
        velocity in prop::collection::vec(-1.0..1.0, 0..=41),
    ) {
        for &kind in LimiterKind::ALL {
            let limiter = DynLimiter::from(kind);
            let expected: Vec<f64> = velocity.iter().zip(values.windows(4)).map(|(&v, u): (&f64, &[f64])| {
                let [behind, centre, ahead] = if v >= 0.0 { [u[0], u[1], u[2]] } else { [u[3], u[2], u[1]] };
                v * (centre + 0.5 * limiter.slope(centre - behind, ahead - centre))
            }).collect();
            for level in SimdLevel::available() {
                prop_assert_eq!(&fluxes(&limiter.clone().with_simd(level), &values, &velocity), &expected);
            }
        }
    }
}

#[test]
fn flat_and_subnormal_data_stay_finite() {
    let sizes = [0.0, -0.0, 1e-310, -1e-310, 5e-324, 1.0, -1.0];
    for &kind in LimiterKind::ALL {
        let limiter = DynLimiter::from(kind);
        for (a, b) in sizes.into_iter().flat_map(|a| sizes.map(|b| (a, b))) {
            assert!(
                limiter.slope(a, b).abs() <= 2.0 * b.abs(),
                "{kind} at {a:e}, {b:e}"
            );
            assert!(VanLeer.phi(a, b).is_finite() && Koren.phi(a, b).is_finite());
        }
        for level in [0.0, 3.0] {
            assert_eq!(
                fluxes(&limiter, &[level; 5], &[2.0, -2.0]),
                [2.0 * level, -2.0 * level]
            );
        }
    }
}

#[test]
fn flux_differences_have_their_design_order() {
    for &kind in LimiterKind::ALL {
        let order = match kind {
            LimiterKind::Upwind => 1.0,
            LimiterKind::Koren => 3.0,
            _ => 2.0,
        };
        for velocity in [1.0, -1.0] {
            let errors = [0.02, 0.01].map(|h| {
                let values = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|j: f64| (j * h).exp());
                let flux = fluxes(&kind.into(), &values, &[velocity; 2]);
                ((flux[1] - flux[0]) / h - velocity).abs()
            });
            assert_order(kind, errors, order);
        }
    }
}

#[test]
fn mismatched_slices_are_refused() {
    let result = DynLimiter::default().face_fluxes([&[0.0; 2]; 4], &[0.0; 3], &mut [0.0; 2]);
    assert_eq!(
        result,
        Err(Error::LengthMismatch {
            name: "velocity",
            expected: 2,
            found: 3
        })
    );
}

#[test]
fn names_round_trip_and_a_wrong_one_lists_them() {
    let message = "vanleer".parse::<LimiterKind>().unwrap_err().to_string();
    for &kind in LimiterKind::ALL {
        assert_eq!(kind.to_string().parse(), Ok(kind));
        assert!(message.contains(kind.name()));
        #[cfg(feature = "serde")]
        assert_eq!(serde_json::to_value(kind).unwrap(), kind.name());
    }
}
