//! A refinement study of Heun's method on u' = u·cos t, whose solution is exp(sin t).

use std::convert::Infallible;

use verification::{Refinable, Sample, Study};

struct Heun {
    end_time: f64,
}

impl Refinable for Heun {
    type Error = Infallible;

    fn compute(&mut self, level: usize) -> Result<Sample, Infallible> {
        let steps = 16 << level;
        let h = self.end_time / f64::from(steps);
        let value = (0..steps).fold(1.0, |u, step| {
            let time = f64::from(step) * h;
            let slope = u * time.cos();
            u + 0.5 * h * (slope + (u + h * slope) * (time + h).cos())
        });
        Ok(Sample::new(h, value))
    }

    fn exact(&self) -> Option<f64> {
        Some(self.end_time.sin().exp())
    }

    fn formal_order(&self) -> Option<f64> {
        Some(2.0)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let study = Study::run(&mut Heun { end_time: 2.0 }, 6)?;
    println!("{study}");
    let limit = study.sequence().extrapolate(&[2.0, 3.0, 4.0])?;
    println!(
        "without h², h³ and h⁴: {:.12} ± {:.1e}",
        limit.value, limit.error
    );
    Ok(())
}
