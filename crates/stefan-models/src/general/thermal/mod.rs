//! Ablation, melting and freezing: a run is a sequence of regimes, joined by events.
//!
//! The unknown u is the temperature's distance from the transition, positive towards the new phase,
//! and the scalar s is the depth of the front. Region 0 is what is left of the body, from the front
//! to the back. Region 1, while there is one, is the new phase from the surface to the front.

mod law;
mod load;
mod model;
mod setup;
mod triggers;

pub(super) use setup::Setup;

use keller_box::adaptive::Integrator;

use super::log::Log;
use super::march::{Halt, march};
use super::{Fineness, Prepared};
use crate::{Error, EventKind, Sample};
use law::{Law, Regime};
use triggers::Trigger;

impl Prepared for Setup<'_> {
    fn needs_scouting(&self) -> bool {
        self.has_kinks([f64::NEG_INFINITY, f64::INFINITY])
    }

    fn run(&self, fineness: Fineness, log: &mut Log<'_>) -> Result<(), Error> {
        let mut law = Law::new(self, fineness);
        let boxes = self.boxes(fineness, false)?;
        let values = vec![self.initial; boxes.nodes().len()];
        let mut integrator = fineness.integrator(boxes, values, 0.0)?;
        log.add_sample(Sample {
            time: 0.0,
            front: 0.0,
            surface_value: self.scale.temperature(self.initial),
            surface_flux: self.scale.sign * self.load(0.0).flux(self.initial.into()).value(),
        });
        let outcome = run_regimes(&mut law, &mut integrator, log);
        self.reached.set([-law.spans[0], law.spans[1]]);
        log.pass.energy = Some(law.energy(&integrator, log.heat[0]));
        if let Some(last) = log.pass.history.last() {
            log.pass.front = last.front;
            log.pass.surface_temperature = Some(last.surface_value);
        }
        outcome
    }
}

fn run_regimes(
    law: &mut Law<'_>,
    integrator: &mut Integrator<1>,
    log: &mut Log<'_>,
) -> Result<(), Error> {
    let setup = law.setup;
    loop {
        let first_step = setup.first_step(law.fineness);
        let halt = march(law, integrator, &setup.schedule, first_step, log)?;
        let (time, [front]) = (log.pass.time, integrator.scalars());
        let next = match (halt, law.regime) {
            (Halt::End, _) => return Ok(()),
            (Halt::Closed, _) if integrator.stages()[2].1.s_t()[0] > 0.0 => {
                log.add_event(EventKind::Extinction);
                set_front(log, setup.size.unwrap_or(front));
                return Ok(());
            }
            (Halt::Closed, _) => Regime::Standing,
            (Halt::Event, regime) => match (law.due(integrator), regime) {
                (Trigger::Switch, Regime::Standing) if setup.new.is_some() => Regime::TwoPhase,
                (Trigger::Switch, Regime::Standing) if setup.is_prescribed => {
                    return Err(Error::AblationNeedsFlux { time });
                }
                (Trigger::Switch, Regime::Standing) => Regime::Receding,
                (Trigger::Switch, _) => Regime::Standing,
                (Trigger::SecondFront, _) => return Err(Error::SecondFront { time }),
                (Trigger::AbsoluteZero, _) => return Err(Error::AbsoluteZero { time }),
                (Trigger::InvalidProperty, _) => return Err(law.invalid_property(integrator, time)),
            },
        };
        log.add_event(if next == Regime::Standing {
            EventKind::Stop
        } else {
            EventKind::Onset
        });
        if next == Regime::TwoPhase && law.left_transition_at_once(integrator.time()) {
            log.backdate_event(law.clock.origin);
        }
        set_front(log, if setup.new.is_some() { 0.0 } else { front });
        switch(law, integrator, next, log)?;
    }
}

/// Makes sure that the history has the present time, with this front.
fn set_front(log: &mut Log<'_>, front: f64) {
    if let Some(&last) = log.pass.history.last() {
        let time = log.pass.time;
        log.add_sample(Sample {
            time,
            front,
            ..last
        });
    }
}

/// Starts the next regime from the end of the last.
fn switch(
    law: &mut Law<'_>,
    integrator: &mut Integrator<1>,
    next: Regime,
    log: &mut Log<'_>,
) -> Result<(), Error> {
    let (setup, fineness) = (law.setup, law.fineness);
    let before = law.stored(integrator);
    let boxes = setup.boxes(fineness, next == Regime::TwoPhase)?;
    let mut values = integrator.values()[boxes.region(0)].to_vec();
    // The event leaves the surface a little off the transition. A step to it would be a burst of flux.
    let (miss, reach) = (
        values[0],
        setup.length / law.gap(integrator.scalars()[0].into()).value(),
    );
    if !setup.is_prescribed {
        for (value, x) in values.iter_mut().zip(boxes.nodes()) {
            *value -= miss * (-x / reach).exp();
        }
    }
    values[0] = 0.0;
    let mut front = if setup.new.is_some() {
        0.0
    } else {
        integrator.scalars()[0]
    };
    if let (Regime::TwoPhase, Some(new)) = (next, &setup.new) {
        // A thin layer conducts steadily. Under a prescribed temperature it cannot start from nothing.
        let load = setup.load(log.pass.time.next_up());
        let surface = match load.prescribed {
            Some(surface) => {
                front = setup.seed(fineness, surface);
                surface
            }
            None => load.flux(0.0.into()).value() / new.conductivity.value(0.0),
        };
        values.extend(
            boxes.nodes()[boxes.region(1)]
                .iter()
                .map(|x| surface * (1.0 - x)),
        );
    }
    *integrator = fineness.integrator(boxes, values, front)?;
    law.switch_to(next);
    if setup.is_prescribed {
        log.heat[0] += law.stored(integrator) - before;
    }
    Ok(())
}
