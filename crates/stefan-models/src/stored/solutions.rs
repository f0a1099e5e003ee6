//! Solutions and their parts.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{number, store_as, store_with_version};
use crate::{
    EnergyBalance, Estimate, Event, EventKind, Profile, Sample, Solution, Stats, WallResults,
};

store_with_version!(Solution, solution, "StoredSolution", check);

store_as! {
    Estimate => StoredEstimate,
    EventKind => StoredEventKind,
    Event => StoredEvent,
    Sample => StoredSample,
    Profile => StoredProfile,
    EnergyBalance => StoredEnergyBalance,
    Stats => StoredStats,
}

/// What the accessors of a solution promise, and a file might not keep.
fn check(solution: &Solution) -> Result<(), &'static str> {
    let times = || solution.history.iter().map(|sample| sample.time);
    if !(times().chain([solution.time]).all(f64::is_finite) && times().is_sorted()) {
        return Err("the times of a solution's history must be finite, and rise");
    }
    let is_whole = |profile: &Profile| profile.depths.len() == profile.values.len();
    if !solution.profiles.iter().all(is_whole) {
        return Err("a profile must have as many values as depths");
    }
    let wall = solution.wall.as_ref();
    if wall.is_some_and(|wall| wall.history().len() != solution.history.len()) {
        return Err("a wall's history must be as long as the solution's");
    }
    let mut estimates = vec![
        Some(solution.front),
        solution.radius,
        solution.surface_temperature,
        solution.surface_concentration,
    ];
    estimates.extend(solution.events.iter().map(|event| Some(event.time)));
    estimates.extend(wall.into_iter().flat_map(wall_estimates));
    if estimates
        .iter()
        .flatten()
        .any(|estimate| estimate.error < 0.0)
    {
        return Err("an error estimate cannot be negative");
    }
    Ok(())
}

fn wall_estimates(wall: &WallResults) -> impl Iterator<Item = Option<Estimate>> {
    let single = [
        wall.recession,
        wall.peak_front,
        wall.back_temperature,
        wall.peak_surface_temperature,
        wall.peak_back_temperature,
        wall.surface_heat,
    ];
    let lists = [
        &wall.temperatures,
        &wall.peak_temperatures,
        &wall.isotherm_depths,
        &wall.threshold_times,
    ];
    let listed = lists.into_iter().flatten().copied();
    listed
        .chain(single)
        .chain(wall.fronts.iter().copied().map(Some))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Solution", deny_unknown_fields)]
struct StoredSolution {
    time: f64,
    events: Vec<Event>,
    front: Estimate,
    radius: Option<Estimate>,
    surface_temperature: Option<Estimate>,
    surface_concentration: Option<Estimate>,
    history: Vec<Sample>,
    profiles: Vec<Profile>,
    energy: Option<EnergyBalance>,
    wall: Option<WallResults>,
    #[serde(with = "number")]
    shielding: Option<f64>,
    meets_tolerance: bool,
    stats: Stats,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Estimate", deny_unknown_fields)]
struct StoredEstimate {
    #[serde(with = "number")]
    value: f64,
    #[serde(with = "number")]
    error: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "EventKind", rename_all = "snake_case", deny_unknown_fields)]
enum StoredEventKind {
    Onset,
    Stop,
    Extinction,
    Crossing,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Event", deny_unknown_fields)]
struct StoredEvent {
    kind: EventKind,
    time: Estimate,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Sample", deny_unknown_fields)]
struct StoredSample {
    time: f64,
    #[serde(with = "number")]
    front: f64,
    #[serde(with = "number")]
    surface_value: f64,
    #[serde(with = "number")]
    surface_flux: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Profile", deny_unknown_fields)]
struct StoredProfile {
    time: f64,
    #[serde(with = "number")]
    front: f64,
    #[serde(with = "number")]
    depths: Vec<f64>,
    #[serde(with = "number")]
    values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "EnergyBalance", deny_unknown_fields)]
struct StoredEnergyBalance {
    #[serde(with = "number")]
    supplied: f64,
    #[serde(with = "number")]
    sensible: f64,
    #[serde(with = "number")]
    latent: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    least: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Stats", deny_unknown_fields)]
struct StoredStats {
    passes: usize,
    accepted_steps: usize,
    rejected_steps: usize,
}

/// With a record for each sample, where [`WallResults`] packs them into one list.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredWallResults {
    recession: Option<Estimate>,
    fronts: Vec<Estimate>,
    peak_front: Option<Estimate>,
    back_temperature: Option<Estimate>,
    peak_surface_temperature: Option<Estimate>,
    peak_back_temperature: Option<Estimate>,
    temperatures: Vec<Option<Estimate>>,
    peak_temperatures: Vec<Option<Estimate>>,
    isotherm_depths: Vec<Option<Estimate>>,
    threshold_times: Vec<Option<Estimate>>,
    surface_heat: Option<Estimate>,
    history: Vec<StoredWallSample>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredWallSample {
    #[serde(with = "number")]
    recession: f64,
    #[serde(with = "number")]
    back_temperature: f64,
    #[serde(with = "number")]
    temperatures: Vec<f64>,
    #[serde(with = "number")]
    isotherm_depths: Vec<f64>,
    #[serde(with = "number")]
    fronts: Vec<f64>,
}

impl Serialize for WallResults {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let history = self.history().map(|sample| StoredWallSample {
            recession: sample.recession,
            back_temperature: sample.back_temperature,
            temperatures: sample.temperatures.into(),
            isotherm_depths: sample.isotherm_depths.into(),
            fronts: sample.fronts.into(),
        });
        let stored = StoredWallResults {
            recession: self.recession,
            fronts: self.fronts.clone(),
            peak_front: self.peak_front,
            back_temperature: self.back_temperature,
            peak_surface_temperature: self.peak_surface_temperature,
            peak_back_temperature: self.peak_back_temperature,
            temperatures: self.temperatures.clone(),
            peak_temperatures: self.peak_temperatures.clone(),
            isotherm_depths: self.isotherm_depths.clone(),
            threshold_times: self.threshold_times.clone(),
            surface_heat: self.surface_heat,
            history: history.collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for WallResults {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredWallResults::deserialize(deserializer)?;
        let probes = stored.temperatures.len();
        let fits = |sample: &StoredWallSample| {
            sample.temperatures.len() == probes
                && sample.isotherm_depths.len() == stored.isotherm_depths.len()
        };
        if stored.peak_temperatures.len() != probes || !stored.history.iter().all(fits) {
            return Err(de::Error::custom(
                "a wall's peaks and samples must have one value for each probe and isotherm",
            ));
        }
        let mut readings = Vec::new();
        let mut reading_ends = Vec::new();
        for sample in stored.history {
            readings.extend([sample.recession, sample.back_temperature]);
            readings.extend(sample.temperatures);
            readings.extend(sample.isotherm_depths);
            readings.extend(sample.fronts);
            reading_ends.push(readings.len());
        }
        Ok(Self {
            recession: stored.recession,
            fronts: stored.fronts,
            peak_front: stored.peak_front,
            back_temperature: stored.back_temperature,
            peak_surface_temperature: stored.peak_surface_temperature,
            peak_back_temperature: stored.peak_back_temperature,
            temperatures: stored.temperatures,
            peak_temperatures: stored.peak_temperatures,
            isotherm_depths: stored.isotherm_depths,
            threshold_times: stored.threshold_times,
            surface_heat: stored.surface_heat,
            readings,
            reading_ends,
        })
    }
}
