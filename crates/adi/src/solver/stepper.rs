//! One step of the whole equation, with no judgement of its result.

use super::{absorption::StrongAbsorption, reaction::Reaction, rosenbrock::Rosenbrock};
use crate::{
    Error, Problem, Scheme, Sweeps,
    capacity::Capacity,
    law::AnyLaw,
    sweep::{Extremes, Interval, Level, Linearisation, Potential, Stage, Summary, Window},
};

/// Smaller values become zero, before they turn subnormal and slow the arithmetic.
const UNDERFLOW: f64 = 1e-280;

/// What a step has produced.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub(super) extremes: Extremes,
    /// The bits of the greatest magnitude among the nodes that were [`is_flooded`].
    flooded: u64,
    /// The greatest change of an explicit step, if it was asked for.
    pub(super) explicit_change: f64,
}

impl Outcome {
    pub(super) fn flooded(self) -> f64 {
        f64::from_bits(self.flooded)
    }
}

impl Summary for Outcome {
    #[inline(always)]
    fn empty() -> Self {
        Self {
            extremes: Extremes::empty(),
            flooded: 0,
            explicit_change: 0.0,
        }
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        Self {
            extremes: self.extremes.merge(later.extremes),
            flooded: self.flooded.max(later.flooded),
            explicit_change: self.explicit_change.merge(later.explicit_change),
        }
    }
}

/// Whether a node more than doubled in a step, as one does when a front reaches it.
#[inline(always)]
pub(super) fn is_flooded(old: f64, new: f64) -> bool {
    new.abs() > 2.0 * old.abs()
}

#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) sweeps: Sweeps,
    pub(super) scheme: Scheme,
    pub(super) law: AnyLaw,
    pub(super) reaction: Reaction,
    pub(super) absorption: Option<StrongAbsorption>,
    /// If it is there, it takes the place of the sweeps.
    pub(super) rosenbrock: Option<Box<Rosenbrock>>,
    /// Whether a step is to find its [`Outcome::explicit_change`].
    pub(super) measures_residual: bool,
    /// Each of these is empty unless the problem needs it.
    potential: Vec<f64>,
    slope: Vec<f64>,
    growth: Vec<f64>,
}

impl Stepper {
    /// Also checks that `other_arrays` more arrays fit in memory.
    pub(super) fn new(problem: &Problem, other_arrays: usize) -> Result<Self, Error> {
        let (grid, reaction) = (problem.grid(), Reaction::new(problem));
        let stores_law = !matches!(problem.law.exponent(), Some(1.0 | 2.0));
        let arrays = 2 * usize::from(stores_law) + usize::from(reaction.is_present());
        grid.check_memory(other_arrays + arrays + Sweeps::arrays(grid, &problem.diffusivity))?;
        let array = |needed| if needed { grid.zeros() } else { Ok(Vec::new()) };
        let (diffusivity, boundaries) = (&problem.diffusivity, &problem.boundaries);
        let capacity = match &problem.capacity {
            Some(capacity) => Capacity::new(grid, capacity, boundaries)?,
            None => Capacity::ONE,
        };
        Ok(Self {
            absorption: StrongAbsorption::new(problem.absorption, &capacity),
            sweeps: Sweeps::general(
                grid,
                diffusivity,
                boundaries,
                capacity,
                (problem.start_time, &[&problem.initial]),
            )?,
            scheme: Scheme::default(),
            law: problem.law.clone(),
            rosenbrock: None,
            measures_residual: false,
            potential: array(stores_law)?,
            slope: array(stores_law)?,
            growth: array(reaction.is_present())?,
            reaction,
        })
    }

    /// Whether [`Stepper::advance`] uses its spare array.
    pub(super) fn needs_spare(&self) -> bool {
        self.absorption.is_some() || self.scheme == Scheme::ImplicitEuler
    }

    /// Steps from `old` to `new`, both of which are zero outside `window`.
    ///
    /// Strong absorption acts alone for half the step before the rest, and for half after it.
    pub(super) fn advance(
        &mut self,
        interval: Interval,
        window: Window,
        old: &[f64],
        new: &mut [f64],
        spare: &mut [f64],
    ) -> Result<Outcome, Error> {
        let mut outcome = match self.rosenbrock {
            Some(_) => self.advance_by_engine(interval, old, new, spare)?,
            None => self.advance_by_sweeps(interval, window, old, new, spare)?,
        };
        outcome.extremes = outcome.extremes.merge(self.given_extremes());
        if window != Window::whole(self.sweeps.grid()) {
            outcome.extremes = outcome.extremes.with(0.0);
        }
        if outcome.extremes.is_finite() {
            Ok(outcome)
        } else {
            Err(Error::BlowUp {
                time: interval.times[0],
            })
        }
    }

    fn advance_by_sweeps(
        &mut self,
        interval: Interval,
        window: Window,
        old: &[f64],
        new: &mut [f64],
        spare: &mut [f64],
    ) -> Result<Outcome, Error> {
        let (axes, half) = (self.sweeps.grid().axes(), 0.5 * interval.size);
        let (stages, implicitness) = match self.scheme {
            Scheme::ImplicitEuler => (axes.chunks(1), 1.0),
            Scheme::Douglas | Scheme::PeacemanRachford => (axes.chunks(axes.len()), 0.5),
        };
        let last = stages.len() - 1;
        let absorption = self.absorption.clone();
        let absorption = absorption.as_ref();
        // The sides take the values that the closing absorption turns into the given ones. With the
        // given ones themselves, the splitting would be of first order next to them.
        let unabsorbed = |node, given| {
            absorption.map_or(given, |absorption| absorption.decayed(-half, node, given))
        };
        let mut outcome = Outcome::empty();
        for (number, axes) in stages.enumerate() {
            let stage = Stage {
                axes,
                implicitness,
                interval,
                window: window.intersection(self.sweeps.sides().free),
                measures_residual: self.measures_residual,
            };
            let values = match (number, absorption) {
                (0, None) => old,
                (0, absorption) => self.copy(window, old, absorption, half, spare),
                _ => self.copy(window, new, None, half, spare),
            };
            self.sweeps.sample(&stage)?;
            self.impose(new, unabsorbed);
            let explicit_change = self.increment(&stage, number == 0, values, new)?;
            let flooded = outcome.flooded;
            outcome =
                self.add_increment(&stage, absorption.filter(|_| number == last), values, new);
            outcome.flooded = outcome.flooded.max(flooded);
            outcome.explicit_change = explicit_change;
            self.impose(new, |node, given| {
                if number == last {
                    given
                } else {
                    unabsorbed(node, given)
                }
            });
        }
        Ok(outcome)
    }

    fn advance_by_engine(
        &mut self,
        interval: Interval,
        old: &[f64],
        new: &mut [f64],
        spare: &mut [f64],
    ) -> Result<Outcome, Error> {
        let (whole, half) = (Window::whole(self.sweeps.grid()), 0.5 * interval.size);
        let values = match &self.absorption {
            Some(absorption) => self.copy(whole, old, Some(absorption), half, spare),
            None => old,
        };
        if !self.advance_unsplit(interval, values, new)? {
            return Err(Error::Singular {
                time: interval.times[0],
            });
        }
        if let Some(absorption) = &self.absorption {
            absorption.decay(half, 0, new);
        }
        self.sweeps.sample_sides(interval.times)?;
        self.impose(new, |_, given| given);
        Ok(settle(values, new, |_, new| new))
    }

    /// The extremes of the Dirichlet values at the end of the last step.
    pub(super) fn given_extremes(&self) -> Extremes {
        let sides = self
            .sweeps
            .sides()
            .fixed()
            .map(|face| Extremes::of(face.data(Level::New)));
        let on_patches = self
            .sweeps
            .sides()
            .patch_values()
            .fold(Extremes::empty(), Extremes::with);
        sides.fold(on_patches, Extremes::merge)
    }

    fn impose(&self, values: &mut [f64], map: impl Fn(usize, f64) -> f64) {
        self.sweeps.sides().impose(self.sweeps.grid(), values, map);
    }

    fn copy<'a>(
        &self,
        window: Window,
        from: &[f64],
        absorption: Option<&StrongAbsorption>,
        duration: f64,
        to: &'a mut [f64],
    ) -> &'a [f64] {
        self.sweeps.passes().run(
            self.sweeps.grid(),
            window,
            [&mut *to],
            #[inline(always)]
            |span, [row]| {
                row.copy_from_slice(span.of(from));
                if let Some(absorption) = absorption {
                    absorption.decay(duration, span.start, row);
                }
            },
        );
        to
    }

    fn increment(
        &mut self,
        stage: &Stage,
        is_first: bool,
        values: &[f64],
        out: &mut [f64],
    ) -> Result<f64, Error> {
        let reacts = is_first && self.reaction.is_present();
        if reacts {
            self.reaction.evaluate(
                self.sweeps.passes(),
                (self.sweeps.grid(), self.sweeps.capacity()),
                stage,
                values,
                [out, &mut self.growth],
            )?;
        }
        let potential = match self.law.exponent() {
            Some(1.0) => Potential::Linear,
            Some(2.0) => Potential::Square,
            _ => {
                self.store_law(stage, values)?;
                Potential::Stored {
                    potential: &self.potential,
                    slope: &self.slope,
                }
            }
        };
        let growth = (reacts && self.reaction.depends_on_value()).then_some(&self.growth[..]);
        self.sweeps.increment(
            stage,
            &Linearisation {
                values,
                potential,
                growth,
            },
            reacts,
            out,
        )
    }

    /// Evaluates φ and φ′ at the stage's unknowns and their neighbours.
    fn store_law(&mut self, stage: &Stage, values: &[f64]) -> Result<(), Error> {
        let (grid, law, time) = (self.sweeps.grid(), &self.law, stage.interval.times[0]);
        self.sweeps.passes().run(
            grid,
            stage.window.grown(1, grid),
            [&mut self.potential, &mut self.slope],
            #[inline(always)]
            |span, [potential, slope]| {
                law.evaluate(span.of(values), potential, slope);
                if law.exponent().is_none() {
                    span.row(grid).check_finite("the law φ", time, potential)?;
                    span.row(grid)
                        .check_non_negative("the slope of the law φ", time, slope)?;
                }
                Ok(())
            },
        )
    }

    fn add_increment(
        &self,
        stage: &Stage,
        absorption: Option<&StrongAbsorption>,
        old: &[f64],
        new: &mut [f64],
    ) -> Outcome {
        self.sweeps.passes().run(
            self.sweeps.grid(),
            stage.window,
            [new],
            #[inline(always)]
            |span, [row]| {
                let old = span.of(old);
                let Some(absorption) = absorption else {
                    return settle(old, row, |old, increment| old + increment);
                };
                row.iter_mut().zip(old).for_each(|(new, old)| *new += old);
                absorption.decay(0.5 * stage.interval.size, span.start, row);
                settle(old, row, |_, new| new)
            },
        )
    }
}

/// Replaces `row` by `combine(old, row)` and summarises the result.
#[inline(always)]
fn settle(old: &[f64], row: &mut [f64], combine: impl Fn(f64, f64) -> f64) -> Outcome {
    let mut outcome = Outcome::empty();
    for (slot, &old) in row.iter_mut().zip(old) {
        let new = combine(old, *slot);
        *slot = if new.abs() < UNDERFLOW { 0.0 } else { new };
        outcome.extremes = outcome.extremes.with(*slot);
        outcome.flooded = outcome.flooded.max(if is_flooded(old, new) {
            new.abs().to_bits()
        } else {
            0
        });
    }
    outcome
}
