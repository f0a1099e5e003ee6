//! Source terms averaged over the four corners of each box.

use keller_box::Times;

/// Two functions of position and time, tabulated on the two levels of a step.
#[derive(Clone, Debug)]
pub(super) struct Corners {
    nodes: Vec<f64>,
    /// The earlier and the later level, each with its time.
    levels: [(f64, Vec<[f64; 2]>); 2],
}

impl Corners {
    pub(super) fn new(nodes: &[f64]) -> Self {
        let level = (f64::NAN, vec![[0.0; 2]; nodes.len()]);
        Self {
            nodes: nodes.to_vec(),
            levels: [level.clone(), level],
        }
    }

    /// Tabulates `sources(x, t)` on whichever of the two levels is not yet known.
    pub(super) fn tabulate(&mut self, times: Times, sources: impl Fn(f64, f64) -> [f64; 2]) {
        if self.levels[1].0 == times.before {
            self.levels.swap(0, 1);
        }
        for ((known, values), time) in self.levels.iter_mut().zip([times.before, times.after]) {
            if *known != time {
                *known = time;
                for (value, &x) in values.iter_mut().zip(&self.nodes) {
                    *value = sources(x, time);
                }
            }
        }
    }

    /// The means over the box to the right of `node`.
    #[inline]
    pub(super) fn means(&self, node: usize) -> [f64; 2] {
        let (old, new) = (
            &self.levels[0].1[node..node + 2],
            &self.levels[1].1[node..node + 2],
        );
        std::array::from_fn(|i| 0.25 * (old[0][i] + old[1][i] + new[0][i] + new[1][i]))
    }
}
