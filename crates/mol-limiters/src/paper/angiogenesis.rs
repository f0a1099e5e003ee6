//! The paper's Example 1.

use std::f64::consts::FRAC_PI_2;

use adi::{Field, Grid};

use super::{Model, Problem};
use crate::Error;
use crate::error::{require, require_non_negative, require_positive};

/// The sprouts of (1.8): their centres along y, their half-width, and where they begin along x.
const SPROUT_CENTRES: [f64; 5] = [0.2, 0.36, 0.5, 0.64, 0.8];
const SPROUT_HALF_WIDTH: f64 = 0.035;
const SPROUT_TIP: f64 = 0.95;
/// Keeps a node on a sprout's edge inside, whichever way its position was rounded.
const EDGE_SLACK: f64 = 1e-12;

/// Tumour-induced angiogenesis: endothelial cells n grow towards a tumour that secretes c.
///
/// G₁ = κ, g₁ = μn(1 − n)·max(0, c − c*) − βn and g₂ = −αnc/(γ + c). The default has the paper's
/// values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Angiogenesis {
    sensitivity: f64,
    proliferation: f64,
    threshold: f64,
    death: f64,
    uptake: f64,
    saturation: f64,
    decay: f64,
}

impl Default for Angiogenesis {
    fn default() -> Self {
        Self {
            sensitivity: 0.7,
            proliferation: 100.0,
            threshold: 0.2,
            death: 4.0,
            uptake: 10.0,
            saturation: 1.0,
            decay: 1.0,
        }
    }
}

impl Angiogenesis {
    /// κ, the cells' speed in a unit gradient; 0.7 by default.
    #[must_use]
    pub fn with_sensitivity(self, sensitivity: f64) -> Self {
        Self {
            sensitivity,
            ..self
        }
    }

    /// μ, the rate of cell division; 100 by default.
    #[must_use]
    pub fn with_proliferation(self, proliferation: f64) -> Self {
        Self {
            proliferation,
            ..self
        }
    }

    /// c*, below which cells do not divide; 0.2 by default.
    #[must_use]
    pub fn with_threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// β, the rate of cell death; 4 by default.
    #[must_use]
    pub fn with_death(self, death: f64) -> Self {
        Self { death, ..self }
    }

    /// α, the greatest rate at which cells take up the chemical; 10 by default.
    #[must_use]
    pub fn with_uptake(self, uptake: f64) -> Self {
        Self { uptake, ..self }
    }

    /// γ, the concentration at which uptake is half its greatest; 1 by default.
    #[must_use]
    pub fn with_saturation(self, saturation: f64) -> Self {
        Self { saturation, ..self }
    }

    /// λ, the chemical's rate of decay; 1 by default.
    #[must_use]
    pub fn with_decay(self, decay: f64) -> Self {
        Self { decay, ..self }
    }

    /// The paper's data on the unit square, with `intervals` along each axis: five sprouts at the
    /// parent vessel on the right, and c = cos(πx/2) from the tumour on the left.
    ///
    /// # Errors
    /// If a parameter is negative or not finite, γ is zero, or [`Problem::new`] refuses the grid.
    pub fn problem(self, intervals: usize) -> Result<Problem, Error> {
        require_non_negative("sensitivity", self.sensitivity)?;
        require_non_negative("proliferation", self.proliferation)?;
        require("threshold", self.threshold, true, "finite")?;
        require_non_negative("death", self.death)?;
        require_non_negative("uptake", self.uptake)?;
        require_positive("saturation", self.saturation)?;
        require_non_negative("decay", self.decay)?;
        let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [intervals; 2])?;
        let cells = Field::from_fn(&grid, |[x, y, _]| {
            let beside = |centre: &f64| (y - centre).abs() <= SPROUT_HALF_WIDTH + EDGE_SLACK;
            f64::from(x >= SPROUT_TIP - EDGE_SLACK && SPROUT_CENTRES.iter().any(beside))
        })?;
        let chemical = Field::from_fn(&grid, |[x, _, _]| (FRAC_PI_2 * x).cos())?;
        Problem::new(self, &cells, &chemical)?.with_chemical_sides(|_| 1.0, |_| 0.0)
    }

    #[inline(always)]
    fn stimulus(&self, chemical: f64) -> f64 {
        if chemical > self.threshold {
            chemical - self.threshold
        } else {
            0.0
        }
    }
}

impl Model for Angiogenesis {
    #[inline(always)]
    fn sensitivity(&self, _chemical: f64) -> f64 {
        self.sensitivity
    }

    #[inline(always)]
    fn cell_source(&self, n: f64, c: f64) -> f64 {
        self.proliferation * n * (1.0 - n) * self.stimulus(c) - self.death * n
    }

    #[inline(always)]
    fn chemical_source(&self, n: f64, c: f64) -> f64 {
        -self.uptake * n * c / (self.saturation + c)
    }

    fn decay(&self) -> f64 {
        self.decay
    }

    #[inline(always)]
    fn source_jacobian(&self, n: f64, c: f64) -> [[f64; 2]; 2] {
        let division = self.proliferation * n * (1.0 - n);
        let inverse = 1.0 / (self.saturation + c);
        [
            [
                self.proliferation * (1.0 - 2.0 * n) * self.stimulus(c) - self.death,
                if c > self.threshold { division } else { 0.0 },
            ],
            [
                -self.uptake * c * inverse,
                -self.uptake * n * self.saturation * inverse * inverse,
            ],
        ]
    }
}
