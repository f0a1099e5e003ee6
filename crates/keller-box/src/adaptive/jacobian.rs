//! The derivatives of the discrete equations by the unknowns and by their rates.

use std::array::from_fn;

use super::boxes::{MAX_POINTS, add_combination};
use super::residual::{Trial, differentiate};
use super::{Balance, Boxes, Edge, Edges, Side, Site};
use crate::Dual;

/// A derivative by an unknown, and by its rate.
pub(super) type Pair = [f64; 2];

#[derive(Clone, Debug)]
pub(super) struct Jacobian<const K: usize> {
    /// Each cell's equations by its nodal values, a column after another.
    pub(super) blocks: Vec<f64>,
    /// Each cell's equations by their own nodes' rates.
    pub(super) masses: Vec<f64>,
    /// The nodes' equations by each scalar.
    pub(super) columns: [Vec<Pair>; K],
    /// Each scalar equation by the nodal values, and by the scalars.
    pub(super) rows: [Vec<Pair>; K],
    pub(super) corner: [[Pair; K]; K],
}

/// Scalars that carry their own derivatives.
fn varied<const K: usize>(scalars: [Dual<1, K>; K]) -> [Dual<1, K>; K] {
    from_fn(|k| Dual::scalar(scalars[k].value, k, 1.0))
}

/// A [`Dual`] has two slots for nodes. Here they hold any two quantities.
#[inline(always)]
fn in_slot<const K: usize>(slot: usize, value: f64) -> Dual<1, K> {
    Dual::nodal(value, 0, f64::from(slot == 0), f64::from(slot == 1))
}

impl<const K: usize> Jacobian<K> {
    pub(super) fn new(boxes: &Boxes) -> Self {
        let (points, cells) = (boxes.points(), boxes.cells.len());
        let border = || from_fn(|_| vec![[0.0; 2]; boxes.nodes().len()]);
        Self {
            blocks: vec![0.0; cells * points * points],
            masses: vec![0.0; cells * points],
            columns: border(),
            rows: border(),
            corner: [[[0.0; 2]; K]; K],
        }
    }

    /// `edges` are those that the residual at `trial` left.
    pub(super) fn evaluate(
        &mut self,
        law: &impl Balance<K>,
        boxes: &Boxes,
        trial: Trial<'_>,
        edges: &mut [[Edge<K>; 2]],
    ) {
        for border in self.columns.iter_mut().chain(&mut self.rows) {
            border.fill([0.0; 2]);
        }
        for index in 0..boxes.cells.len() {
            self.add_cell(law, boxes, trial, index);
        }
        self.add_scalar_equations(law, boxes, trial, edges);
        for edge in edges.as_flattened() {
            self.replace_by_condition(law, boxes, edge);
        }
    }

    fn add_cell(&mut self, law: &impl Balance<K>, boxes: &Boxes, trial: Trial<'_>, index: usize) {
        let (cell, points) = (boxes.cells[index], boxes.points());
        let (region, [s, s_t]) = (cell.region, trial.scalars());
        let (values, rates) = (&trial.values[cell.first..], &trial.rates[cell.first..]);
        let mut potentials = [Dual::constant(0.0); MAX_POINTS];
        for (potential, &value) in potentials[..points].iter_mut().zip(values) {
            *potential = law.potential(region, in_slot(0, value), varied(s));
        }
        let gradients = differentiate(boxes, cell, |j| potentials[j].value);
        let gradients_by_scalar: [_; K] =
            from_fn(|k| differentiate(boxes, cell, |j| potentials[j].scalars[k]));

        // Times the weights of the quadrature, and by u and by the gradient.
        let (mut storage, mut flux) = ([[0.0; MAX_POINTS]; 2], [[0.0; MAX_POINTS]; 2]);
        let mut flux_by_scalar = [[[0.0; MAX_POINTS]; 2]; K];
        for q in 0..points {
            let fixed = Site {
                region,
                x: boxes.nodes()[cell.first + q],
                u: values[q].into(),
                u_t: rates[q].into(),
                gradient: gradients[q].into(),
                s,
                s_t,
            };
            let by_values = law.terms(&Site {
                u: in_slot(0, values[q]),
                gradient: Dual {
                    scalars: from_fn(|k| gradients_by_scalar[k][q]),
                    ..in_slot(1, gradients[q])
                },
                s: varied(s),
                ..fixed
            });
            let by_rates = law.terms(&Site {
                u_t: in_slot(0, rates[q]),
                s_t: varied(s_t),
                ..fixed
            });
            let (weight, volume) = (boxes.quadrature[q], boxes.quadrature[q] * cell.width);
            let (stored, carried) = (by_values.storage * volume, by_values.flux * weight);
            (storage[0][q], storage[1][q]) = (stored.left[0], stored.right[0]);
            (flux[0][q], flux[1][q]) = (carried.left[0], carried.right[0]);
            self.masses[index * points + q] = volume * by_rates.storage.left[0];
            for (k, column) in self.columns.iter_mut().enumerate() {
                column[cell.first + q][0] += stored.scalars[k];
                column[cell.first + q][1] += volume * by_rates.storage.scalars[k];
                flux_by_scalar[k][0][q] = carried.scalars[k];
                flux_by_scalar[k][1][q] = weight * by_rates.flux.scalars[k];
            }
        }
        for (column, by_scalar) in self.columns.iter_mut().zip(&flux_by_scalar) {
            for (by, fluxes) in by_scalar.iter().enumerate() {
                let mut received = [0.0; MAX_POINTS];
                add_combination(&boxes.slope_rows, fluxes, &mut received[..points]);
                for (entry, received) in column[cell.first..][..points].iter_mut().zip(received) {
                    entry[by] += received;
                }
            }
        }
        let block = &mut self.blocks[index * points * points..][..points * points];
        let slopes = boxes.slope_columns.chunks_exact(points);
        for (j, (column, slopes)) in block.chunks_exact_mut(points).zip(slopes).enumerate() {
            let (steepness, mut fluxes) = (potentials[j].left[0] / cell.width, [0.0; MAX_POINTS]);
            for q in 0..points {
                column[q] = storage[1][q] * slopes[q] * steepness;
                fluxes[q] = flux[1][q] * slopes[q] * steepness;
            }
            column[j] += storage[0][j];
            fluxes[j] += flux[0][j];
            add_combination(&boxes.slope_rows, &fluxes, column);
        }
    }

    /// The rows of the end nodes must still hold their imbalances, which are the end fluxes.
    fn add_scalar_equations(
        &mut self,
        law: &impl Balance<K>,
        boxes: &Boxes,
        trial: Trial<'_>,
        edges: &mut [[Edge<K>; 2]],
    ) {
        let ([s, s_t], points) = (trial.scalars(), boxes.points());
        let equations = |regions: &mut [[Edge<K>; 2]], s, s_t| {
            regions.as_flattened_mut().iter_mut().for_each(|e| e.s = s);
            law.scalar_equations(&Edges { regions, s, s_t })
        };
        let by_scalars = [
            equations(edges, varied(s), s_t),
            equations(edges, s, varied(s_t)),
        ];
        self.corner = from_fn(|row| from_fn(|k| by_scalars.map(|by| by[row].scalars[k])));
        for place in 0..2 * edges.len() {
            let edge = edges.as_flattened()[place];
            edges.as_flattened_mut()[place] = with_slots(&edge);
            let by_edge = equations(edges, s, s_t);
            edges.as_flattened_mut()[place] = edge;

            let (cell, point) = boxes.end_cell(edge.region, edge.side);
            let first = boxes.cells[cell].first;
            for ((row, corner), by) in self.rows.iter_mut().zip(&mut self.corner).zip(by_edge) {
                let by_imbalance = edge.side.outward() * by.right[0];
                for j in 0..points {
                    let entry = self.blocks[(cell * points + j) * points + point];
                    row[first + j][0] += by_imbalance * entry;
                }
                row[first + point][0] += by.left[0];
                row[first + point][1] += by_imbalance * self.masses[cell * points + point];
                for (entry, column) in corner.iter_mut().zip(&self.columns) {
                    *entry = from_fn(|i| entry[i] + by_imbalance * column[first + point][i]);
                }
            }
        }
    }

    fn replace_by_condition(&mut self, law: &impl Balance<K>, boxes: &Boxes, edge: &Edge<K>) {
        let by = law.condition(&Edge {
            s: varied(edge.s),
            ..with_slots(edge)
        });
        let ((cell, point), points) = (boxes.end_cell(edge.region, edge.side), boxes.points());
        let by_imbalance = Side::outward(edge.side) * by.right[0];
        let block = &mut self.blocks[cell * points * points..][..points * points];
        for column in block.chunks_exact_mut(points) {
            column[point] *= by_imbalance;
        }
        block[point * points + point] += by.left[0];
        self.masses[cell * points + point] *= by_imbalance;
        for (column, by_scalar) in self.columns.iter_mut().zip(by.scalars) {
            let entry = &mut column[boxes.cells[cell].first + point];
            *entry = [by_imbalance * entry[0] + by_scalar, by_imbalance * entry[1]];
        }
    }
}

fn with_slots<const K: usize>(edge: &Edge<K>) -> Edge<K> {
    Edge {
        u: in_slot(0, edge.u.value),
        flux: in_slot(1, edge.flux.value),
        ..*edge
    }
}
