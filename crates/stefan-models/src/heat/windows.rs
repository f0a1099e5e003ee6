//! Narrow windows in a source or a load, over which a step has passed unseen by its stages.

use std::sync::Arc;

use adi::engine::{Lookout, Passage, Reactions};
use adi::stepping::Verdict;
use adi::{Function, Nodes, Row, Side};

use super::Problem;
use super::body::Body;
use super::loads::NUDGE;
use super::table::Extremes;

/// What is watched: the loads on the sides, and each region's source.
#[derive(Debug)]
pub(super) struct Windows {
    loads: Lookout,
    sources: Vec<(usize, Lookout)>,
}

impl Windows {
    pub(super) fn new(problem: &Problem) -> Self {
        let mut loads = Lookout::default();
        for (side, face) in Side::ALL.into_iter().zip(&problem.faces) {
            for (_, load) in face.iter().flat_map(|face| face.condition.exchanges()) {
                loads.watch(load, Some(side));
            }
        }
        let mut sources = Vec::new();
        for (index, region) in problem.regions.iter().enumerate() {
            let Some(source) = &region.source else {
                continue;
            };
            let mut lookout = Lookout::default();
            lookout.watch_rates(
                Arc::new(Heating(source.clone())),
                source.depends_on_fields(),
            );
            sources.push((index, lookout));
        }
        Self { loads, sources }
    }

    /// The verdict that rejects a step, if there is one. The capacity of `passage` is ignored.
    pub(super) fn objection(
        &mut self,
        passage: &Passage<'_>,
        body: &Body,
        extremes: &[Extremes],
    ) -> Option<Verdict> {
        let of_source = |(region, lookout): &mut (usize, Lookout)| {
            // A source heats only its region's share of a cell, so elsewhere the capacity is infinite.
            let capacity = |_, node| {
                let least = body.sum_parts(node, |part| {
                    part.weight * extremes[part.region].least_capacity
                });
                least / body.sum_parts(node, |part| part.share * f64::from(part.region == *region))
            };
            lookout.objection(&Passage {
                capacity: &capacity,
                ..*passage
            })
        };
        let of_sources = self.sources.iter_mut().find_map(of_source);
        of_sources.or_else(|| self.loads.objection(passage))
    }
}

/// A source, as the rate of one species: the temperature.
struct Heating(Function);

impl Reactions for Heating {
    fn species(&self) -> usize {
        1
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        self.0.evaluate_at(nodes, rates);
        let row = nodes.row();
        for (i, &temperature) in nodes.values(0).iter().enumerate() {
            let point = Row::new(row.axis(), &row.positions()[i..=i], row.origin());
            let change = NUDGE * temperature;
            let mut warmer = [0.0];
            self.0.evaluate_at(
                &Nodes::new(point, nodes.time(), &[temperature + change]),
                &mut warmer,
            );
            jacobian[i] = (warmer[0] - rates[i]) / change;
        }
    }

    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], _: &mut [f64]) {
        self.0.evaluate_at(nodes, rates);
    }

    fn switches(&self) -> &[Function] {
        self.0.switches()
    }
}
