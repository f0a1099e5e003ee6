//! What the run of a wall returns, beyond what every model does.

use crate::Estimate;

/// The results of a [`Wall`](crate::Wall), in SI units. Lists are in the order in which the probes,
/// isotherms and thresholds were added.
#[derive(Debug, Clone, PartialEq)]
pub struct WallResults {
    pub(crate) recession: Option<Estimate>,
    pub(crate) fronts: Vec<Estimate>,
    pub(crate) peak_front: Option<Estimate>,
    pub(crate) back_temperature: Option<Estimate>,
    pub(crate) peak_surface_temperature: Option<Estimate>,
    pub(crate) peak_back_temperature: Option<Estimate>,
    pub(crate) temperatures: Vec<Option<Estimate>>,
    pub(crate) peak_temperatures: Vec<Option<Estimate>>,
    pub(crate) isotherm_depths: Vec<Option<Estimate>>,
    pub(crate) threshold_times: Vec<Option<Estimate>>,
    pub(crate) surface_heat: Option<Estimate>,
    /// For each sample in turn: the recession, the back's temperature, the probes, the isotherms and
    /// the fronts.
    pub(crate) readings: Vec<f64>,
    /// Where each sample's readings end.
    pub(crate) reading_ends: Vec<usize>,
}

/// A wall at one time of its [history](crate::Solution::history).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WallSample<'a> {
    /// The depth ablated.
    pub recession: f64,
    /// NaN if the wall is endless.
    pub back_temperature: f64,
    /// The temperature at each probe; NaN once it has been ablated.
    pub temperatures: &'a [f64],
    /// The greatest depth of each isotherm; NaN while there is none.
    pub isotherm_depths: &'a [f64],
    /// The depths of the melting fronts, shallowest first.
    pub fronts: &'a [f64],
}

impl WallResults {
    /// The depth ablated; `None` if no layer can ablate.
    pub fn recession(&self) -> Option<Estimate> {
        self.recession
    }

    /// The depths of the melting fronts at the end, shallowest first.
    pub fn fronts(&self) -> &[Estimate] {
        &self.fronts
    }

    /// The greatest depth that any melting front had.
    pub fn peak_front(&self) -> Option<Estimate> {
        self.peak_front
    }

    /// The final temperature of the back or the centre; `None` if the wall is endless.
    pub fn back_temperature(&self) -> Option<Estimate> {
        self.back_temperature
    }

    /// The highest temperature that the surface had.
    pub fn peak_surface_temperature(&self) -> Option<Estimate> {
        self.peak_surface_temperature
    }

    /// The highest temperature that the back or the centre had; `None` if the wall is endless.
    pub fn peak_back_temperature(&self) -> Option<Estimate> {
        self.peak_back_temperature
    }

    /// The final temperature at each probe; `None` if it has been ablated.
    pub fn temperatures(&self) -> &[Option<Estimate>] {
        &self.temperatures
    }

    /// The highest temperature that each probe had.
    pub fn peak_temperatures(&self) -> &[Option<Estimate>] {
        &self.peak_temperatures
    }

    /// The greatest depth of each isotherm at the end; `None` if no depth has that temperature.
    pub fn isotherm_depths(&self) -> &[Option<Estimate>] {
        &self.isotherm_depths
    }

    /// When each threshold was first reached; `None` if it was not.
    pub fn threshold_times(&self) -> &[Option<Estimate>] {
        &self.threshold_times
    }

    /// The net heat that entered through the surface, in joules per square metre of the original surface.
    pub fn surface_heat(&self) -> Option<Estimate> {
        self.surface_heat
    }

    /// The wall at each time of [`Solution::history`](crate::Solution::history).
    pub fn history(&self) -> impl ExactSizeIterator<Item = WallSample<'_>> + Clone {
        (0..self.reading_ends.len()).map(|index| {
            let start = index.checked_sub(1).map_or(0, |i| self.reading_ends[i]);
            let readings = &self.readings[start..self.reading_ends[index]];
            let (temperatures, rest) = readings[2..].split_at(self.temperatures.len());
            let (isotherm_depths, fronts) = rest.split_at(self.isotherm_depths.len());
            WallSample {
                recession: readings[0],
                back_temperature: readings[1],
                temperatures,
                isotherm_depths,
                fronts,
            }
        })
    }
}
