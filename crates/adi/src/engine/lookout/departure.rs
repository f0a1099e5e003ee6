//! Samples of a term along a chord, beside the cubic through four of them.

/// The fractions of the chord through which the cubic passes.
pub(super) const KNOTS: [f64; 4] = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0];
/// A mean rate may lie outside those at the ends by this fraction, which is the step's error.
const SLACK: f64 = 0.1;

/// How far one value of a term strays along a chord from what its ends suggest.
#[derive(Clone, Copy, Default)]
pub(super) struct Departure {
    /// The term at the [`KNOTS`].
    pub(super) knots: [f64; 4],
    pub(super) greatest: f64,
    /// The least and the greatest of all samples.
    range: [f64; 2],
}

impl Departure {
    /// Whether the term jumps between the ends, and does not turn the node back.
    pub(super) fn is_entry(&self) -> bool {
        let [first, .., last] = self.knots;
        first * last >= 0.0 && self.third_difference().abs() > 0.5 * (last - first).abs()
    }

    /// The factor by which the term falls, if it keeps its sign and accounts for a node's mean `rate`.
    pub(super) fn slowing(&self, rate: f64) -> Option<f64> {
        let [first, .., last] = self.knots.map(|knot| knot / rate);
        let brackets = first > 1.0 - SLACK && last < 1.0 + SLACK;
        (brackets && 0.0 < last && last < first).then(|| first / last)
    }

    /// The excursion of a rate against a change.
    pub(super) fn against(&self, change: f64) -> f64 {
        let extreme = self.range[usize::from(change < 0.0)];
        self.excursion(extreme).max(0.0).min(self.greatest)
    }

    fn third_difference(&self) -> f64 {
        let [a, b, c, d] = self.knots;
        (d - a) - 3.0 * (c - b)
    }

    /// How far a value lies outside those at the ends. A lone jump stays between them, and is in the
    /// step's own estimate.
    #[inline(always)]
    fn excursion(&self, value: f64) -> f64 {
        let [first, .., last] = self.knots;
        (value - first.max(last)).max(first.min(last) - value)
    }

    /// The inner knots may lie in a window themselves.
    pub(super) fn start(&mut self) {
        let excursion = self
            .excursion(self.knots[1])
            .max(self.excursion(self.knots[2]));
        self.greatest = excursion.min(self.third_difference().abs()).max(0.0);
        self.range = [f64::INFINITY, f64::NEG_INFINITY];
        self.widen(&{ self.knots });
    }

    fn widen(&mut self, values: &[f64]) {
        for &value in values {
            let [least, greatest] = self.range;
            self.range = [
                if value < least { value } else { least },
                if value > greatest { value } else { greatest },
            ];
        }
    }

    pub(super) fn include(&mut self, fractions: &[f64], values: &[f64]) {
        let [a, b, c, _] = self.knots;
        let second = 0.5 * (a - 2.0 * b + c);
        let third = self.third_difference();
        let departures = fractions.iter().zip(values).map(|(fraction, &value)| {
            let s = 3.0 * fraction;
            let cubic = a + s * ((b - a) + (s - 1.0) * (second + (s - 2.0) * (third / 6.0)));
            let distance = (value - cubic).abs();
            let excursion = self.excursion(value);
            // Where the knots are rough, so is the cubic, and only an excursion counts.
            let counts_whole = (distance > 2.0 * third.abs()) | (distance < excursion);
            let departure = if counts_whole { distance } else { excursion };
            if departure > 0.0 { departure } else { 0.0 }
        });
        self.greatest = self.greatest.max(crate::sweep::greatest(departures));
        self.widen(values);
    }
}
