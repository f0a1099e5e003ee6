use verification::{Refinable, Sample, Study, StudyError};

struct Parabola;

impl Refinable for Parabola {
    type Error = std::convert::Infallible;

    fn compute(&mut self, level: usize) -> Result<Sample, Self::Error> {
        let h = 0.5_f64.powi(level as i32);
        Ok(Sample::new(h, 3.0 + h * h))
    }

    fn exact(&self) -> Option<f64> {
        Some(3.0)
    }

    fn formal_order(&self) -> Option<f64> {
        Some(2.0)
    }
}

#[test]
fn the_table_shows_errors_orders_and_the_verdict() {
    let expected = "  step size              value       error   order
   1.0000e0     4.0000000000e0     1.000e0       -
  5.0000e-1     3.2500000000e0    2.500e-1   2.000
  2.5000e-1     3.0625000000e0    6.250e-2   2.000
monotone; at order 2.000 the limit is 3.0000000000e0; GCI 7.81e-2 (2.55e-2 relative)";
    assert_eq!(Study::run(&mut Parabola, 3).unwrap().to_string(), expected);
}

#[test]
fn without_an_exact_value_the_first_order_needs_three_levels() {
    let study = Study::run(&mut |level| Parabola.compute(level), 3).unwrap();
    assert!(matches!(study.orders()[..], [None, None, Some(order)] if (order - 2.0).abs() < 1e-12));
    assert!(study.to_string().ends_with("add a level"));
}

#[test]
fn a_failure_keeps_the_completed_levels() {
    let mut failing = |level| {
        if level < 2 {
            Ok(Sample::new(1.0, 2.0))
        } else {
            Err("too fine")
        }
    };
    let completed = vec![Sample::new(1.0, 2.0); 2];
    assert!(
        matches!(Study::run(&mut failing, 2), Err(StudyError::Invalid { completed: kept, .. }) if kept == completed)
    );
    assert_eq!(
        Study::run(&mut failing, 5),
        Err(StudyError::Solver {
            source: "too fine",
            completed
        })
    );
}
