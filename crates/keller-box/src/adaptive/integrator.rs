//! The engine, for a [`Balance`].

use super::bridge::Bridge;
use super::{Balance, Boxes, Moment};
use crate::engine::{Engine, Order, Outcome};
use crate::{Error, Stop};

/// Advances a [`Balance`] from time 0. A step allocates nothing, and a failure keeps the last state.
#[derive(Clone, Debug)]
pub struct Integrator<const K: usize = 0> {
    boxes: Boxes,
    engine: Engine,
    edges: Vec<[super::Edge<K>; 2]>,
}

impl<const K: usize> Integrator<K> {
    /// Starts from a value for each node, and the scalars.
    ///
    /// `tolerance` bounds an estimate of order 3 of each step's error, relative to
    /// [`Balance::scales`]. The steps are of order 5, and so err by much less where the solution is
    /// smooth. The error of the boxes is not estimated: raise their degree to see it.
    ///
    /// # Errors
    /// If the values are not finite or not one a node, or the tolerance is out of range.
    pub fn new(
        boxes: Boxes,
        values: Vec<f64>,
        scalars: [f64; K],
        tolerance: f64,
    ) -> Result<Self, Error> {
        let engine = Engine::new(boxes.elements.clone(), values, &scalars, tolerance)?;
        Ok(Self {
            engine: engine.with_order(Order::Five).with_fixed_elements(),
            edges: Vec::with_capacity(boxes.elements.regions()),
            boxes,
        })
    }

    /// The boxes.
    pub fn boxes(&self) -> &Boxes {
        &self.boxes
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.engine.time()
    }

    /// The value at each node.
    pub fn values(&self) -> &[f64] {
        self.engine.values()
    }

    /// The values, to change where the data jump.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.engine.values_mut()
    }

    /// The scalars.
    pub fn scalars(&self) -> [f64; K] {
        std::array::from_fn(|k| self.engine.scalars()[k])
    }

    /// The steps that were kept.
    pub fn accepted_steps(&self) -> usize {
        self.engine.accepted_steps()
    }

    /// The steps that were tried again with a smaller size.
    pub fn rejected_steps(&self) -> usize {
        self.engine.rejected_steps()
    }

    /// Calls the present time 0, so that steps after it may be arbitrarily short.
    pub fn reset_time(&mut self) {
        self.engine.reset_time();
    }

    /// Makes the next step no longer than `step_size`.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn limit_step_size(&mut self, step_size: f64) -> Result<(), Error> {
        self.engine.limit_step_size(step_size)
    }

    /// The three stages of the last step, each with its weight in an integral over the step. The last
    /// is the step's end. Before the first step the weights are 0.
    pub fn stages(&self) -> [(f64, Moment<'_, K>); 3] {
        let has_fluxes = self.accepted_steps() > 0;
        let mut stages = self.engine.stages();
        std::array::from_fn(|_| {
            let (weight, instant) = stages.next().expect("order 5 has three stages");
            (
                weight,
                Moment {
                    instant,
                    has_fluxes,
                },
            )
        })
    }

    /// Takes one step towards `end_time`, which may be infinite. If the event function is positive
    /// from the very start, it returns [`Stop::Event`] without a step.
    ///
    /// # Errors
    /// If `end_time` is not ahead, or no step is short enough.
    pub fn step(&mut self, law: &mut impl Balance<K>, end_time: f64) -> Result<Stop, Error> {
        let mut bridge = Bridge::new(law, &self.boxes, &mut self.edges);
        Ok(match self.engine.step(&mut bridge, end_time)? {
            Outcome::Step => Stop::Step,
            Outcome::EndTime => Stop::EndTime,
            Outcome::Event(_) => Stop::Event,
        })
    }
}
