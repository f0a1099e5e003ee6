//! The linear systems of a step: a band with a border, solved through the Schur complement.

use std::ops::{Add, Mul, Sub};

use linalg_banded::{Banded, BandedLu, Element, Error};

use super::jacobian::Matrix;
use super::residual::zeroed;

/// A real or a complex number.
pub(super) trait Scalar:
    Element + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn scaled(self, factor: f64) -> Self;
}

impl Scalar for f64 {
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }
}

impl Scalar for linalg_banded::Complex<f64> {
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }
}

/// Writes the factors that bring the greatest entry of each row of the band to about 1. Rows are in
/// the units of their equations, which would otherwise decide the pivots.
pub(super) fn equilibrate([mass, stiffness]: [&Matrix; 2], shift: f64, scales: &mut Vec<f64>) {
    scales.clear();
    scales.extend((0..mass.len).map(|row| {
        let entries = mass.band_row(row).iter().zip(stiffness.band_row(row));
        let sizes = entries.map(|(mass, stiffness)| shift * mass.abs() + stiffness.abs());
        sizes
            .fold(f64::MIN_POSITIVE, |a, b| if b > a { b } else { a })
            .recip()
    }));
}

/// The factors of shift·mass + stiffness.
#[derive(Clone, Debug, Default)]
pub(super) struct Factors<T: Scalar> {
    half_width: usize,
    band: Banded<T>,
    band_lu: BandedLu<T>,
    /// The band's solution for each column of the border.
    responses: Vec<T>,
    /// The entries of the border's rows that are within the band's columns: row, column and value.
    row_entries: Vec<(usize, usize, T)>,
    complement: Banded<T>,
    complement_lu: BandedLu<T>,
}

impl<T: Scalar> Factors<T> {
    pub(super) fn factor(
        &mut self,
        [mass, stiffness]: [&Matrix; 2],
        shift: T,
        scales: &[f64],
    ) -> Result<(), Error> {
        let Matrix {
            len,
            half_width,
            scalars,
            ..
        } = *mass;
        let combine = |mass: f64, stiffness: f64| shift.scaled(mass) + T::from(stiffness);
        if (self.band.size(), self.half_width) != (len, half_width) {
            self.half_width = half_width;
            self.band = Banded::new(len, half_width, half_width)?;
        }
        self.band.fill_with(|row, column| {
            combine(mass.entry(row, column), stiffness.entry(row, column)).scaled(scales[row])
        });
        self.band_lu.refactor(&self.band)?;
        if scalars == 0 {
            return Ok(());
        }

        zeroed(&mut self.responses, len * scalars);
        for (scalar, response) in self.responses.chunks_exact_mut(len).enumerate() {
            for (row, entry) in response.iter_mut().enumerate() {
                let index = scalar * len + row;
                *entry = combine(mass.columns[index], stiffness.columns[index]).scaled(scales[row]);
            }
            self.band_lu.solve(response)?;
        }
        if self.complement.size() != scalars {
            self.complement = Banded::new(scalars, scalars, scalars)?;
            self.complement_lu = BandedLu::default().with_scaled_pivoting(true);
        }
        let border = |row: usize, column: usize| {
            let index = row * (len + scalars) + column;
            [mass.rows[index], stiffness.rows[index]]
        };
        self.complement.fill_with(|row, scalar| {
            let [mass, stiffness] = border(row, len + scalar);
            combine(mass, stiffness)
        });
        self.row_entries.clear();
        for row in 0..scalars {
            for column in (0..len).filter(|&column| border(row, column) != [0.0; 2]) {
                let [mass, stiffness] = border(row, column);
                self.row_entries
                    .push((row, column, combine(mass, stiffness)));
            }
        }
        for &(row, column, value) in &self.row_entries {
            for scalar in 0..scalars {
                let entry = self.complement.entry_mut(row, scalar)?;
                *entry -= value * self.responses[scalar * len + column];
            }
        }
        self.complement_lu.refactor(&self.complement)
    }

    /// Overwrites `rhs` with the solution.
    pub(super) fn solve(&self, scales: &[f64], rhs: &mut [T]) -> Result<(), Error> {
        let (nodes, scalars) = rhs.split_at_mut(scales.len());
        for (entry, &scale) in nodes.iter_mut().zip(scales) {
            *entry = entry.scaled(scale);
        }
        self.band_lu.solve(nodes)?;
        if scalars.is_empty() {
            return Ok(());
        }
        for &(row, column, value) in &self.row_entries {
            scalars[row] -= value * nodes[column];
        }
        self.complement_lu.solve(scalars)?;
        for (&scalar, response) in scalars
            .iter()
            .zip(self.responses.chunks_exact(scales.len()))
        {
            for (entry, &response) in nodes.iter_mut().zip(response) {
                *entry -= scalar * response;
            }
        }
        Ok(())
    }
}
