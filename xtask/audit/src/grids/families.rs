//! Families of problems with unstable, stiff and discontinuous terms.

use std::{f64::consts::PI, sync::Arc};

use adi::{Field, Grid, Point};
use anyhow::Result;

use super::{
    super::dice::Dice,
    problem::{Inclusion, Problem, SPECIES, Values},
};

pub(super) type Family = (&'static str, fn(&mut Dice, &mut Problem) -> Result<()>);

pub(super) const FAMILIES: [Family; 11] = [
    ("front", front),
    ("seed", seed),
    ("turing", turing),
    ("cycles", cycles),
    ("epidemic", epidemic),
    ("neutralisation", neutralisation),
    ("binding", binding),
    ("vessel", vessel),
    ("uptake", uptake),
    ("composite", composite),
    ("porous", porous),
];

/// A grid of one to three dimensions, in half of the draws with an inclusion, for a family to fill.
pub(super) fn blank(dice: &mut Dice) -> Result<Problem> {
    let intervals = match dice.between(0.0, 1.0) {
        ..0.5 => vec![dice.between(20.0, 90.0) as usize],
        ..0.85 => vec![
            dice.between(6.0, 9.0) as usize,
            dice.between(6.0, 12.0) as usize,
        ],
        _ => vec![4, 3, dice.between(3.0, 6.0) as usize],
    };
    let grid = Grid::new(vec![0.0..=1.0; intervals.len()], intervals)?;
    let mut inclusion = Inclusion {
        low: [-1.0; 3],
        high: [2.0; 3],
        factor: dice.log(1e-3, 1e4),
    };
    for axis in 0..grid.dimension() {
        inclusion.low[axis] = dice.between(0.1, 0.5);
        inclusion.high[axis] = inclusion.low[axis] + dice.log(0.01, 0.5);
    }
    Ok(Problem {
        grid,
        initial: Vec::new(),
        diffusivities: [0.0; SPECIES],
        inclusion: (dice.between(0.0, 1.0) < 0.5).then_some(inclusion),
        exponent: 1.0,
        held: None,
        kinetics: None,
        jumps: Vec::new(),
        depends_on_time: false,
        end_time: 1.0,
    })
}

impl Problem {
    fn add(&mut self, diffusivity: f64, initial: impl FnMut(Point) -> f64) -> Result<()> {
        self.diffusivities[self.initial.len()] = diffusivity;
        self.initial.push(Field::from_fn(&self.grid, initial)?);
        Ok(())
    }

    fn react(&mut self, rates: impl Fn(Values, Point, f64) -> Values + Send + Sync + 'static) {
        self.kinetics = Some(Arc::new(rates));
    }
}

fn in_corner([x, y, z]: Point) -> f64 {
    f64::from(x < 0.15 && y < 0.4 && z < 0.6)
}

/// Fisher's front, or a bistable one, that runs for a few times its width or for many.
fn front(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let width = dice.log(0.01, 0.1);
    let threshold = dice.between(-0.3, 0.3).max(0.0);
    problem.add(width * width, in_corner)?;
    problem.react(move |[u, ..], _, _| {
        [
            u * (1.0 - u)
                * if threshold > 0.0 {
                    4.0 * (u - threshold)
                } else {
                    1.0
                },
            0.0,
            0.0,
        ]
    });
    problem.end_time = dice.between(0.2, 0.6) / width;
    Ok(())
}

/// An unstable state that is left from a small seed, seen as the pattern emerges or long after.
fn seed(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let amplitude = dice.log(1e-5, 1e-2);
    problem.add(dice.log(1e-3, 0.03), |[x, y, _]| {
        1.0 + amplitude * (0.3 + (PI * x).cos() * (PI * y).cos())
    })?;
    problem.react(|[u, ..], _, _| [u * (u - 1.0) * (2.0 - u), 0.0, 0.0]);
    problem.end_time = -amplitude.ln() * dice.log(1.0, 10.0);
    Ok(())
}

/// Schnakenberg's kinetics.
fn turing(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (a, b) = (dice.between(0.08, 0.14), dice.between(0.75, 0.95));
    let (amplitude, inhibitor) = (dice.log(1e-5, 1e-2), dice.log(0.03, 0.5));
    problem.add(inhibitor / dice.between(15.0, 40.0), |[x, y, z]| {
        a + b + amplitude * (7.0 * x + 5.0 * y + 3.0 * z).cos()
    })?;
    problem.add(inhibitor, |_| b / (a + b).powi(2))?;
    problem.react(move |[u, v, _], _, _| [a - u + u * u * v, b - u * u * v, 0.0]);
    problem.end_time = dice.log(20.0, 300.0);
    Ok(())
}

/// The Brusselator's oscillation, from mild to relaxing.
fn cycles(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let b = dice.between(2.2, 5.0);
    problem.add(dice.log(1e-3, 1.0), |[x, y, _]| 1.0 + 0.5 * (x - y))?;
    problem.add(dice.log(1e-3, 1.0), |_| 2.0)?;
    problem.react(move |[u, v, _], _, _| [1.0 - (b + 1.0) * u + u * u * v, b * u - u * u * v, 0.0]);
    problem.end_time = dice.log(5.0, 50.0);
    Ok(())
}

/// Susceptible, exposed and infectious, of which only the last two together grow. Births bring later
/// waves after deep troughs.
fn epidemic(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (contact, births) = (dice.between(2.0, 5.0), dice.log(0.01, 0.1));
    let (diffusivity, cases) = (dice.log(1e-4, 0.1), dice.log(1e-3, 0.1));
    problem.add(diffusivity, |_| 1.0)?;
    problem.add(0.0, |_| 0.0)?;
    problem.add(diffusivity, |point| cases * in_corner(point))?;
    problem.react(move |[s, e, i], _, _| {
        [
            births * (1.0 - s) - contact * s * i,
            contact * s * i - 2.0 * e,
            2.0 * e - i,
        ]
    });
    problem.end_time = dice.log(10.0, 80.0);
    Ok(())
}

/// A + B → C, fast, at a moving front.
fn neutralisation(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (rate, surplus) = (dice.log(1e3, 1e8), dice.between(0.2, 1.0));
    problem.add(1.0, |[x, y, _]| f64::from(x + 0.3 * y < 0.51))?;
    problem.add(dice.log(0.1, 2.0), |[x, y, _]| {
        surplus * f64::from(x + 0.3 * y >= 0.51)
    })?;
    problem.add(0.0, |_| 0.0)?;
    problem.react(move |[a, b, _], _, _| [-1.0, -1.0, 1.0].map(|sign| sign * rate * a * b));
    problem.end_time = dice.log(0.01, 0.3);
    Ok(())
}

/// A solute enters, and binds fast and reversibly to sites that fill up.
fn binding(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (rate, dissociation) = (dice.log(1e2, 1e7), dice.log(1e-2, 1.0));
    problem.add(1.0, |_| 0.0)?;
    problem.add(0.0, |_| 0.0)?;
    problem.held = Some([1.0, 0.0, 0.0]);
    problem.react(move |[free, bound, _], _, _| {
        let binding = rate * (free * (2.0 - bound) - dissociation * bound);
        [-binding, binding, 0.0]
    });
    problem.end_time = dice.log(0.1, 30.0);
    Ok(())
}

/// A stiff source in a corner, which is shut for a while without notice.
fn vessel(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (supply, uptake) = (dice.log(1e2, 1e7), dice.log(0.3, 30.0));
    problem.add(dice.log(0.1, 1e3), |_| 0.0)?;
    problem.end_time = dice.log(1.0, 100.0) / uptake;
    let shut = [0.35, 0.62].map(|from| problem.end_time * dice.between(from, from + 0.2));
    problem.react(move |[u, ..], point, time| {
        let is_open = time < shut[0] || time >= shut[1];
        [
            f64::from(is_open) * supply * in_corner(point) * (1.0 - u) - uptake * u,
            0.0,
            0.0,
        ]
    });
    (problem.jumps, problem.depends_on_time) = (shut.to_vec(), true);
    Ok(())
}

/// A saturating sink with a nearly dead core, behind a side whose value swings.
fn uptake(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    let (rate, half_saturation) = (dice.log(2.0, 50.0), dice.log(1e-5, 0.1));
    problem.add(1.0, |_| 0.0)?;
    problem.held = Some([1.0, 0.9, dice.log(1.0, 30.0)]);
    problem.react(move |[u, ..], _, _| [-rate * u / (half_saturation + u.abs()), 0.0, 0.0]);
    Ok(())
}

/// Plain diffusion around an inclusion, from a jump, for a moment or to the steady state.
fn composite(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    problem.add(1.0, |point| 2.0 * in_corner(point.map(|x| 1.0 - x)))?;
    problem.end_time = dice.log(0.01, 1e3);
    let swing = dice.between(-0.5, 0.5).max(0.0);
    problem.held = Some([1.0, swing, dice.between(1.0, 30.0) / problem.end_time]);
    Ok(())
}

/// Degenerate fronts, in half of the draws with logistic growth.
fn porous(dice: &mut Dice, problem: &mut Problem) -> Result<()> {
    problem.add(1.0, in_corner)?;
    problem.exponent = dice.between(2.0, 4.0).floor();
    let growth = dice.between(-10.0, 10.0);
    if growth > 0.0 {
        problem.react(move |[u, ..], _, _| [growth * u * (1.0 - u), 0.0, 0.0]);
    }
    problem.end_time = dice.log(0.03, 3.0);
    Ok(())
}
