//! The frames of a grid run, and the series that lists them for ParaView.

use adi::Field;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::output::{Folder, arrays};

pub(super) const SERIES: &str = "fields.vtk.series";
pub(super) const FINAL: &str = "final";
/// The series is rewritten after each of this many frames, and then after every so many.
const SERIES_STRIDE: usize = 64;

/// The fields at one output time.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Frame {
    number: usize,
    time: f64,
    /// The title in its VTK file, which tells it from the frame of another run.
    title: String,
}

pub(super) struct Frames {
    /// All that this run has written, before it was resumed too.
    pub(super) written: Vec<Frame>,
    /// The label and time of those that are in the folder.
    listed: Vec<(String, f64)>,
}

impl Frames {
    /// The frames of a run that is at `time`. `earlier` is `None` if its state does not record them.
    pub(super) fn new(earlier: Option<Vec<Frame>>, time: f64, folder: &Folder) -> Self {
        let title_of = |number| arrays::vtk_title(&folder.path().join(vtk_name(&label(number))));
        let written = earlier.unwrap_or_else(|| {
            let mut latest = f64::NEG_INFINITY;
            let found = (0..).map_while(|number| {
                let title = title_of(number)?;
                let own = time_in(&title)?;
                let follows = latest < own && own <= time;
                latest = own;
                follows.then_some(Frame {
                    number,
                    time: own,
                    title,
                })
            });
            found.collect()
        });
        let is_present = |frame: &&Frame| title_of(frame.number).as_ref() == Some(&frame.title);
        let present = written.iter().filter(is_present);
        Self {
            listed: present
                .map(|frame| (label(frame.number), frame.time))
                .collect(),
            written,
        }
    }

    /// Enters the frame of the output time with this index, and returns its label. That is the
    /// index, unless an earlier frame has taken it.
    pub(super) fn add(&mut self, index: usize, time: f64, title: String) -> String {
        let number = match self.written.pop_if(|last| last.time == time) {
            Some(same) => same.number,
            None => self
                .written
                .last()
                .map_or(index, |last| index.max(last.number.saturating_add(1))),
        };
        self.written.push(Frame {
            number,
            time,
            title,
        });
        label(number)
    }

    /// Puts a frame whose file was written into the series.
    pub(super) fn list(&mut self, label: &str, time: f64, folder: &mut Folder) {
        if self.listed.last().is_none_or(|&(_, last)| last < time) {
            self.listed.push((label.into(), time));
        }
        if self.listed.len() < SERIES_STRIDE || self.listed.len().is_multiple_of(SERIES_STRIDE) {
            self.write_series(folder);
        }
    }

    pub(super) fn write_series(&self, folder: &mut Folder) {
        let entry =
            |(label, time): &(String, f64)| json!({ "name": vtk_name(label), "time": time });
        let entries: Vec<_> = self.listed.iter().map(entry).collect();
        let series = json!({ "file-series-version": "1.0", "files": entries });
        folder.write(SERIES, &mut |file| writeln!(file, "{series:#}"));
    }
}

/// The time, and a fingerprint of the values: the FNV-1a hash, taken a number at a time.
pub(super) fn title(time: f64, fields: &[Field]) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    let values = fields.iter().flat_map(Field::values);
    // The rotation lets the sign and the exponent reach the low bits.
    let hash = values.fold(OFFSET_BASIS, |hash, value| {
        (hash ^ value.to_bits()).wrapping_mul(PRIME).rotate_left(29)
    });
    format!("parafront, t = {time:?}, fingerprint {hash:016x}")
}

/// The time in a [`title`].
fn time_in(title: &str) -> Option<f64> {
    let (_, rest) = title.split_once("t = ")?;
    rest.split([' ', ',']).next()?.parse().ok()
}

fn label(number: usize) -> String {
    format!("{number:04}")
}

pub(super) fn vtk_name(label: &str) -> String {
    format!("fields-{label}.vtk")
}
