//! The statement of a problem.

use std::fmt;
use std::sync::Arc;

use super::terms::Equations;
use super::{End, Event, Geometry, Number, Point, Terms};
use crate::Error;
use crate::bvp::{Fields, check_scales, joints};
use crate::engine::Side;
use crate::error::{finite, require};

const DEFAULT_WORK_LIMIT: usize = 20_000_000;

type Conditions<'a> = Box<dyn Fn(&End<'_>, &mut [Number]) + Send + Sync + 'a>;

/// A system c·u_t = x^(−m)·(x^m·f)_x + s with its conditions and its initial data.
///
/// The input is checked when it is solved.
pub struct Problem<'a> {
    pub(super) equations: Equations<'a>,
    pub(super) span: [f64; 2],
    conditions: [Option<Conditions<'a>>; 2],
    initial: Fields<'a>,
    pub(super) start_time: f64,
    breakpoints: Vec<f64>,
    pub(super) time_breakpoints: Vec<f64>,
    scales: Option<Vec<f64>>,
    pub(super) events: Vec<Event<'a>>,
    pub(super) is_dense: bool,
    pub(super) work_limit: usize,
}

impl<'a> Problem<'a> {
    /// So many `fields` in a slab over `span`, whose `terms` are written by the given function. They
    /// start from 0 at time 0, and no flux passes the ends.
    pub fn new(
        fields: usize,
        span: [f64; 2],
        terms: impl Fn(&Point<'_>, &mut Terms<'_>) + Send + Sync + 'a,
    ) -> Self {
        Self {
            equations: Equations {
                fields,
                geometry: Geometry::Slab,
                terms: Arc::new(terms),
                stored: None,
            },
            span,
            conditions: [None, None],
            initial: Box::new(|_, _| {}),
            start_time: 0.0,
            breakpoints: Vec::new(),
            time_breakpoints: Vec::new(),
            scales: None,
            events: Vec::new(),
            is_dense: false,
            work_limit: DEFAULT_WORK_LIMIT,
        }
    }

    /// Sets m. If a cylinder or a sphere starts at x = 0, symmetry is the condition there.
    #[must_use]
    pub fn with_geometry(mut self, geometry: Geometry) -> Self {
        self.equations.geometry = geometry;
        self
    }

    /// Puts ∂H/∂t in place of c·u_t, where `stored` writes each field's H from x, t and the fields.
    ///
    /// H is then conserved whatever the steps, so no peak in c = ∂H/∂u can be stepped over. It starts
    /// as 0, and so do the capacities; a c·u_t that the terms set is added.
    #[must_use]
    pub fn with_stored(
        mut self,
        stored: impl Fn(f64, f64, &[Number], &mut [Number]) + Send + Sync + 'a,
    ) -> Self {
        self.equations.stored = Some(Arc::new(stored));
        self
    }

    /// Sets the initial data, which write the fields at x over zeros. They may jump, and need not meet
    /// the conditions. For a field with no capacity, and for [`Problem::solve_steady`], they are a guess.
    #[must_use]
    pub fn with_initial(mut self, initial: impl Fn(f64, &mut [f64]) + Send + Sync + 'a) -> Self {
        self.initial = Box::new(initial);
        self
    }

    /// Sets the conditions at the left end. They write a residual p + q·f for each field, which is to be
    /// zero. Each starts as the field's flux, so a field that they leave alone is closed.
    #[must_use]
    pub fn with_left(mut self, left: impl Fn(&End<'_>, &mut [Number]) + Send + Sync + 'a) -> Self {
        self.conditions[0] = Some(Box::new(left));
        self
    }

    /// Sets the conditions at the right end, as [`Problem::with_left`] does at the left.
    #[must_use]
    pub fn with_right(
        mut self,
        right: impl Fn(&End<'_>, &mut [Number]) + Send + Sync + 'a,
    ) -> Self {
        self.conditions[1] = Some(Box::new(right));
        self
    }

    /// Sets the time of the initial data.
    #[must_use]
    pub fn with_start_time(mut self, time: f64) -> Self {
        self.start_time = time;
        self
    }

    /// Declares positions at which the terms or the initial data jump. The fields and their fluxes are
    /// continuous there. Most jumps are [found without this](super#jumps-and-narrow-features).
    #[must_use]
    pub fn with_breakpoints(mut self, positions: &[f64]) -> Self {
        self.breakpoints = positions.to_vec();
        self
    }

    /// Declares times at which the terms or the conditions jump. An output at such a time is the limit
    /// from before it. Most jumps are [found without this](super#jumps-and-narrow-features).
    #[must_use]
    pub fn with_time_breakpoints(mut self, times: &[f64]) -> Self {
        self.time_breakpoints = times.to_vec();
        self
    }

    /// Sets the size to which each field's tolerance is relative, in place of its greatest magnitude.
    #[must_use]
    pub fn with_scales(mut self, scales: &[f64]) -> Self {
        self.scales = Some(scales.to_vec());
        self
    }

    /// Adds an event. Events are numbered from 0 in the order in which they are added.
    #[must_use]
    pub fn with_event(mut self, event: Event<'a>) -> Self {
        self.events.push(event);
        self
    }

    /// Keeps every step of the last two passes, so that [`Solution::at`](super::Solution::at) can read
    /// any time.
    #[must_use]
    pub fn with_dense_output(mut self) -> Self {
        self.is_dense = true;
        self
    }

    /// Limits the sum, over the steps that all passes try, of the number of unknowns. The default is
    /// 20 million.
    #[must_use]
    pub fn with_work_limit(mut self, limit: usize) -> Self {
        self.work_limit = limit;
        self
    }

    /// Checks the input, and returns the ends of the span with the breakpoints between them.
    pub(super) fn check(&self) -> Result<Vec<f64>, Error> {
        check_scales(self.scales.as_deref(), self.fields())?;
        let joints = joints(self.span, &self.breakpoints)?;
        finite("start_time", self.start_time)?;
        for &time in &self.time_breakpoints {
            finite("time_breakpoints", time)?;
        }
        let left = self.span[0];
        if self.equations.geometry != Geometry::Slab {
            let allowed = "at least 0 in a cylinder or sphere";
            require(left >= 0.0, "span[0]", left, allowed)?;
            let valid = left > 0.0 || self.conditions[0].is_none();
            let allowed = "above 0 in a cylinder or sphere with conditions at its left end";
            require(valid, "span[0]", left, allowed)?;
        }
        Ok(joints)
    }

    pub(super) fn fields(&self) -> usize {
        self.equations.fields
    }

    /// The scales that were given, or none.
    pub(super) fn scales(&self) -> &[f64] {
        self.scales.as_deref().unwrap_or_default()
    }

    pub(super) fn write_initial(&self, x: f64, u: &mut [f64]) {
        u.fill(0.0);
        (self.initial)(x, u);
    }

    pub(super) fn has_conditions(&self, side: Side) -> bool {
        self.conditions[side as usize].is_some()
    }

    pub(super) fn write_conditions(
        &self,
        side: Side,
        t: f64,
        [u, flux]: [&[Number]; 2],
        residuals: &mut [Number],
    ) {
        residuals.copy_from_slice(flux);
        if let Some(conditions) = &self.conditions[side as usize] {
            let x = self.span[side as usize];
            conditions(&End { x, t, u, flux }, residuals);
        }
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("fields", &self.fields())
            .field("span", &self.span)
            .field("geometry", &self.equations.geometry)
            .finish_non_exhaustive()
    }
}
