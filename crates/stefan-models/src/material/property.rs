//! A property and its integral, as piecewise polynomials of temperature.

use crate::error::Allowed;
use crate::panels::{self, Panel};
use crate::{Curve, Error};

/// A closure is read from this fraction of the starting temperature to its reciprocal.
const RANGE: f64 = 1e-3;
/// Reading stops where it has changed by this factor, well before an exponential overflows.
const ABSURD: f64 = 1e40;
/// A table that goes down to this fraction of it is meant to hold down to 0 K.
const AS_GOOD_AS_ZERO: f64 = 1e-4;
/// A closure is read in spans of this ratio, each with so many samples: one to 0.1 % of the temperature.
const SPAN: f64 = 1.25;
const SAMPLES: u32 = 256;
/// A run may stay very near its start. So the first spans are also sampled at distances from it that
/// fall by this ratio, to this fraction of the temperature.
const NEAR_RATIO: f64 = 0.99;
const NEAREST: f64 = 1e-8;

/// Beyond the temperatures at which it is valid, a property keeps its last value, so that an iterate
/// may stray there.
#[derive(Clone, Debug)]
pub(crate) struct Property {
    name: &'static str,
    curve: Curve,
    start: f64,
    /// By rising temperature. A constant has none.
    pieces: Vec<Piece>,
    /// Where one piece gives way to the next. The first and the last bound the valid temperatures.
    joints: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    value: Panel,
    integral: Panel,
    /// Whether it fills the whole interval between two spans' ends or breakpoints.
    is_whole: bool,
}

impl Property {
    /// `curve` must be valid at the temperature `start`.
    pub(crate) fn new(name: &'static str, curve: &Curve, start: f64) -> Self {
        let mut pieces = Vec::new();
        if curve.constant().is_none() {
            let own = curve.samples(start / RANGE);
            pieces = outwards(curve, start, SPAN.recip(), own.as_deref());
            pieces.reverse();
            pieces.extend(outwards(curve, start, SPAN, own.as_deref()));
        }
        let bottom = |piece: &Piece| piece.value.from.min(piece.value.to);
        Self {
            name,
            curve: curve.clone(),
            start,
            joints: pieces.iter().skip(1).map(bottom).collect(),
            pieces,
        }
    }

    fn piece(&self, temperature: f64) -> &Piece {
        &self.pieces[self.joints.partition_point(|&joint| joint < temperature)]
    }

    /// The value, if it does not vary.
    pub(crate) fn constant(&self) -> Option<f64> {
        self.curve.constant()
    }

    #[inline]
    pub(crate) fn value(&self, temperature: f64) -> f64 {
        self.constant()
            .unwrap_or_else(|| self.piece(temperature).value.value(temperature))
    }

    /// The integral from the starting temperature.
    #[inline]
    pub(crate) fn integral(&self, temperature: f64) -> f64 {
        match self.constant() {
            Some(value) => value * (temperature - self.start),
            None => self.piece(temperature).integral.value(temperature),
        }
    }

    /// The rising temperatures between which it is one polynomial.
    pub(crate) fn joints(&self) -> &[f64] {
        &self.joints
    }

    /// The joints that mark a kink, a jump or a peak.
    pub(crate) fn kinks(&self) -> impl Iterator<Item = f64> {
        let sides = self.pieces.windows(2).zip(&self.joints);
        sides
            .filter(|&(pair, joint)| {
                let declared = self
                    .curve
                    .breakpoints()
                    .binary_search_by(|known| known.total_cmp(joint));
                !(pair[0].is_whole && pair[1].is_whole) || declared.is_ok()
            })
            .map(|(_, &joint)| joint)
    }

    /// The least and the greatest valid temperature.
    pub(crate) fn valid(&self) -> [f64; 2] {
        let (Some(&low), Some(&high)) = (self.joints.first(), self.joints.last()) else {
            return [f64::NEG_INFINITY, f64::INFINITY];
        };
        // Reading may have stopped while the curve is still valid. Near 0 K that is not its fault.
        let goes_on = |beyond: f64| Allowed::Positive.admits(self.curve.value(beyond));
        let reaches_zero = low <= AS_GOOD_AS_ZERO * self.start
            || low < SPAN * RANGE * self.start && goes_on(low / SPAN);
        [if reaches_zero { f64::NEG_INFINITY } else { low }, high]
    }

    /// The error for reaching `limit`, an end of the valid temperatures, at `time`.
    pub(crate) fn invalid(&self, limit: f64, time: f64) -> Error {
        let outward = if limit == self.valid()[1] { 1.0 } else { -1.0 };
        let mut beyond = (0..40).map(|n| limit * (1.0 + outward * f64::EPSILON * 2f64.powi(n)));
        match beyond.find(|&t| !Allowed::Positive.admits(self.curve.value(t))) {
            Some(temperature) => Error::InvalidProperty {
                name: self.name,
                value: self.curve.value(temperature),
                temperature,
                time,
            },
            None => Error::TemperatureOutOfRange {
                name: self.name,
                temperature: limit,
                time,
            },
        }
    }
}

/// The pieces from `start` in the direction of `ratio`, and last a constant one for all beyond. The
/// curve may have its `own` samples, which find all its peaks.
fn outwards(curve: &Curve, start: f64, ratio: f64, own: Option<&[f64]>) -> Vec<Piece> {
    let first = curve.value(start);
    let function = |temperature| {
        let value = Allowed::Positive.or_nan(curve.value(temperature));
        if (ABSURD.recip()..ABSURD).contains(&(value / first)) {
            value
        } else {
            f64::NAN
        }
    };
    let is_table = curve.table_span().is_some();
    // A table needs spans only to keep the rounding of a long row from its other end.
    let ratio = if is_table { ratio.powi(8) } else { ratio };
    let mut ends: Vec<f64> = std::iter::successors(Some(start * ratio), |end| Some(end * ratio))
        .take_while(|end| (RANGE..RANGE.recip()).contains(&(end / start)))
        .chain(curve.breakpoints().iter().copied())
        .filter(|end| (end - start) * (ratio - 1.0) > 0.0 && end.is_finite())
        .collect();
    ends.sort_by(|a, b| (a - start).abs().total_cmp(&(b - start).abs()));
    ends.dedup();
    let is_searched = !is_table && own.is_none();
    let count = if is_searched { SAMPLES } else { 1 };
    let offsets = std::iter::successors(Some(ratio - 1.0), |offset| Some(offset * NEAR_RATIO));
    let near: Vec<f64> = offsets
        .take_while(|offset| is_searched && offset.abs() > NEAREST)
        .map(|offset| start * (1.0 + offset))
        .chain(own.into_iter().flatten().copied())
        .collect();
    let mut pieces = Vec::new();
    let mut from = start;
    let mut total = 0.0;
    for to in ends {
        let sample = |index| from + (to - from) * f64::from(index) / f64::from(count);
        let is_inside = |t: &f64| (t - from) * (to - t) > 0.0;
        let mut temperatures: Vec<f64> = near.iter().copied().filter(is_inside).collect();
        temperatures.extend((1..count).map(sample));
        temperatures.sort_by(|a, b| (a - start).abs().total_cmp(&(b - start).abs()));
        let samples: Vec<_> = temperatures.into_iter().map(|t| (t, function(t))).collect();
        let interval = [from, to];
        for value in panels::cut(&function, interval, &samples, 0.0) {
            let integral = value.integral(total);
            from = value.to;
            total = integral.value(from);
            pieces.push(Piece {
                value,
                integral,
                is_whole: [value.from, value.to] == interval,
            });
        }
        if from != to {
            break;
        }
    }
    let value = Panel::constant(
        from,
        from + start * (ratio - 1.0).signum(),
        curve.value(from),
    );
    pieces.push(Piece {
        value,
        integral: value.integral(total),
        is_whole: false,
    });
    pieces
}
