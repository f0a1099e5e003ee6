//! A progress bar, shown on a terminal once a run has lasted a while.

use std::{
    io::{IsTerminal, stderr},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use crate::digits::significant;

const FIRST_DRAW: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
const TICKS: f64 = 1000.0;

pub(crate) struct Progress {
    start_time: f64,
    end_time: Option<f64>,
    start: Instant,
    /// `None` off a terminal.
    next_draw: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(start_time: f64, end_time: Option<f64>) -> Self {
        let start = Instant::now();
        Self {
            start_time,
            end_time,
            start,
            next_draw: stderr().is_terminal().then(|| start + FIRST_DRAW),
            bar: None,
        }
    }

    pub(crate) fn show(&mut self, time: f64, detail: impl FnOnce() -> String) {
        if self.next_draw.is_none_or(|due| Instant::now() < due) {
            return;
        }
        self.next_draw = Some(Instant::now() + REDRAW);
        let bar = self.bar.get_or_insert_with(|| {
            let template = match self.end_time {
                Some(_) => "{bar:30} {percent:>3}% {elapsed:>4}  {wide_msg}",
                None => "{spinner} {elapsed:>4}  {wide_msg}",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(TICKS as u64)
                .with_style(style)
                .with_elapsed(self.start.elapsed())
        });
        bar.set_message(format!("t = {} s, {}", significant(time, 4), detail()));
        bar.set_position(self.end_time.map_or(0.0, |end_time| {
            TICKS * (time - self.start_time) / (end_time - self.start_time)
        }) as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
