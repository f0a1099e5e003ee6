//! The time and every result of a grid run, step by step.

use serde::{Deserialize, Serialize};

/// A history that reaches this many rows keeps every other step from then on.
const MOST_ROWS: usize = 20_000;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct History {
    pub(super) columns: Vec<String>,
    pub(super) rows: Vec<Vec<f64>>,
    /// How often the rows have been thinned out.
    halvings: u8,
}

impl History {
    /// This history if it has these columns, and otherwise a new one.
    pub(super) fn continued(self, columns: Vec<String>) -> Self {
        if self.columns == columns && self.rows.iter().all(|row| row.len() == columns.len()) {
            return self;
        }
        Self {
            columns,
            ..Self::default()
        }
    }

    pub(super) fn keeps_step(&self, number: u64) -> bool {
        number.trailing_zeros() >= self.halvings.into()
    }

    /// Adds a row, unless the last is already at `time`.
    pub(super) fn push(&mut self, time: f64, values: impl Iterator<Item = f64>) {
        if self.rows.last().is_some_and(|last| last[0] >= time) {
            return;
        }
        if self.rows.len() >= MOST_ROWS {
            self.rows = self.rows.drain(..).step_by(2).collect();
            self.halvings = self.halvings.saturating_add(1);
        }
        self.rows.push([time].into_iter().chain(values).collect());
    }
}
