//! Joints that carry the elements along with a jump or a peak of the heat capacity.
//!
//! The ends of a melting range are such jumps. Fixed elements follow one only by small steps on a fine
//! mesh. A *marker* cuts the segment there, so that both sides are smooth. The potential and the flux are
//! continuous across it wherever it is, so it changes no equation and is no event.
//!
//! It is drawn towards its isotherm at a speed in proportion to its miss. To hold it there exactly would
//! be singular where the gradient vanishes.

use keller_box::engine::{Elements, Instant, Side};

use super::law::WallLaw;
use super::layout::{Draft, JointKind, Marker};
use super::march::Run;
use super::triggers::WatchKind;
use crate::Error;
use crate::passes::present;
use crate::tuning::{DRAG_CHANGE, FIRST_PAUSE, KEPT_AIMS, LAG_AIMS, MAX_REJECTIONS, SET_AIMS};

/// When markers may next be set, in steps of the pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pause {
    steps: usize,
    until: usize,
    length: usize,
}

impl Pause {
    fn begin(&mut self) {
        let is_in_a_row = self.steps < self.until + self.length;
        self.length = if is_in_a_row {
            2 * self.length
        } else {
            FIRST_PAUSE
        };
        self.until = self.steps + self.length;
    }
}

/// Where a segment passes a level.
#[derive(Clone, Copy, Debug)]
struct Crossing {
    segment: usize,
    level: f64,
    /// The node before it.
    node: usize,
    /// The potential's gradient.
    gradient: f64,
}

impl WallLaw<'_> {
    /// The gradients of the potential just above and just below a joint.
    fn gradients(&self, joint: usize, elements: &Elements, unknowns: [&[f64]; 2]) -> [f64; 2] {
        let [values, scalars] = unknowns;
        let first_below = elements.region(joint).start;
        [(joint - 1, first_below - 2), (joint, first_below)].map(|(segment, node)| {
            let width = self.layout.width(segment, |i| scalars[i]);
            let stretch = self.layout.segments[segment].stretch(width);
            let spacing = width * (elements.nodes()[node + 1] - elements.nodes()[node]);
            stretch * (values[node + 1] - values[node]) / spacing
        })
    }

    /// The distance by which a marker would move if the potential were wrong by its scale, or the width of
    /// the thicker segment beside it if that is less.
    pub(super) fn marker_scale(
        &self,
        joint: usize,
        elements: &Elements,
        unknowns: [&[f64]; 2],
    ) -> f64 {
        let [above, below] = [joint - 1, joint].map(|index| &self.scales.segments[index]);
        let [upper, lower] = self.gradients(joint, elements, unknowns);
        let shift = above.potential.max(below.potential) / upper.abs().max(lower.abs());
        let rounding = self.accuracy.least_scale(above.width);
        shift.min(above.width.max(below.width)).max(rounding)
    }

    /// The error that the aim allows in a segment's potential.
    fn allowed(&self, segment: usize) -> f64 {
        self.accuracy.aim * self.scales.segments[segment].potential
    }

    /// By how many aims a segment departs from a `level` in the direction of `sign`, from a `node` towards
    /// one `side` and until it comes back. Latent heat counts as the potential that would store as much,
    /// unless another marker is there to carry it.
    fn departure(
        &self,
        at: &Instant<'_>,
        (segment, node): (usize, usize),
        side: Side,
        [level, sign]: [f64; 2],
    ) -> f64 {
        let medium = self.medium(segment);
        let allowed = self.allowed(segment);
        let nodes = at.elements().region(segment);
        let count = if side == Side::Left {
            node - nodes.start
        } else {
            nodes.end - 1 - node
        };
        let mut furthest: f64 = 0.0;
        for offset in 0..=count {
            let node = if side == Side::Left {
                node - offset
            } else {
                node + offset
            };
            let excess = sign * (self.potential_of(at, segment, at.node(node, 0)) - level);
            if excess < 0.0 && furthest > 0.0 {
                break;
            }
            furthest = furthest.max(excess);
        }
        if self.layout.joint(segment, side).is_marker() {
            return furthest / allowed;
        }
        let heat = medium.enthalpy(level + sign * furthest)[0] - medium.enthalpy(level)[0];
        furthest.max(heat.abs() / medium.base_slope(level)) / allowed
    }

    /// The size of the drag that suits a marker in a segment of this `width`, at a `speed`.
    fn drag(&self, segment: usize, width: f64, speed: f64) -> f64 {
        LAG_AIMS * self.allowed(segment) / speed.abs().max(width / self.setup.wall.end_time)
    }

    /// The steepest crossing that deserves a marker.
    fn best_crossing(&self, at: &Instant<'_>) -> Option<Crossing> {
        let mut best: Option<Crossing> = None;
        let positions = at.elements().nodes();
        for segment in 0..self.layout.segments.len() {
            let levels = self.medium(segment).marked_levels();
            if levels.is_empty() || self.stratum(segment).fusion.is_some() {
                continue;
            }
            let nodes = at.elements().region(segment);
            let width = self.width(at, segment);
            let potential = |node: usize| self.potential_of(at, segment, at.node(node, 0));
            for node in nodes.start..nodes.end - 1 {
                let [here, next] = [node, node + 1].map(potential);
                let gradient = (next - here) / (width * (positions[node + 1] - positions[node]));
                let sign = gradient.signum();
                for &level in levels
                    .iter()
                    .filter(|&level| (here - level) * (next - level) < 0.0)
                {
                    if best.is_none_or(|best| gradient.abs() > best.gradient.abs())
                        && gradient.abs() * width > SET_AIMS * self.allowed(segment)
                        && self.departure(at, (segment, node), Side::Left, [level, -sign])
                            > SET_AIMS
                        && self.departure(at, (segment, node + 1), Side::Right, [level, sign])
                            > SET_AIMS
                    {
                        best = Some(Crossing {
                            segment,
                            level,
                            node,
                            gradient,
                        });
                    }
                }
            }
        }
        best
    }
}

impl Run<'_, '_> {
    /// Whether enough is left on both sides of a marker.
    fn is_of_use(&self, joint: usize, marker: Marker) -> bool {
        let at = present(&self.engine);
        let node = at.elements().region(joint).start;
        let sign = marker.drag.signum();
        let above = self.law.departure(
            &at,
            (joint - 1, node - 1),
            Side::Left,
            [marker.level, -sign],
        );
        let below = self
            .law
            .departure(&at, (joint, node), Side::Right, [marker.level, sign]);
        above.min(below) > KEPT_AIMS
    }

    /// Keeps a marker's lag near `LAG_AIMS` as its speed changes.
    fn refit_drag(&mut self, joint: usize, marker: Marker) {
        let at = present(&self.engine);
        let speed = self.law.layout.growth(joint - 1, |i| at.scalar_rate(i));
        let width = self.width(joint - 1).min(self.width(joint));
        let ratio = self.law.drag(joint, width, speed) / marker.drag.abs();
        if !(DRAG_CHANGE.recip()..DRAG_CHANGE).contains(&ratio) {
            let drag = marker.drag * ratio.min(DRAG_CHANGE);
            self.law.layout.joints[joint].kind = JointKind::Marker(Marker { drag, ..marker });
        }
    }

    /// Drops or sets one marker, after a step that was tried again `rejections` times.
    pub(super) fn update_markers(&mut self, rejections: usize) -> Result<(), Error> {
        self.pause.steps += 1;
        if rejections > MAX_REJECTIONS && self.drop_markers()? {
            return Ok(());
        }
        for joint in 0..self.law.layout.joints.len() {
            if let JointKind::Marker(marker) = self.law.layout.joints[joint].kind {
                if !self.is_of_use(joint, marker) {
                    return self.drop_marker(joint);
                }
                self.refit_drag(joint, marker);
            }
        }
        if self.pause.steps < self.pause.until {
            return Ok(());
        }
        let crossing = self.law.best_crossing(&present(&self.engine));
        crossing.map_or(Ok(()), |crossing| self.set_marker(crossing))
    }

    fn set_marker(&mut self, crossing: Crossing) -> Result<(), Error> {
        let Crossing {
            segment,
            level,
            node,
            gradient,
        } = crossing;
        let law = &self.law;
        let [start, end] = [0.0, 1.0].map(|fraction| self.engine.within_last_step(fraction));
        let width = self.width(segment);
        let own = &law.layout.segments[segment];
        let position = end.crossing(node, 0, (level - own.offset) / own.stretch(width));
        let [before, after] =
            [&start, &end].map(|at| law.potential_of(at, segment, at.value(segment, 0, position)));
        let speed = (after - before) / (gradient * (end.time() - start.time()));
        let drag = law
            .drag(segment, width * position.min(1.0 - position), speed)
            .copysign(gradient);
        let mut draft = self.draft();
        draft.split(segment, position, JointKind::Marker(Marker { level, drag }))?;
        if draft.width(segment) > 0.0 && draft.width(segment + 1) > 0.0 {
            self.law.jumps.insert(segment + 1, [0.0; 2]);
            self.recut(draft)?;
        }
        Ok(())
    }

    /// Drops all markers for a while, and says whether there were any.
    pub(super) fn drop_markers(&mut self) -> Result<bool, Error> {
        let count = self.law.layout.joints.len();
        for joint in (0..count).rev() {
            if self.law.layout.joints[joint].is_marker() {
                self.drop_marker(joint)?;
            }
        }
        let had_any = self.law.layout.joints.len() < count;
        if had_any {
            self.pause.begin();
        }
        Ok(had_any)
    }

    fn drop_marker(&mut self, joint: usize) -> Result<(), Error> {
        let mut draft = self.draft();
        draft.join(joint - 1);
        self.law.jumps.remove(joint);
        self.recut(draft)
    }

    /// Goes on with the same solution on other segments.
    pub(super) fn recut(&mut self, draft: Draft) -> Result<(), Error> {
        // Only these watches can rest, and markers change neither their number nor their order.
        let can_rest = |kind: WatchKind| {
            matches!(
                kind,
                WatchKind::Birth(..) | WatchKind::AblationStart | WatchKind::Threshold(..)
            )
        };
        let old = std::mem::take(&mut self.law.watches);
        let (layout, engine) = draft.finish(self.law.setup, self.law.accuracy)?;
        self.law.layout = layout;
        self.engine = engine.with_clock_of(&self.engine);
        self.prepare_layout();
        let old = old.iter().filter(|watch| can_rest(watch.kind));
        let new = self
            .law
            .watches
            .iter_mut()
            .filter(|watch| can_rest(watch.kind));
        for (new, old) in new.zip(old) {
            new.resting_since = old.resting_since;
        }
        Ok(())
    }
}
