//! The terms that act node by node within the implicit step: the source, and absorption with p ≥ 1.

use crate::{
    Error, Function, Grid, Law, Nodes, Power, Problem, Row, Source,
    capacity::Capacity,
    engine::Reactions,
    source::AnySource,
    sweep::{PIECE, Passes, Span, Stage, Window},
};

/// θk·∂f/∂u is held below this, which keeps the systems diagonally dominant. A step long enough
/// to be affected fails the error test unless the values there are negligible.
const MAX_IMPLICIT_GROWTH: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Reaction {
    source: AnySource,
    absorption: Option<(f64, Power)>,
}

impl Reaction {
    pub(super) fn new(problem: &Problem) -> Self {
        let (rate, law) = (
            problem.absorption.rate,
            Power::new(problem.absorption.exponent).ok(),
        );
        Self {
            source: problem.source.clone(),
            absorption: law.filter(|_| rate > 0.0).map(|law| (rate, law)),
        }
    }

    pub(super) fn is_present(&self) -> bool {
        self.absorption.is_some() || self.source.get().is_some()
    }

    pub(super) fn depends_on_value(&self) -> bool {
        self.absorption.is_some() || self.source.get().is_some_and(Source::depends_on_value)
    }

    /// Whether u acts on itself in a way that can make it grow.
    pub(super) fn has_feedback(&self) -> bool {
        self.source.get().is_some_and(Source::depends_on_value)
    }

    /// Writes the terms and their derivative on a piece of a row.
    fn evaluate_at(&self, nodes: &Nodes<'_>, rate: &mut [f64], growth: &mut [f64]) {
        let values = nodes.values(0);
        match self.source.get() {
            Some(source) => source.evaluate(nodes.row(), nodes.time(), values, rate, growth),
            None => rate.fill(0.0),
        }
        if !self.has_feedback() {
            growth.fill(0.0);
        }
        self.absorb(values, rate, growth);
    }

    #[inline(always)]
    fn absorb(&self, values: &[f64], rate: &mut [f64], growth: &mut [f64]) {
        let Some((strength, law)) = self.absorption else {
            return;
        };
        let mut spare = [[0.0; PIECE]; 2];
        let [powers, slopes] = spare.each_mut().map(|spare| &mut spare[..values.len()]);
        law.evaluate(values, powers, slopes);
        for (rate, power) in rate.iter_mut().zip(&*powers) {
            *rate -= strength * power;
        }
        for (growth, slope) in growth.iter_mut().zip(&*slopes) {
            *growth -= strength * slope;
        }
    }

    /// Writes k·f, averaged over the ends of the stage, to `change`, and ∂f/∂u to `growth`.
    pub(super) fn evaluate(
        &self,
        passes: Passes,
        (grid, capacity): (&Grid, &Capacity),
        stage: &Stage,
        values: &[f64],
        [change, growth]: [&mut [f64]; 2],
    ) -> Result<(), Error> {
        passes.run(
            grid,
            stage.window,
            [change, growth],
            #[inline(always)]
            |span, [change, growth]| {
                for piece in span.pieces() {
                    let part = piece.start - span.start..piece.start - span.start + piece.len;
                    let (change, growth) = (&mut change[part.clone()], &mut growth[part]);
                    self.evaluate_piece(piece.row(grid), stage, piece.of(values), change, growth)?;
                    capacity.divide(piece.start, change);
                    capacity.divide(piece.start, growth);
                    let limit = MAX_IMPLICIT_GROWTH / stage.implicit_weight();
                    for (change, growth) in change.iter_mut().zip(growth) {
                        *change *= stage.interval.size;
                        *growth = if *growth < limit { *growth } else { limit };
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn evaluate_piece(
        &self,
        row: Row<'_>,
        stage: &Stage,
        values: &[f64],
        rate: &mut [f64],
        growth: &mut [f64],
    ) -> Result<(), Error> {
        let [start, end] = stage.interval.times;
        let mut spare = [[0.0; PIECE]; 2];
        let [other_rate, other_growth] = spare.each_mut().map(|spare| &mut spare[..values.len()]);
        if let Some(source) = self.source.get() {
            if source.depends_on_time() && stage.implicitness < 1.0 {
                source.evaluate(row, start, values, other_rate, other_growth);
                row.check_finite("the source", start, other_rate)?;
            }
            let time = if source.depends_on_time() { end } else { start };
            source.evaluate(row, time, values, rate, growth);
            row.check_finite("the source", time, rate)?;
            if source.depends_on_time() && stage.implicitness < 1.0 {
                for (rate, earlier) in rate.iter_mut().zip(&*other_rate) {
                    *rate = earlier + stage.implicitness * (*rate - earlier);
                }
            }
            let matters = source.depends_on_value();
            for (growth, &value) in growth.iter_mut().zip(values) {
                *growth = if matters & (growth.is_finite() | (value != 0.0)) {
                    *growth
                } else {
                    0.0
                };
            }
            row.check_finite("the derivative of the source", time, growth)?;
        } else {
            rate.fill(0.0);
            growth.fill(0.0);
        }
        self.absorb(values, rate, growth);
        Ok(())
    }

    /// Whether, at u = `level`, the source has the sign of `direction` anywhere in the window.
    pub(super) fn drives(
        &self,
        grid: &Grid,
        window: Window,
        times: [f64; 2],
        level: f64,
        direction: f64,
    ) -> bool {
        let Some(source) = self.source.get() else {
            return false;
        };
        let (values, mut rate, mut growth) = ([level; PIECE], [0.0; PIECE], [0.0; PIECE]);
        let times = &times[usize::from(!source.depends_on_time())..];
        window.spans(grid).flat_map(Span::pieces).any(|piece| {
            let (rate, growth) = (&mut rate[..piece.len], &mut growth[..piece.len]);
            times.iter().any(|&time| {
                source.evaluate(piece.row(grid), time, &values[..piece.len], rate, growth);
                rate.iter().any(|rate| direction * rate > 0.0)
            })
        })
    }
}

impl Reactions for Reaction {
    fn species(&self) -> usize {
        1
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        self.evaluate_at(nodes, rates, jacobian);
    }

    fn depends_on_time(&self) -> bool {
        self.source.get().is_some_and(Source::depends_on_time)
    }

    fn switches(&self) -> &[Function] {
        self.source.get().map_or(&[], Source::switches)
    }
}
