//! The statement of a porous-medium problem.

use crate::{Axis, Error, Field, Function, Grid, Side, error::require};

/// uₜ = Δ(uᵐ) − c·uᵖ on a rectangle, with u ≥ 0 given at the start and on the sides.
///
/// By default c = 0, u = 0 on the sides and the start is at time 0.
/// [`Solver::new`](super::Solver::new) checks the parameters.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(super) initial: Field,
    pub(super) exponent: f64,
    pub(super) absorption: Absorption,
    pub(super) sides: [Function; 4],
    pub(super) start_time: f64,
}

/// The term c·uᵖ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Absorption {
    pub(super) rate: f64,
    pub(super) exponent: f64,
}

impl Problem {
    /// The problem that starts from `initial` and has m = `exponent`, which is at least 1.
    ///
    /// The field's grid is two-dimensional and comes from [`Grid::new`]. On the sides the boundary
    /// values replace the field's.
    pub fn new(initial: Field, exponent: f64) -> Self {
        Self {
            initial,
            exponent,
            absorption: Absorption {
                rate: 0.0,
                exponent: 1.0,
            },
            sides: [0.0; 4].map(Function::from),
            start_time: 0.0,
        }
    }

    /// The paper's Example 4.3 on `intervals` × `intervals` cells: a hump of height 1 in
    /// [−1.2, 1.2]², with m = 2, c = 5 and p = 1/2, which dies out in finite time.
    ///
    /// # Errors
    /// If the grid is empty or too large.
    pub fn extinction_example(intervals: usize) -> Result<Self, Error> {
        let grid = Grid::new([-1.2..=1.2, -1.2..=1.2], [intervals; 2])?;
        // (4.5)
        let initial = Field::from_fn(&grid, |[x, y, _]| {
            let scale = (x.powi(6) + y.powi(6)).sqrt();
            if scale > 0.0 {
                (1.0 - (x * x + y * y).powi(2) / scale).max(0.0)
            } else {
                1.0
            }
        })?;
        Ok(Self::new(initial, 2.0).with_absorption(5.0, 0.5))
    }

    /// Sets c = `rate` and p = `exponent`, which is positive.
    ///
    /// With c > 0 and p < 1 the absorption is strong: it can extinguish the solution. A negative
    /// rate is a source.
    #[must_use]
    pub fn with_absorption(mut self, rate: f64, exponent: f64) -> Self {
        self.absorption = Absorption { rate, exponent };
        self
    }

    /// Sets u on all four sides.
    #[must_use]
    pub fn with_boundary(mut self, value: impl Into<Function>) -> Self {
        self.sides.fill(value.into());
        self
    }

    /// Sets u on one side. The y sides set the corners, and the z sides are ignored.
    #[must_use]
    pub fn with_side(mut self, side: Side, value: impl Into<Function>) -> Self {
        if let Some(slot) = self.sides.get_mut(side.index()) {
            *slot = value.into();
        }
        self
    }

    /// Sets the time of the initial field. This also continues a run from a stored field.
    #[must_use]
    pub fn with_start_time(mut self, time: f64) -> Self {
        self.start_time = time;
        self
    }

    /// Checks the problem, and returns its grid's spacing along x and y.
    pub(super) fn validate(&self) -> Result<[f64; 2], Error> {
        let Absorption { rate, exponent } = self.absorption;
        require(
            "exponent",
            self.exponent,
            self.exponent >= 1.0,
            "at least 1",
        )?;
        require("the absorption's rate", rate, true, "finite")?;
        require(
            "the absorption's exponent",
            exponent,
            exponent > 0.0,
            "positive",
        )?;
        require("start_time", self.start_time, true, "finite")?;

        let grid = self.initial.grid();
        let (crate::Geometry::Cartesian, 2, Some(dx), Some(dy)) = (
            grid.geometry(),
            grid.dimension(),
            grid.spacing(Axis::X),
            grid.spacing(Axis::Y),
        ) else {
            return Err(Error::UnsupportedGrid);
        };
        let intervals = grid.intervals(Axis::X).min(grid.intervals(Axis::Y));
        require("intervals", intervals as f64, intervals >= 2, "at least 2")?;
        for (row, values) in grid
            .rows()
            .zip(self.initial.values().chunks_exact(grid.shape()[0]))
        {
            row.check_non_negative("the initial value", self.start_time, values)?;
        }
        Ok([dx, dy])
    }
}

impl Absorption {
    /// How long u′ = −c·uᵖ takes from `height` to zero, if it gets there.
    pub(super) fn lifetime(self, height: f64) -> Option<f64> {
        let power = 1.0 - self.exponent;
        (self.rate > 0.0 && power > 0.0).then(|| height.powf(power) / (self.rate * power))
    }

    /// The most that `height` can become within `duration`: infinite if a source blows it up.
    pub(super) fn grown(self, height: f64, duration: f64) -> f64 {
        let (gain, power) = (-self.rate * duration, 1.0 - self.exponent);
        if gain <= 0.0 || height == 0.0 {
            height
        } else if power == 0.0 {
            height * gain.exp()
        } else {
            let change = (power * gain * height.powf(-power)).max(-1.0);
            height * (change.ln_1p() / power).exp()
        }
    }
}
