//! The box outside which a degenerate problem's solution is zero and stays so for a step.

use crate::{
    Grid, Problem,
    sweep::{Sides, Window},
};

/// Where φ′(0) = 0, a step wets only the neighbours of wet nodes, and an attempt is two steps.
const MARGIN: usize = 2;

/// Skipping the rest of the grid changes no value. Every work array is zero outside `window`.
#[derive(Debug)]
pub(super) struct Support {
    window: Window,
    /// The nodes that may become wet by themselves.
    sources: Window,
}

impl Support {
    pub(super) fn new(problem: &Problem, sides: &Sides) -> Self {
        let (grid, whole) = (problem.grid(), Window::whole(problem.grid()));
        let feeding = sides.faces().iter().filter(|face| !face.is_homogeneous());
        let sources = feeding
            .map(|face| Window::side(grid, face.side))
            .fold(Window::EMPTY, Window::union);
        let confined = problem.law.slope(0.0) == 0.0 && problem.source.get().is_none();
        Self {
            window: whole,
            sources: if confined { sources } else { whole },
        }
    }

    /// Finds the window for an attempt from `values`, and clears `arrays` where it has withdrawn.
    pub(super) fn update(
        &mut self,
        grid: &Grid,
        sides: &Sides,
        values: &[f64],
        arrays: [&mut [f64]; 3],
    ) -> Window {
        let old = self.window;
        if self.sources == Window::whole(grid) {
            return old;
        }
        let is_dry = |layer: Window| {
            layer
                .spans(grid)
                .all(|span| span.of(values).iter().all(|&value| value == 0.0))
        };
        let mut wet = old;
        for &side in grid.sides().iter().rev() {
            while !wet.is_empty() && is_dry(wet.edge(side)) {
                wet = wet.without_edge(side);
            }
        }
        let mut new = wet.union(self.sources).grown(MARGIN, grid);
        for &axis in grid.axes().iter().filter(|&&axis| sides.is_periodic(axis)) {
            let (range, count) = (new.range(axis), grid.nodes(axis).len());
            if !new.is_empty() && (range.start == 0 || range.end == count) {
                new = new.with_range(axis, 0..count);
            }
        }
        for array in arrays.into_iter().filter(|array| !array.is_empty()) {
            for &axis in grid.axes() {
                let kept = new.range(axis);
                for outside in [0..kept.start, kept.end..usize::MAX] {
                    let slab = old.intersection(old.with_range(axis, outside));
                    slab.spans(grid)
                        .for_each(|span| array[span.range()].fill(0.0));
                }
            }
        }
        self.window = new;
        new
    }
}
