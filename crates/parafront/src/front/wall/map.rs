//! The temperature over depth and time, with the fronts and the interfaces drawn on it.

use parafront_plot::{Axis, HeatMap, Overlay};
use stefan_models::{Profile, Solution};

use super::{case::WallCase, files::front_tracks};
use crate::output::{Folder, TimeUnit};

/// The depth is sampled at the ends of so many even intervals: two to a pixel.
const DEPTH_INTERVALS: usize = 640;
/// The map leaves out depths at which the temperature changes by less than this fraction of its
/// greatest change.
const VISIBLE_CHANGE: f64 = 0.03;
/// It shows this multiple of the depth at which something happens.
const MARGIN: f64 = 1.25;
/// Fronts that keep within this fraction of the map's depth get a closer map as well.
const SHALLOW: f64 = 0.3;

impl WallCase {
    pub(super) fn write_map(&self, solution: &Solution, profiles: &[Profile], folder: &mut Folder) {
        let (Some(wall), [_, _, ..]) = (solution.wall(), profiles) else {
            return;
        };
        let deepest_front = wall.peak_front().map_or(0.0, |front| front.value);
        let active = active_depth(profiles).max(deepest_front);
        let depth = self.stack.thickness().min(MARGIN * active);
        let title = folder.title("temperature over depth and time");
        let map = self.map(title, solution, profiles, depth);
        folder.write_svg("temperature_map.svg", map.to_svg());
        if deepest_front > 0.0 && deepest_front < SHALLOW * depth {
            let title = folder.title("temperature around the fronts");
            let map = self.map(title, solution, profiles, MARGIN * deepest_front);
            folder.write_svg("temperature_map_fronts.svg", map.to_svg());
        }
    }

    fn map(&self, title: String, solution: &Solution, profiles: &[Profile], depth: f64) -> HeatMap {
        let unit = TimeUnit::of(solution.time());
        let times: Vec<f64> = profiles.iter().map(|at| unit.convert(at.time)).collect();
        let depths = even_depths(depth);
        let row = |&depth: &f64| profiles.iter().map(move |at| temperature(at, depth));
        let values: Vec<f64> = depths.iter().flat_map(row).collect();
        let mut overlay = Overlay::default();
        let end = unit.convert(solution.time());
        let interfaces = self.stack.interfaces().iter().filter(|&&x| x < depth);
        overlay.add_dashed("interfaces", interfaces.map(|&x| vec![(0.0, x), (end, x)]));
        if let Some(wall) = solution.wall() {
            overlay.add_solid("fronts", front_tracks(solution, wall, unit));
        }
        // The names stand at the end of the run, beside what is left of each layer.
        let recession = solution.wall().and_then(|wall| wall.recession());
        let surface = recession.map_or(0.0, |recession| recession.value);
        overlay.add_band("ablated", 0.0, surface.min(depth));
        for (layer, name) in self.stack.names().iter().enumerate() {
            let span = self.stack.span(layer);
            let top = span.start().max(surface);
            let bottom = span.end().min(depth);
            if let Some(name) = name.as_ref().filter(|_| top < bottom) {
                overlay.add_band(name, top, bottom);
            }
        }
        let colour = Axis::linear("temperature (K)");
        HeatMap::new(
            title,
            (&unit.axis_label(), &times),
            ("depth (m)", &depths),
            colour,
            &values,
        )
        .with_depth_over_time()
        .with_overlay(overlay)
    }
}

fn even_depths(depth: f64) -> Vec<f64> {
    let fraction = |index: usize| index as f64 / DEPTH_INTERVALS as f64;
    (0..=DEPTH_INTERVALS)
        .map(|index| depth * fraction(index))
        .collect()
}

/// NaN where the wall has been ablated. An endless layer is uniform beyond the end of its profile.
fn temperature(profile: &Profile, depth: f64) -> f64 {
    let Profile { depths, values, .. } = profile;
    match depths.partition_point(|&node| node <= depth) {
        0 => f64::NAN,
        next if next == depths.len() => values[next - 1],
        next => {
            let fraction = (depth - depths[next - 1]) / (depths[next] - depths[next - 1]);
            values[next - 1] + fraction * (values[next] - values[next - 1])
        }
    }
}

/// The depth to which the temperature visibly changes during the run; if it never does, the whole.
fn active_depth(profiles: &[Profile]) -> f64 {
    let ends = profiles.iter().filter_map(|profile| profile.depths.last());
    let depths = even_depths(ends.copied().fold(0.0, f64::max));
    let change = |&depth: &f64| {
        let values = profiles.iter().map(|profile| temperature(profile, depth));
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let changes: Vec<f64> = depths.iter().map(change).collect();
    let visible = VISIBLE_CHANGE * changes.iter().copied().fold(0.0, f64::max);
    let last = changes.iter().rposition(|&change| change >= visible);
    depths[last.map_or(DEPTH_INTERVALS, |last| (last + 1).min(DEPTH_INTERVALS))]
}
