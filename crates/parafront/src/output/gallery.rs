//! The pictures of a run, as its page shows them.

use parafront_plot::HeatMap;

/// Plots and sliders on a page. The folder has the rest.
const MOST_PLOTS: usize = 40;
const MOST_SLIDERS: usize = 12;
/// Frames of one slider, and the values that they may hold together.
const MOST_FRAMES: usize = 32;
const MOST_VALUES: usize = 4_000_000;

#[derive(Default)]
pub(super) struct Gallery {
    /// The name of each file, and its SVG.
    pub(super) plots: Vec<(String, String)>,
    pub(super) sliders: Vec<Slider>,
}

/// The heat maps of one field, or of one plane of it, in time.
pub(super) struct Slider {
    pub(super) name: String,
    /// The first, the last, and evenly many between.
    frames: Vec<Frame>,
    /// Frames whose number is a multiple of this are kept.
    stride: usize,
    /// The least and the greatest value in all frames, kept or not.
    range: (f64, f64),
}

struct Frame {
    number: usize,
    time: f64,
    map: HeatMap,
}

impl Gallery {
    pub(super) fn add_plot(&mut self, name: &str, svg: String) {
        self.plots.retain(|(known, _)| known != name);
        if self.plots.len() < MOST_PLOTS {
            self.plots.push((name.into(), svg));
        }
    }

    pub(super) fn add_frame(&mut self, name: &str, time: f64, map: HeatMap) {
        if self.sliders.len() < MOST_SLIDERS
            && self.sliders.iter().all(|slider| slider.name != name)
        {
            self.sliders.push(Slider {
                name: name.into(),
                frames: Vec::new(),
                stride: 1,
                range: (f64::INFINITY, f64::NEG_INFINITY),
            });
        }
        if let Some(slider) = self.sliders.iter_mut().find(|slider| slider.name == name) {
            slider.push(time, map);
        }
    }
}

impl Slider {
    fn push(&mut self, time: f64, map: HeatMap) {
        if self.frames.last().is_some_and(|last| last.time == time) {
            return;
        }
        for &value in map.values() {
            self.range = (self.range.0.min(value), self.range.1.max(value));
        }
        let number = self.frames.last().map_or(0, |last| last.number + 1);
        self.frames
            .pop_if(|last| !last.number.is_multiple_of(self.stride));
        if self.frames.len() >= (MOST_VALUES / map.values().len().max(1)).clamp(2, MOST_FRAMES) {
            self.stride *= 2;
            self.frames
                .retain(|frame| frame.number.is_multiple_of(self.stride));
        }
        self.frames.push(Frame { number, time, map });
    }

    /// The time and the SVG of each frame, on one colour scale.
    pub(super) fn draw(&self) -> Result<Vec<(f64, String)>, parafront_plot::Error> {
        let (low, high) = self.range;
        let draw = |frame: &Frame| {
            let map = frame.map.clone();
            let map = if low < high {
                map.with_colour_range(low, high)
            } else {
                map
            };
            Ok((frame.time, map.to_svg()?))
        };
        self.frames.iter().map(draw).collect()
    }

    /// The frame to open with: the last that is not all one colour, as it is after an extinction.
    pub(super) fn opening(&self) -> usize {
        let is_varied =
            |frame: &Frame| frame.map.values().windows(2).any(|pair| pair[0] != pair[1]);
        self.frames.iter().rposition(is_varied).unwrap_or(0)
    }
}
