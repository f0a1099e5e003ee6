//! The cautious error bar, on sequences with a known limit.

use verification::{Basis, Diagnosis, Error, Sequence};

fn sequence(values: &[f64]) -> Sequence {
    let samples = values
        .iter()
        .zip(0..)
        .map(|(&value, level)| (0.5_f64.powi(level), value));
    Sequence::new(samples)
        .unwrap()
        .with_formal_order(2.0)
        .unwrap()
}

#[test]
fn a_confirmed_order_gives_the_convergence_index() {
    for values in [&[17.0, 5.0, 2.0][..], &[9.0, 5.0, 3.0, 2.0]] {
        let index = sequence(values).convergence_index().unwrap();
        let bar = sequence(values).error_bar().unwrap();
        assert!(index.confirmed);
        assert_eq!(
            (bar.basis, bar.absolute),
            (Basis::ConfirmedOrder, index.absolute)
        );
    }
    assert!(!sequence(&[5.0, 2.0]).convergence_index().unwrap().confirmed);
}

#[test]
fn there_is_no_bar_without_convergence() {
    assert_eq!(
        sequence(&[1.0, 2.0, 9.0]).error_bar(),
        Err(Error::NoOrder(Diagnosis::Diverging))
    );
    assert!(matches!(
        sequence(&[3.0, 2.0, 1.1]).error_bar(),
        Err(Error::SlowConvergence { .. })
    ));
}

/// The error is h² and a second term of either sign and any size, of order 1, 3 or 4.
#[test]
fn the_bar_covers_two_competing_terms_where_the_index_does_not() {
    let mut bars = 0;
    let mut bar_misses = 0;
    let mut index_misses = 0;
    for power in [1, 3, 4] {
        for step in -200..=200 {
            let weight = (f64::from(step) / 40.0).sinh();
            let errors = [1.0, 0.5, 0.25].map(|h: f64| h * h + weight * h.powi(power));
            let Ok(bar) = sequence(&errors).error_bar() else {
                continue;
            };
            let index = sequence(&errors).convergence_index().unwrap();
            bars += 1;
            bar_misses += usize::from(bar.absolute < errors[2].abs());
            index_misses += usize::from(index.absolute < errors[2].abs());
        }
    }
    assert!(bars > 1000 && index_misses > 30, "{bars} {index_misses}");
    assert!(bar_misses * 200 < bars, "{bar_misses} of {bars}");
}
