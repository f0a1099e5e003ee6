//! The discrete equations.

use std::array::from_fn;

use super::boxes::{Cell, MAX_POINTS, add_combination};
use super::{Balance, Boxes, Edge, Edges, Side, Site};
use crate::Dual;

/// All unknowns, the scalars last, and their derivatives in time.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) values: &'a [f64],
    pub(super) rates: &'a [f64],
}

impl Trial<'_> {
    /// The scalars and their rates, as constants.
    #[inline(always)]
    pub(super) fn scalars<const K: usize>(self) -> [[Dual<1, K>; K]; 2] {
        [self.values, self.rates].map(|all| from_fn(|k| all[all.len() - K + k].into()))
    }
}

/// The slope of a cell's polynomial at each of its points.
#[inline(always)]
pub(super) fn differentiate(
    boxes: &Boxes,
    cell: Cell,
    value: impl Fn(usize) -> f64,
) -> [f64; MAX_POINTS] {
    let (points, inverse_width) = (boxes.points(), cell.width.recip());
    let (mut rises, mut slopes) = ([0.0; MAX_POINTS], [0.0; MAX_POINTS]);
    // Differences keep a large constant part from leaving round-off in a narrow box.
    let base = value(0);
    for (j, rise) in rises[..points].iter_mut().enumerate().skip(1) {
        *rise = (value(j) - base) * inverse_width;
    }
    add_combination(&boxes.slope_columns, &rises, &mut slopes[..points]);
    slopes
}

/// What each point of a cell stores, less what it receives from within the cell. `cell_trial` begins
/// at the cell's first node.
#[inline(always)]
pub(super) fn imbalances<const K: usize>(
    law: &impl Balance<K>,
    boxes: &Boxes,
    cell: Cell,
    cell_trial: Trial<'_>,
    [s, s_t]: [[Dual<1, K>; K]; 2],
) -> [f64; MAX_POINTS] {
    let (points, region) = (boxes.points(), cell.region);
    let (values, rates) = (&cell_trial.values[..points], &cell_trial.rates[..points]);
    let (nodes, weights) = (
        &boxes.nodes()[cell.first..][..points],
        &boxes.quadrature[..points],
    );
    let gradients = differentiate(
        boxes,
        cell,
        #[inline(always)]
        |j| law.potential(region, values[j].into(), s).value,
    );
    let (mut imbalances, mut fluxes) = ([0.0; MAX_POINTS], [0.0; MAX_POINTS]);
    for q in 0..points {
        let terms = law.terms(&Site {
            region,
            x: nodes[q],
            u: values[q].into(),
            u_t: rates[q].into(),
            gradient: gradients[q].into(),
            s,
            s_t,
        });
        imbalances[q] = weights[q] * cell.width * terms.storage.value;
        fluxes[q] = weights[q] * terms.flux.value;
    }
    add_combination(&boxes.slope_rows, &fluxes, &mut imbalances[..points]);
    imbalances
}

/// Writes the residual of each unknown's equation to `out`, and the regions' ends to `edges`.
pub(super) fn evaluate<const K: usize>(
    law: &impl Balance<K>,
    boxes: &Boxes,
    trial: Trial<'_>,
    edges: &mut Vec<[Edge<K>; 2]>,
    out: &mut [f64],
) {
    let [s, s_t] = trial.scalars();
    out.fill(0.0);
    for &cell in &boxes.cells {
        let cell_trial = Trial {
            values: &trial.values[cell.first..],
            rates: &trial.rates[cell.first..],
        };
        let imbalances = imbalances(law, boxes, cell, cell_trial, [s, s_t]);
        for (out, imbalance) in out[cell.first..][..boxes.points()]
            .iter_mut()
            .zip(imbalances)
        {
            *out += imbalance;
        }
    }
    edges.clear();
    for region in 0..boxes.regions.len() {
        edges.push(Side::BOTH.map(|side| {
            let node = boxes.end_node(region, side);
            let edge = Edge {
                region,
                side,
                u: trial.values[node].into(),
                flux: (side.outward() * out[node]).into(),
                s,
            };
            out[node] = law.condition(&edge).value;
            edge
        }));
    }
    let equations = law.scalar_equations(&Edges {
        regions: edges,
        s,
        s_t,
    });
    for (out, equation) in out[boxes.nodes().len()..].iter_mut().zip(equations) {
        *out = equation.value;
    }
}
