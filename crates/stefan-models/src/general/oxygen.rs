//! The Crank–Gupta problem, in the slope w = u_x of the concentration.
//!
//! With lengths in the initial depth, w_t = w_xx on 0 < x < s, w = 0 at both ends, and w_x = 1 at the
//! front. The usual form in u_t is a Stefan problem too, but its energy balance has no margin, and the
//! least error stalls its front.

use keller_box::Dual;
use keller_box::adaptive::{Balance, Boxes, Edge, Edges, Integrator, Moment, Side, Site, Terms};

use super::fineness::Region;
use super::log::Log;
use super::march::{Halt, Model, march};
use super::schedule::Schedule;
use super::{Fineness, Prepared};
use crate::{Error, EventKind, Oxygen, Sample};

/// The layer behind the front that must be resolved, relative to the depth.
const FRONT_LAYER: f64 = 0.02;

pub(super) struct Setup {
    schedule: Schedule,
    /// The units of length, time and concentration.
    depth: f64,
    duration: f64,
    concentration: f64,
}

impl Setup {
    pub(super) fn new(problem: &Oxygen, profile_times: &[f64]) -> Self {
        let concentration = 2.0 * problem.initial_concentration;
        let duration = concentration / problem.consumption;
        Self {
            schedule: Schedule::new(
                problem.end_time.unwrap_or(f64::INFINITY),
                profile_times,
                None,
            ),
            depth: (problem.diffusivity * duration).sqrt(),
            duration,
            concentration,
        }
    }

    fn sample(&self, time: f64, front: f64, surface: f64) -> Sample {
        Sample {
            time,
            front: self.depth * front,
            surface_value: self.concentration * surface,
            surface_flux: 0.0,
        }
    }
}

impl Prepared for Setup {
    fn run(&self, fineness: Fineness, log: &mut Log<'_>) -> Result<(), Error> {
        let layer = (self.schedule.first() / self.duration).sqrt().min(0.2);
        // The slope jumps at the surface, and what the first cell misses of that goes as its square.
        let first_cell = 10.0 * layer * fineness.aim.sqrt();
        let boxes = fineness.boxes(
            &[Region {
                ends: [first_cell, FRONT_LAYER],
                layer,
            }],
            false,
        )?;
        let mut values: Vec<f64> = boxes.nodes().iter().map(|x| x - 1.0).collect();
        values[0] = 0.0;
        let mut integrator = fineness.integrator(boxes, values, 1.0)?;
        let mut law = Law {
            setup: self,
            fineness,
            layer,
        };
        log.add_sample(self.sample(0.0, 1.0, 0.5));
        let first_step = 1e-4 * first_cell.powi(2) * self.duration;
        let halt = march(&mut law, &mut integrator, &self.schedule, first_step, log);
        if halt == Ok(Halt::Closed) {
            log.add_event(EventKind::Extinction);
            log.add_sample(self.sample(log.pass.time, 0.0, 0.0));
        }
        if let Some(last) = log.pass.history.last() {
            log.pass.front = last.front;
            log.pass.surface_concentration = Some(last.surface_value);
        }
        halt.map(drop)
    }
}

struct Law<'a> {
    setup: &'a Setup,
    fineness: Fineness,
    layer: f64,
}

/// The concentration at the surface.
fn surface(boxes: &Boxes, front: f64, slope: impl Fn(usize) -> f64) -> f64 {
    let terms = boxes.weights().iter().enumerate();
    -front
        * terms
            .map(|(node, weight)| weight * slope(node))
            .sum::<f64>()
}

impl Balance<1> for Law<'_> {
    #[inline(always)]
    fn terms(&self, at: &Site<1>) -> Terms<1> {
        let change = at.s[0] * at.u_t - at.x * at.s_t[0] * at.gradient;
        Terms::new(self.setup.duration * at.s[0] * change, at.gradient)
    }

    fn condition(&self, at: &Edge<1>) -> Dual<1, 1> {
        at.u
    }

    fn scalar_equations(&self, at: &Edges<'_, 1>) -> [Dual<1, 1>; 1] {
        // Near the end s = 0 solves the equations too.
        let guard = if at.s[0] > 0.0 { 0.0 } else { f64::NAN };
        [at.regions[0][1].flux - at.s[0] + guard]
    }

    fn scales(&self, boxes: &Boxes, unknowns: &[f64], scales: &mut [f64]) {
        let (front, floor) = (
            unknowns[boxes.nodes().len()],
            1e4 * self.fineness.step_tolerance(),
        );
        // A relative error matters as much as the time that is left, which goes as the square.
        for (scale, x) in scales.iter_mut().zip(boxes.nodes()) {
            *scale = 0.1 * front / (front * front * (x / self.layer).min(1.0)).max(floor.min(1.0));
        }
        scales[boxes.nodes().len()] = front / (front * front).max(floor.min(1.0));
    }
}

impl Model for Law<'_> {
    fn advance(&mut self, _: &Integrator<1>, _: &Moment<'_, 1>) {}

    fn observe(
        &self,
        time: f64,
        integrator: &Integrator<1>,
        at: &Moment<'_, 1>,
    ) -> (Sample, [f64; 2]) {
        let [front] = at.s();
        let surface = surface(integrator.boxes(), front, |node| at.node(node));
        (self.setup.sample(time, front, surface), [0.0; 2])
    }

    fn remaining(&self, integrator: &Integrator<1>, at: &Moment<'_, 1>) -> f64 {
        // In the end the surface loses oxygen by consumption alone.
        let surface = surface(integrator.boxes(), at.s()[0], |node| at.node(node));
        let rate = 1.0 - at.flux(self, 0, Side::Left) / at.s()[0];
        self.setup.duration * surface.max(0.0) / rate.max(1.0)
    }

    fn profile(&self, integrator: &Integrator<1>) -> (f64, Vec<(f64, f64)>) {
        const GAUSS: [(f64, f64); 3] = [
            (0.112_701_665_379_258_3, 5.0),
            (0.5, 8.0),
            (0.887_298_334_620_741_7, 5.0),
        ];
        let (setup, boxes, [front]) = (self.setup, integrator.boxes(), integrator.scalars());
        let slope = |x| boxes.interpolate(0, integrator.values(), x).unwrap_or(0.0);
        let (mut points, mut value) = (vec![(setup.depth * front, 0.0)], 0.0);
        for pair in boxes.nodes().windows(2).rev() {
            let width = pair[1] - pair[0];
            let terms = GAUSS.map(|(at, weight)| weight * slope(pair[0] + at * width));
            value -= front * width * terms.iter().sum::<f64>() / 18.0;
            points.push((setup.depth * front * pair[0], setup.concentration * value));
        }
        points.reverse();
        (setup.depth * front, points)
    }
}
