//! The grids, schemes and examples of the paper's section 4.1.

use adi::porous::{Problem, Scheme, exact};
use adi::{Field, Function, Grid};
use anyhow::Result;
use verification::PowerLaw;

/// The paper's M.
pub(super) const SIZES: [usize; 3] = [20, 40, 80];

pub(super) const SCHEMES: [(&str, Scheme); 3] = [
    ("N", Scheme::Newton { iterations: 2 }),
    ("L", Scheme::Linearised),
    ("S", Scheme::Splitting),
];

/// A problem on the unit square whose solution is known.
pub(super) struct Example {
    pub(super) solution: Function,
    pub(super) exponent: f64,
    pub(super) end_time: f64,
}

impl Example {
    /// Example 4.1.
    pub(super) fn wave() -> Result<Self> {
        let exponent = 5.0;
        Ok(Self {
            solution: exact::travelling_wave(exponent)?,
            exponent,
            end_time: 1.0,
        })
    }

    /// Example 4.2, which has m = 5 except in Table 4.3.
    pub(super) fn bowl(exponent: f64) -> Result<Self> {
        Ok(Self {
            solution: exact::quadratic_pressure(exponent, 1.0)?,
            exponent,
            end_time: 0.5,
        })
    }

    pub(super) fn solution_at(&self, intervals: usize, time: f64) -> Result<Field> {
        let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [intervals; 2])?;
        Ok(Field::sample(
            &grid,
            "the exact solution",
            &self.solution,
            time,
        )?)
    }

    pub(super) fn problem(&self, intervals: usize) -> Result<Problem> {
        Ok(
            Problem::new(self.solution_at(intervals, 0.0)?, self.exponent)
                .with_boundary(self.solution.clone()),
        )
    }

    /// The step k that has k/h² = `ratio`, and how many whole ones fit before the end.
    pub(super) fn steps(&self, intervals: usize, ratio: f64) -> (f64, u64) {
        let cells = (intervals * intervals) as f64;
        (
            ratio / cells,
            (self.end_time * cells / ratio).floor() as u64,
        )
    }
}

/// One value for each of [`SIZES`].
#[derive(Clone)]
pub(super) struct Trend {
    pub(super) name: &'static str,
    pub(super) values: Vec<f64>,
}

impl Trend {
    pub(super) fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        SIZES
            .into_iter()
            .map(|size| size as f64)
            .zip(self.values.iter().copied())
    }

    /// The name with the least-squares exponent of M.
    pub(super) fn label(&self) -> Result<String> {
        Ok(format!(
            "{} ∝ M^{:.2}",
            self.name,
            PowerLaw::fit(self.points())?.exponent
        ))
    }

    pub(super) fn labels(trends: &[Self]) -> Result<String> {
        Ok(trends
            .iter()
            .map(Self::label)
            .collect::<Result<Vec<_>>>()?
            .join(", "))
    }

    pub(super) fn tabulate(&self, table: &str, prefix: &str, computed: &mut super::Computed) {
        for (size, value) in self.points() {
            computed.cell(
                table,
                &format!("M={size}"),
                &format!("{prefix}/{}", self.name),
                value,
            );
        }
    }
}
