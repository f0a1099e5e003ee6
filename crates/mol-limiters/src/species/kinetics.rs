//! The reactions on one piece of a row, and their implicit factor.

use adi::Field;

use super::Reactions;
use super::rows::{Piece, greatest};
use super::transport::Transport;
use crate::Error;

/// Runs of a piece's length: one for each species, or for each pair of them.
pub(super) struct Kinetics<'a> {
    len: usize,
    values: &'a mut [f64],
    pub(super) rates: &'a mut [f64],
    jacobian: &'a mut [f64],
}

impl<'a> Kinetics<'a> {
    /// The runs that it needs for so many species.
    pub(super) fn runs(species: usize) -> usize {
        species * (species + 2)
    }

    #[inline(always)]
    pub(super) fn new(species: usize, len: usize, scratch: &'a mut [f64]) -> Self {
        let (values, rest) = scratch.split_at_mut(species * len);
        let (rates, rest) = rest.split_at_mut(species * len);
        Self {
            len,
            values,
            rates,
            jacobian: &mut rest[..species * species * len],
        }
    }

    /// A stage may be negative, where a user's function need not be defined. The rates are continued
    /// there along their tangents.
    #[inline(always)]
    pub(super) fn evaluate(
        &mut self,
        reactions: &dyn Reactions,
        species: &[Transport],
        (time, fields): (f64, &[Field]),
        piece: Piece,
    ) -> Result<(), Error> {
        let (len, nodes) = (self.len, piece.nodes(fields, time, self.values));
        self.jacobian.fill(0.0);
        reactions.evaluate(&nodes, self.rates, self.jacobian);
        if !greatest(self.rates.iter().copied()).is_finite() {
            for (rates, species) in self.rates.chunks_exact(len).zip(species) {
                nodes
                    .row
                    .check_finite("the reaction", time, rates)
                    .map_err(|error| species.blame(error))?;
            }
        }
        for entry in &mut *self.jacobian {
            *entry = if entry.is_finite() { *entry } else { 0.0 };
        }
        for (j, field) in fields.iter().enumerate() {
            let values = piece.of(field.values());
            if values.iter().fold(false, |any, &value| any | (value < 0.0)) {
                for (i, rates) in self.rates.chunks_exact_mut(len).enumerate() {
                    let slopes = &self.jacobian[(i * fields.len() + j) * len..][..len];
                    for ((rate, slope), &value) in rates.iter_mut().zip(slopes).zip(values) {
                        *rate += slope * if value < 0.0 { value } else { 0.0 };
                    }
                }
            }
        }
        Ok(())
    }

    /// The greatest −∂rateᵢ/∂uᵢ.
    #[inline(always)]
    pub(super) fn fastest_decay(&self) -> f64 {
        let diagonal = self
            .jacobian
            .chunks_exact(self.len)
            .step_by(self.rates.len() / self.len + 1);
        let mut fastest = 0.0_f64;
        for run in diagonal {
            fastest = fastest.max(greatest(
                run.iter()
                    .map(|&slope| if slope < 0.0 { slope } else { 0.0 }),
            ));
        }
        fastest
    }

    /// Takes a species out of the system at these places in the piece.
    #[inline(always)]
    pub(super) fn hold(&mut self, species: usize, places: std::ops::Range<usize>) {
        let row = self.rates.len();
        for run in self.jacobian[species * row..][..row].chunks_exact_mut(self.len) {
            run[places.clone()].fill(0.0);
        }
    }

    /// Divides `changes` by 1 − weight·J at every node, by elimination across the nodes at once.
    ///
    /// There is no pivoting: a step long enough to make a pivot small fails the error test.
    #[inline(always)]
    pub(super) fn solve(&mut self, weight: f64, changes: &mut [f64]) {
        let (len, row) = (self.len, self.rates.len());
        let species = row / len;
        self.jacobian.iter_mut().for_each(|entry| *entry *= -weight);
        for k in 0..species {
            let (done, below) = self.jacobian.split_at_mut((k + 1) * row);
            let (inverse, right) = done[k * row + k * len..].split_at_mut(len);
            inverse
                .iter_mut()
                .for_each(|pivot| *pivot = 1.0 / (1.0 + *pivot));
            let (known, rest) = changes[k * len..].split_at_mut(len);
            for run in right.chunks_exact_mut(len).chain([&mut *known]) {
                run.iter_mut()
                    .zip(&*inverse)
                    .for_each(|(entry, inverse)| *entry *= inverse);
            }
            for (equation, change) in below.chunks_exact_mut(row).zip(rest.chunks_exact_mut(len)) {
                let (factors, entries) = equation[k * len..].split_at_mut(len);
                if greatest(factors.iter().copied()) != 0.0 {
                    for (entries, pivot_row) in
                        entries.chunks_exact_mut(len).zip(right.chunks_exact(len))
                    {
                        subtract_product(entries, factors, pivot_row);
                    }
                    subtract_product(change, factors, known);
                }
            }
        }
        for k in (0..species).rev() {
            let (change, known) = changes[k * len..].split_at_mut(len);
            let entries = self.jacobian[k * row + (k + 1) * len..].chunks_exact(len);
            for (entries, known) in entries.zip(known.chunks_exact(len)) {
                subtract_product(change, entries, known);
            }
        }
    }
}

#[inline(always)]
fn subtract_product(from: &mut [f64], first: &[f64], second: &[f64]) {
    for ((entry, first), second) in from.iter_mut().zip(first).zip(second) {
        *entry -= first * second;
    }
}
