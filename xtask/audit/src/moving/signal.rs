//! Loads, properties and profiles as data, which can be printed, rescaled and integrated.

use std::f64::consts::PI;
use std::fmt;

use stefan_models::Curve;

use super::draw::{Draw, short};
use super::numerics::{gauss, root};
use super::results::Bounded;

/// A function of u, of the order of 1.
#[derive(Debug, Clone)]
pub(super) enum Form {
    /// 1.
    One,
    /// u to this power.
    Power(f64),
    /// exp(−u).
    Decay,
    /// exp(−u²).
    Bell,
    /// tanh u.
    Tanh,
    /// sin² πu.
    Cycle,
    /// 1 for u between 0 and 1.
    Pulse,
    /// 1 for this fraction of each unit of u.
    Train(f64),
    /// Linear between rows; two rows with one argument are a jump.
    Table(Vec<(f64, f64)>),
}

/// offset + scale·form(u), with u = (x − origin)/unit.
#[derive(Clone)]
pub(super) struct Signal {
    form: Form,
    origin: f64,
    unit: f64,
    offset: f64,
    scale: f64,
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            form,
            origin,
            unit,
            offset,
            scale,
        } = self;
        match form {
            Form::One => write!(f, "{:?}", offset + scale),
            _ => write!(
                f,
                "{offset:?} + {scale:?}*{form:?}((x - {origin:?})/{unit:?})"
            ),
        }
    }
}

impl From<f64> for Signal {
    fn from(value: f64) -> Self {
        Self::new(Form::One, 0.0, 1.0).times(value)
    }
}

impl Signal {
    pub(super) fn new(form: Form, origin: f64, unit: f64) -> Self {
        Self {
            form,
            origin,
            unit,
            offset: 0.0,
            scale: 1.0,
        }
    }

    pub(super) fn table(rows: Vec<(f64, f64)>) -> Self {
        Self::new(Form::Table(rows), 0.0, 1.0)
    }

    pub(super) fn times(&self, factor: f64) -> Self {
        Self {
            offset: factor * self.offset,
            scale: factor * self.scale,
            ..self.clone()
        }
    }

    pub(super) fn plus(&self, term: f64) -> Self {
        Self {
            offset: self.offset + term,
            ..self.clone()
        }
    }

    /// The signal that has at shift + factor·x the value that this has at x.
    pub(super) fn moved(&self, shift: f64, factor: f64) -> Self {
        Self {
            origin: shift + factor * self.origin,
            unit: factor * self.unit,
            ..self.clone()
        }
    }

    pub(super) fn at(&self, x: f64) -> f64 {
        let u = (x - self.origin) / self.unit;
        let value = match &self.form {
            Form::One => 1.0,
            Form::Power(power) => u.powf(*power),
            Form::Decay => (-u).exp(),
            Form::Bell => (-u * u).exp(),
            Form::Tanh => u.tanh(),
            Form::Cycle => (PI * u).sin().powi(2),
            Form::Pulse => f64::from((0.0..1.0).contains(&u)),
            Form::Train(duty) => f64::from(u.rem_euclid(1.0) < *duty),
            Form::Table(rows) => {
                let next = rows
                    .partition_point(|row| row.0 < u)
                    .clamp(1, rows.len() - 1);
                let (left, low) = rows[next - 1];
                let (right, high) = rows[next];
                low + (high - low) * (u - left) / (right - left)
            }
        };
        self.offset + self.scale * value
    }

    /// The rows, if it is a table.
    pub(super) fn rows(&self) -> Option<Vec<(f64, f64)>> {
        let Form::Table(rows) = &self.form else {
            return None;
        };
        let place = |&(u, value): &(f64, f64)| {
            (
                self.origin + self.unit * u,
                self.offset + self.scale * value,
            )
        };
        let mut rows: Vec<_> = rows.iter().map(place).collect();
        if self.unit < 0.0 {
            rows.reverse();
        }
        Some(rows)
    }

    /// What the solver is given. A closure has no breakpoints: the solver must find its features.
    pub(super) fn curve(&self) -> Curve {
        if let Some(rows) = self.rows() {
            return Curve::from_table_with_jumps(rows).expect("tables are drawn with rising rows");
        }
        let signal = self.clone();
        match self.form {
            Form::One => self.at(0.0).into(),
            _ => Curve::from_fn(move |x| signal.at(x)),
        }
    }

    /// Arguments between which it is close to a polynomial, up to `end` at least.
    fn knots(&self, end: f64) -> Vec<f64> {
        let periods = ((end - self.origin) / self.unit).ceil() as i32;
        let knots: Vec<f64> = match &self.form {
            Form::One => Vec::new(),
            Form::Power(_) => (-40..12).map(|n| 2_f64.powi(n)).collect(),
            Form::Decay => (0..20).map(|n| 2.0 * f64::from(n)).collect(),
            Form::Bell => (-7..=7).map(f64::from).collect(),
            Form::Tanh => (-20..=20).map(f64::from).collect(),
            Form::Cycle => (0..=periods).map(f64::from).collect(),
            Form::Pulse => vec![0.0, 1.0],
            Form::Train(duty) => (0..=periods)
                .map(f64::from)
                .flat_map(|n| [n, n + duty])
                .collect(),
            Form::Table(rows) => rows.iter().map(|row| row.0).collect(),
        };
        knots.iter().map(|u| self.origin + self.unit * u).collect()
    }

    /// The integral of its product with a smooth `weight`.
    pub(super) fn weighted_integral(&self, from: f64, to: f64, weight: &dyn Fn(f64) -> f64) -> f64 {
        if to < from {
            return -self.weighted_integral(to, from, weight);
        }
        let inner = self.knots(to).into_iter().filter(|&x| from < x && x < to);
        let edges: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        let piece = |ends: &[f64]| gauss(|x| weight(x) * self.at(x), ends[0], ends[1]);
        edges.windows(2).map(piece).sum()
    }

    pub(super) fn integral(&self, from: f64, to: f64) -> f64 {
        self.weighted_integral(from, to, &|_| 1.0)
    }

    /// When, before `end`, a flux has supplied `heat`. A narrow pulse is only as exact as its rounded ends.
    pub(super) fn time_to_supply(&self, heat: f64, end: f64) -> Bounded {
        let value = root(|time| self.integral(0.0, time) - heat, 0.0, end);
        let error = 1e-12 * heat / self.at(value) + 64.0 * f64::EPSILON * value;
        Bounded { value, error }
    }
}

/// A load between 0 and 1 over the time `span`. Its narrowest pulse lasts 1e-4 of that.
pub(super) fn load(draw: &mut Draw, span: f64) -> Signal {
    let start = draw.uniform(0.05 * span, 0.7 * span);
    let width = draw.log(1e-4 * span, 0.25 * span);
    match draw.whole(0, 8) {
        0 => 1.0.into(),
        1 => Signal::new(Form::Power(draw.pick(&[0.5, 1.0, 2.0])), 0.0, span),
        2 => Signal::new(Form::Decay, 0.0, width),
        3 => Signal::new(Form::Bell, start, width),
        4 => Signal::new(Form::Pulse, start, width),
        5 => polyline(draw, span),
        _ => cyclic_load(draw, span),
    }
}

/// A load between 0 and 1 that rises and falls several times: a sine, pulses or a noisy record.
pub(super) fn cyclic_load(draw: &mut Draw, span: f64) -> Signal {
    let period = draw.log(span / 5.0, span);
    let cycle = Signal::new(Form::Cycle, -draw.uniform(0.0, period), period);
    match draw.whole(0, 3) {
        0 => Signal::new(Form::Train(draw.log(0.05, 0.8)), 0.0, period),
        1 => {
            let count = draw.whole(8, 40);
            let row = |index: usize| {
                let time = short(1.01 * span * index as f64 / count as f64);
                (time, short(0.7 * cycle.at(time) + draw.uniform(0.0, 0.3)))
            };
            Signal::table((0..=count).map(row).collect())
        }
        _ => cycle,
    }
}

/// A short table between 0 and 1, with kinks and jumps.
pub(super) fn polyline(draw: &mut Draw, span: f64) -> Signal {
    let mut rows = vec![(0.0, draw.pick(&[0.0, 0.5, 1.0]))];
    let mut time = 0.0;
    for index in 0..draw.whole(1, 3) {
        time = short(time + draw.log(0.01 * span, 0.3 * span));
        let level = if index == 0 {
            1.0
        } else {
            draw.uniform(0.0, 1.0)
        };
        rows.push((time, level));
        if draw.chance(0.4) {
            rows.push((time, draw.pick(&[0.0, 0.0, 0.3])));
        }
    }
    rows.push((2.0 * span, 0.0));
    Signal::table(rows)
}

/// A factor of about 1 that varies between two temperatures, and is positive at all others.
pub(super) fn property(draw: &mut Draw, one: f64, other: f64) -> Signal {
    const COLDEST: f64 = 1e-3;
    const HOTTEST: f64 = 1e8;
    let low = one.min(other);
    let range = (one - other).abs().max(1.0);
    let middle = low + draw.uniform(0.1 * range, 0.9 * range);
    let width = draw.log(0.003 * range, 0.09 * range);
    let height = draw.log(0.3, 30.0);
    match draw.whole(0, 5) {
        0 => Signal::new(Form::Power(draw.uniform(-0.9, 1.5)), 0.0, middle),
        1 => Signal::new(Form::Tanh, middle, 5.0 * width)
            .times(0.6 * draw.sign())
            .plus(1.0),
        2 => Signal::new(Form::Bell, middle, width)
            .times(height)
            .plus(1.0),
        3 => Signal::table(vec![
            (COLDEST, 1.0),
            (middle - width, 1.0),
            (middle, 1.0 + height),
            (middle + width, 1.0),
            (HOTTEST, 1.0),
        ]),
        4 => {
            let above = draw.log(0.4, 2.5);
            Signal::table(vec![
                (COLDEST, 1.0),
                (middle, 1.0),
                (middle, above),
                (HOTTEST, above),
            ])
        }
        _ => {
            let count = draw.whole(2, 8);
            let mut rows = vec![(COLDEST, 1.0)];
            let mut value = 1.0;
            for index in 0..count {
                let fraction = (index as f64 + draw.uniform(0.1, 0.9)) / count as f64;
                rows.push((low + short(fraction * range), value));
                value = short(value * draw.log(0.7, 1.4));
            }
            rows.push((HOTTEST, value));
            Signal::table(rows)
        }
    }
}
