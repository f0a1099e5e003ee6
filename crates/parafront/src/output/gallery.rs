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
    /// Whether a plot or a field found no room.
    pub(super) is_partial: bool,
}

/// One field at one time.
pub(crate) struct Frame {
    pub(crate) time: f64,
    /// The time in words.
    pub(crate) caption: String,
    /// One for a plane grid, and three for a box, each with the name of its file.
    pub(crate) maps: Vec<(String, HeatMap)>,
}

/// The frames of one field.
pub(super) struct Slider {
    pub(super) name: String,
    /// The first, the last, and evenly many between, each with its number in the run.
    frames: Vec<(usize, Frame)>,
    /// Frames whose number is a multiple of this are kept.
    stride: usize,
    /// The least and the greatest value in all frames, kept or not.
    range: (f64, f64),
}

impl Gallery {
    pub(super) fn add_plot(&mut self, name: &str, svg: String) {
        self.plots.retain(|(known, _)| known != name);
        if self.plots.len() < MOST_PLOTS {
            self.plots.push((name.into(), svg));
        } else {
            self.is_partial = true;
        }
    }

    pub(super) fn add_frame(&mut self, name: &str, frame: Frame) {
        if let Some(slider) = self.sliders.iter_mut().find(|slider| slider.name == name) {
            slider.push(frame);
        } else if self.sliders.len() < MOST_SLIDERS {
            let mut slider = Slider::new(name);
            slider.push(frame);
            self.sliders.push(slider);
        } else {
            self.is_partial = true;
        }
    }
}

impl Frame {
    fn values(&self) -> impl Iterator<Item = f64> {
        self.maps.iter().flat_map(|(_, map)| map.values()).copied()
    }

    fn is_uniform(&self) -> bool {
        let first = self.values().next();
        self.values().all(|value| Some(value) == first)
    }
}

impl Slider {
    fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            frames: Vec::new(),
            stride: 1,
            range: (f64::INFINITY, f64::NEG_INFINITY),
        }
    }

    fn push(&mut self, frame: Frame) {
        let number = match self.frames.last() {
            Some((_, last)) if last.time == frame.time => return,
            Some((number, _)) => number + 1,
            None => 0,
        };
        for value in frame.values() {
            self.range = (self.range.0.min(value), self.range.1.max(value));
        }
        // The frame before was kept in case it should be the last.
        self.frames
            .pop_if(|(number, _)| !number.is_multiple_of(self.stride));
        let room = (MOST_VALUES / frame.values().count().max(1)).clamp(2, MOST_FRAMES);
        if self.frames.len() >= room {
            self.stride *= 2;
            self.frames
                .retain(|(number, _)| number.is_multiple_of(self.stride));
        }
        self.frames.push((number, frame));
    }

    pub(super) fn frames(&self) -> impl ExactSizeIterator<Item = &Frame> {
        self.frames.iter().map(|(_, frame)| frame)
    }

    /// The SVG of a map, on the colour scale that all frames share.
    pub(super) fn draw(&self, map: &HeatMap) -> Result<String, parafront_plot::Error> {
        let (low, high) = self.range;
        if low < high {
            map.clone().with_colour_range(low, high).to_svg()
        } else {
            map.to_svg()
        }
    }

    /// The frame to open with: the last that is not all one colour, as it is after an extinction.
    pub(super) fn opening(&self) -> usize {
        let is_varied = |(_, frame): &(usize, Frame)| !frame.is_uniform();
        self.frames.iter().rposition(is_varied).unwrap_or(0)
    }
}
