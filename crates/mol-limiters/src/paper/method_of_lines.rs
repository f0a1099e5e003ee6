//! The method of lines of the paper's section III.

use super::{Problem, Semidiscretisation, Upwinding};
use crate::time::{Stats, StepControl, Stepper, Strang};
use crate::{DynLimiter, Error};

/// A negative density counts as round-off up to this fraction of the largest one.
const ROUND_OFF: f64 = 1e-20;

/// The paper's method of lines, of second order: a limited [`Semidiscretisation`], advanced by
/// [`Strang`] splitting under Richardson step control.
///
/// With the default [`Upwinding::Face`], a step that would turn n negative is retried with a smaller
/// size, unless the data or g₁(0, c) are negative themselves. With [`Upwinding::Node`] it is the
/// paper's method exactly, and n dips below zero at loose tolerances.
#[derive(Clone, Debug)]
pub struct MethodOfLines {
    pub(super) control: StepControl,
    limiter: DynLimiter,
    upwinding: Upwinding,
}

impl MethodOfLines {
    /// The method with van Leer's limiter and upwinding by face.
    pub fn new(control: StepControl) -> Self {
        Self {
            control,
            limiter: DynLimiter::default(),
            upwinding: Upwinding::default(),
        }
    }

    /// Another limiter: a [`LimiterKind`](crate::LimiterKind) or any [`Limiter`](crate::Limiter).
    #[must_use]
    pub fn with_limiter(self, limiter: impl Into<DynLimiter>) -> Self {
        Self {
            limiter: limiter.into(),
            ..self
        }
    }

    /// How the upwind side is chosen.
    #[must_use]
    pub fn with_upwinding(self, upwinding: Upwinding) -> Self {
        Self { upwinding, ..self }
    }

    pub(super) fn stepper(self, problem: &Problem) -> Result<Steps, Error> {
        let keeps_sign = self.upwinding == Upwinding::Face && problem.has_non_negative_cells();
        let strang = Strang::new(Semidiscretisation::new(
            problem,
            self.limiter,
            self.upwinding,
        )?)?;
        Ok(Steps {
            strang,
            keeps_sign,
            floor: f64::NEG_INFINITY,
        })
    }
}

/// Strang steps with a guard on the cells' sign.
pub(super) struct Steps {
    strang: Strang<Semidiscretisation>,
    keeps_sign: bool,
    /// The lowest density that the current step may produce.
    floor: f64,
}

impl Steps {
    /// Whether the model itself removes cells from an empty node somewhere.
    fn drains_empty_nodes(&self, values: &[f64]) -> bool {
        let problem = self.strang.system().problem();
        let mut chemical =
            (0..problem.layout.columns).flat_map(|j| problem.chemical_column(values, j));
        chemical.any(|&c| problem.model.cell_source(0.0, c) < 0.0)
    }
}

impl Stepper for Steps {
    fn dimension(&self) -> usize {
        self.strang.dimension()
    }

    fn order(&self) -> u32 {
        self.strang.order()
    }

    fn begin(&mut self, time: f64, values: &[f64], stats: &mut Stats) -> Result<(), Error> {
        if self.keeps_sign {
            let problem = self.strang.system().problem();
            let [lowest, highest] = extremes(&values[problem.layout.cells()]);
            // What is negative already may move and grow like any density.
            self.floor = 4.0 * lowest - ROUND_OFF * highest.max(extremes(&problem.inflow)[1]);
        }
        self.strang.begin(time, values, stats)
    }

    fn advance(
        &mut self,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        self.strang.advance(time, step_size, values, stats)
    }

    fn admits(&self, values: &[f64]) -> bool {
        let cells = &values[self.strang.system().problem().layout.cells()];
        !self.keeps_sign || extremes(cells)[0] >= self.floor || self.drains_empty_nodes(values)
    }
}

/// The least and the greatest of zero and `values`.
fn extremes(values: &[f64]) -> [f64; 2] {
    values.iter().fold([0.0; 2], |[least, greatest], &value| {
        [value.min(least), value.max(greatest)]
    })
}
