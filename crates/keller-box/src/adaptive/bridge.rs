//! A [`Balance`] as a law of the engine.

use std::array::from_fn;

use super::{Balance, Boxes, Edge, Edges, Moment, Side, Site};
use crate::Dual;
use crate::engine::{Ends, Equations, Instant, Law, Number, Points, Terms, Trial, Trigger};

pub(super) struct Bridge<'a, B, const K: usize> {
    balance: &'a mut B,
    boxes: &'a Boxes,
    edges: &'a mut Vec<[Edge<K>; 2]>,
    prepared_for: f64,
}

impl<'a, B: Balance<K>, const K: usize> Bridge<'a, B, K> {
    pub(super) fn new(
        balance: &'a mut B,
        boxes: &'a Boxes,
        edges: &'a mut Vec<[Edge<K>; 2]>,
    ) -> Self {
        Self {
            balance,
            boxes,
            edges,
            prepared_for: f64::NAN,
        }
    }

    fn prepare(&mut self, time: f64) {
        if time != self.prepared_for {
            self.balance.prepare(time);
            self.prepared_for = time;
        }
    }
}

/// One of the engine's directions of differentiation. A balance's numbers carry them one at a time.
#[derive(Clone, Copy)]
struct Direction(usize);

impl Direction {
    /// With no directions, one evaluation is still needed for the values.
    fn all<const D: usize>() -> impl Iterator<Item = Self> {
        (0..D.max(1)).map(Self)
    }

    #[inline(always)]
    fn read<const D: usize, const K: usize>(self, number: Number<D>) -> Dual<1, K> {
        let slope = number.scalars.get(self.0).copied().unwrap_or(0.0);
        Dual::nodal(number.value, 0, slope, 0.0)
    }

    #[inline(always)]
    fn read_all<const D: usize, const K: usize>(self, numbers: &[Number<D>]) -> [Dual<1, K>; K] {
        from_fn(|k| self.read(numbers[k]))
    }

    #[inline(always)]
    fn write<const D: usize, const K: usize>(self, result: Dual<1, K>, number: &mut Number<D>) {
        number.value = result.value;
        if let Some(slope) = number.scalars.get_mut(self.0) {
            *slope = result.left[0];
        }
    }

    fn edge<const D: usize, const K: usize>(
        self,
        at: &Ends<'_, D>,
        region: usize,
        side: Side,
    ) -> Edge<K> {
        Edge {
            region,
            side,
            u: self.read(at.u(region, side)[0]),
            flux: self.read(at.flux(region, side)[0]),
            s: self.read_all(at.s),
        }
    }
}

impl<B: Balance<K>, const K: usize, const D: usize> Equations<D> for Bridge<'_, B, K> {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        self.prepare(at.time);
        for direction in Direction::all::<D>() {
            let s = direction.read_all(at.s);
            let s_t = direction.read_all(at.s_t);
            for (q, &x) in at.x.iter().enumerate() {
                let own = self.balance.terms(&Site {
                    region: at.region,
                    x,
                    u: direction.read(at.u[q]),
                    u_t: direction.read(at.u_t[q]),
                    gradient: direction.read(at.gradient[q]),
                    s,
                    s_t,
                });
                direction.write(own.flux, &mut terms.flux[q]);
                direction.write(-own.storage, &mut terms.source[q]);
            }
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        self.prepare(at.time);
        let before = joint.checked_sub(1).map(|region| (region, Side::Right));
        let ends = before.into_iter().chain([(joint, Side::Left)]);
        for (residual, (region, side)) in residuals.iter_mut().zip(ends) {
            for direction in Direction::all::<D>() {
                let edge = direction.edge(at, region, side);
                direction.write(self.balance.condition(&edge), residual);
            }
        }
    }

    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        self.prepare(at.time);
        for direction in Direction::all::<D>() {
            let edges = |region| Side::BOTH.map(|side| direction.edge(at, region, side));
            self.edges.clear();
            self.edges
                .extend((0..self.boxes.elements.regions()).map(edges));
            let equations = self.balance.scalar_equations(&Edges {
                regions: self.edges,
                s: direction.read_all(at.s),
                s_t: direction.read_all(at.s_t),
            });
            for (residual, equation) in residuals.iter_mut().zip(equations) {
                direction.write(equation, residual);
            }
        }
    }

    fn potential(&mut self, region: usize, time: f64, scalars: &[Number<D>], u: &mut [Number<D>]) {
        self.prepare(time);
        for number in u {
            let field = *number;
            for direction in Direction::all::<D>() {
                let s = direction.read_all(scalars);
                direction.write(
                    self.balance.potential(region, direction.read(field), s),
                    number,
                );
            }
        }
    }
}

impl<B: Balance<K>, const K: usize> Law for Bridge<'_, B, K> {
    fn has_rates(&self) -> bool {
        true
    }

    fn has_potential(&self) -> bool {
        true
    }

    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        self.balance.scales(self.boxes, trial.start, scales);
    }

    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        self.prepare(at.time());
        triggers.push(Trigger::new(self.balance.event(&Moment {
            instant: *at,
            has_fluxes: true,
        })));
    }
}
