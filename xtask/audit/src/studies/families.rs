//! Random cases with exact solutions: smooth and rough, on coarse and on adequate grids.

use std::f64::consts::PI;
use std::fmt::Write;

use pxfm::{f_erf as erf, f_erfc as erfc};

use crate::dice::Dice;

type Family = (&'static str, fn(&mut Dice) -> Trial);

pub(super) const FAMILIES: [Family; 9] = [
    ("modes", modes),
    ("bell", bell),
    ("plane", plane),
    ("jump", jump),
    ("barenblatt", barenblatt),
    ("layers", layers),
    ("wave", wave),
    ("drift", drift),
    ("neumann", neumann),
];

impl Dice {
    /// A geometry of one axis, with its number of dimensions.
    fn geometry(&mut self) -> (&'static str, f64) {
        self.pick(&[("cartesian", 1.0), ("cylindrical", 2.0), ("spherical", 3.0)])
    }
}

pub(super) struct Trial {
    pub(super) case: String,
    pub(super) levels: usize,
    pub(super) exact: Vec<(String, f64)>,
}

impl Trial {
    /// `keys` on the unit interval, with three probes of the field `name`, whose solution is `exact`.
    fn line(
        dice: &mut Dice,
        geometry: &str,
        keys: &str,
        name: &str,
        exact: impl Fn(f64) -> f64,
    ) -> Self {
        let intervals = dice.between(10.0, 60.0).floor();
        let map = dice.pick(&["x", "x", "x*(1 + x)/2"]);
        let x = if map == "x" || keys.contains("periodic") || keys.contains("taxis") {
            "[0, 1]".into()
        } else {
            format!("{{ range = [0, 1], map = '{map}' }}")
        };
        let mut trial = Self::new(
            dice,
            &format!(
                "grid = {{ geometry = '{geometry}', x = {x}, intervals = {intervals} }}\n{keys}"
            ),
        );
        for probe in ["a", "b", "c"] {
            let x = dice.between(0.0, 1.0);
            let _ = writeln!(trial.case, "output.probes.{probe} = [{x}]");
            trial.exact.push((format!("{name}.at.{probe}"), exact(x)));
        }
        trial
    }

    fn new(dice: &mut Dice, keys: &str) -> Self {
        let tolerance = dice.pick(&[1e-3, 1e-4, 1e-4, 1e-6]);
        Self {
            case: format!("tolerance = {tolerance:e}\n{keys}\n"),
            levels: dice.pick(&[3, 3, 4]),
            exact: Vec::new(),
        }
    }

    fn with(mut self, name: &str, exact: f64) -> Self {
        self.exact.push((name.into(), exact));
        self
    }
}

/// The greatest value on the unit interval, by ever finer samples around the best.
fn greatest(function: impl Fn(f64) -> f64) -> f64 {
    let mut best = 0.5;
    for reach in [0.5, 1e-3, 1e-6] {
        let samples =
            (-1000..=1000).map(|step| (best + reach * f64::from(step) / 1e3).clamp(0.0, 1.0));
        best = samples
            .max_by(|&a, &b| function(a).total_cmp(&function(b)))
            .unwrap_or(best);
    }
    function(best)
}

/// Three waves decay on a ring.
fn modes(dice: &mut Dice) -> Trial {
    let time = dice.between(0.001, 0.02);
    let waves = [1.0, 2.0, 3.0].map(|number| {
        (
            2.0 * PI * number,
            dice.between(-1.0, 1.0),
            dice.between(0.0, 1.0),
        )
    });
    let terms = waves.map(|(wave, height, shift)| format!("({height})*cos({wave}*(x - {shift}))"));
    let keys = format!(
        "model = 'diffusion'\nend_time = {time}\nequation.initial = '{}'\nboundary.all = 'periodic'",
        terms.join(" + ")
    );
    let exact = |x: f64| -> f64 {
        let term = |&(wave, height, shift): &(f64, f64, f64)| {
            height * (wave * (x - shift)).cos() * (-wave * wave * time).exp()
        };
        waves.iter().map(term).sum()
    };
    Trial::line(dice, "cartesian", &keys, "u", exact)
        .with("u.max", greatest(exact))
        .with("u.min", -greatest(|x| -exact(x)))
}

/// A Gaussian spreads along a line, or from an axis or a centre.
fn bell(dice: &mut Dice) -> Trial {
    let (geometry, dimensions) = dice.geometry();
    let centre = if dimensions == 1.0 {
        dice.between(0.2, 0.8)
    } else {
        0.0
    };
    let start = dice.between(0.001, 0.01);
    let end = start + dice.between(0.002, 0.05);
    let formula = format!("({start}/t)^({dimensions}/2)*exp(-(x - {centre})^2/(4*t))");
    let keys = format!(
        "model = 'diffusion'\nstart_time = {start}\nend_time = {end}\nequation.initial = '{formula}'\nboundary.all.value = '{formula}'"
    );
    let exact =
        |x: f64| (start / end).powf(dimensions / 2.0) * (-(x - centre).powi(2) / (4.0 * end)).exp();
    Trial::line(dice, geometry, &keys, "u", exact).with("u.max", exact(centre))
}

/// An anisotropic Gaussian spreads in the plane.
fn plane(dice: &mut Dice) -> Trial {
    let [a, b] = [(); 2].map(|()| dice.between(0.3, 0.7));
    let ratio = dice.between(0.5, 2.0);
    let start = dice.between(0.004, 0.01);
    let end = start + dice.between(0.002, 0.02);
    let intervals = [(); 2].map(|()| dice.between(8.0, 20.0).floor());
    let [x, y] = [(); 2].map(|()| dice.between(0.1, 0.9));
    let formula = format!("{start}/t*exp(-((x - {a})^2 + (y - {b})^2/{ratio})/(4*t))");
    let keys = format!(
        "model = 'diffusion'\nstart_time = {start}\nend_time = {end}\ngrid = {{ x = [0, 1], y = [0, 1], intervals = {intervals:?} }}
        equation = {{ initial = '{formula}', diffusivity = [1, {ratio}] }}\nboundary.all.value = '{formula}'\noutput.probes.a = [{x}, {y}]"
    );
    let probed = start / end * (-((x - a).powi(2) + (y - b).powi(2) / ratio) / (4.0 * end)).exp();
    Trial {
        levels: 3,
        ..Trial::new(dice, &keys)
    }
    .with("u.max", start / end)
    .with("u.at.a", probed)
}

/// A jump between the nodes, or at a side, diffuses.
fn jump(dice: &mut Dice) -> Trial {
    let inside = dice.between(0.2, 0.8);
    let (place, height) = dice.pick(&[(inside, 0.5), (inside, 0.5), (0.0, 1.0)]);
    let time = dice.between(0.005, 0.05);
    let keys = format!(
        "model = 'diffusion'\nend_time = {time}\nequation.initial = 'x <= {place}'\nboundary.all.value = '{height}*erfc((x - {place})/sqrt(4*t + 1e-300))'"
    );
    let width = 2.0 * time.sqrt();
    let primitive = |z: f64| height * width * (z * erfc(z) - (-z * z).exp() / PI.sqrt());
    Trial::line(dice, "cartesian", &keys, "u", |x| {
        height * erfc((x - place) / width)
    })
    .with(
        "u.mass",
        primitive((1.0 - place) / width) - primitive(-place / width),
    )
}

/// Barenblatt's solution of the porous-medium equation, whose edge stays inside the grid.
fn barenblatt(dice: &mut Dice) -> Trial {
    let (geometry, dimensions) = dice.geometry();
    let exponent = dice.pick(&[1.5, 2.0, 2.0, 3.0]);
    let end = dice.between(2.0, 6.0);
    let decay = dimensions / (dimensions * (exponent - 1.0) + 2.0);
    let spread = decay / dimensions;
    let edge = dice.between(0.6, 0.95) / end.powf(spread);
    let diffusivity = edge * edge * spread * (exponent - 1.0) / (2.0 * exponent);
    let keys = format!(
        "model = 'diffusion'\nstart_time = 1\nend_time = {end}
        equation = {{ initial = 'max(1 - (x/{edge})^2, 0)^(1/({exponent} - 1))', exponent = {exponent}, diffusivity = {diffusivity} }}"
    );
    let exact = |x: f64| {
        end.powf(-decay)
            * (1.0 - (x / (edge * end.powf(spread))).powi(2))
                .max(0.0)
                .powf((exponent - 1.0).recip())
    };
    Trial::line(dice, geometry, &keys, "u", exact).with("u.max", exact(0.0))
}

/// The steady state of a uniform source in two layers, closed on the left and held on the right.
fn layers(dice: &mut Dice) -> Trial {
    let joint = dice.between(0.2, 0.8);
    let right = 10_f64.powf(dice.between(-0.7, 1.5));
    let keys = format!(
        "model = 'diffusion'\nend_time = 200\nequation = {{ initial = 0, source = 2, diffusivity = 'if(x < {joint}, 1, {right})' }}\nboundary.x_max.value = 0"
    );
    let exact = |x: f64| (1.0 - x.max(joint).powi(2)) / right + (joint * joint - x * x).max(0.0);
    let mass = 2.0 / 3.0 * (joint.powi(3) + (1.0 - joint.powi(3)) / right);
    Trial::line(dice, "cartesian", &keys, "u", exact)
        .with("u.mass", mass)
        .with("u.max", exact(0.0))
}

/// Ablowitz and Zeppetella's travelling wave of Fisher's equation.
fn wave(dice: &mut Dice) -> Trial {
    let steepness = dice.between(5.0, 25.0);
    let start = dice.between(0.1, 0.4);
    let time = dice.between(0.1, 0.5) / (5.0 * steepness);
    let formula = format!("(1 + exp({steepness}*(x - {start} - 5*{steepness}*t)))^(-2)");
    let keys = format!(
        "model = 'diffusion'\nend_time = {time}\nequation = {{ initial = '{formula}', source = '6*{steepness}^2*u*(1 - u)' }}\nboundary.all.value = '{formula}'"
    );
    let exact = |x: f64| (1.0 + (steepness * (x - start - 5.0 * steepness * time)).exp()).powi(-2);
    Trial::line(dice, "cartesian", &keys, "u", exact)
}

/// A Gaussian drifts and spreads, under a limiter.
fn drift(dice: &mut Dice) -> Trial {
    let diffusivity = 10_f64.powf(dice.between(-2.7, -1.3));
    let age = dice.between(0.001, 0.004) / diffusivity;
    let time = dice.between(0.1, 0.45);
    let limiter = dice.pick(&["van-leer", "van-leer", "koren", "minmod"]);
    let formula =
        format!("sqrt({age}/(t + {age}))*exp(-(x - 0.3 - t)^2/(4*{diffusivity}*(t + {age})))");
    let keys = format!(
        "model = 'taxis'\nend_time = {time}\nsolver.limiter = '{limiter}'
        species.u = {{ initial = '{formula}', diffusivity = {diffusivity}, velocity = [1], boundary.all.value = '{formula}' }}"
    );
    let exact = |x: f64| {
        (age / (time + age)).sqrt()
            * (-(x - 0.3 - time).powi(2) / (4.0 * diffusivity * (time + age))).exp()
    };
    Trial::line(dice, "cartesian", &keys, "u", exact).with("u.max", exact(0.3 + time))
}

/// Neumann's solution: a melt at 2 + `superheat` freezes from a side held at 1. The speed of the front
/// is drawn, and the latent heat follows from it.
fn neumann(dice: &mut Dice) -> Trial {
    let speed = dice.between(0.15, 0.5);
    let superheat = dice.between(0.02, 0.2);
    let liquid = dice.between(0.3, 1.0);
    let front = dice.between(0.3, 0.8);
    let time = (0.5 * front / speed).powi(2);
    let in_liquid = speed / liquid.sqrt();
    let from_liquid = superheat * liquid.sqrt() * (-in_liquid * in_liquid).exp() / erfc(in_liquid);
    let latent = ((-speed * speed).exp() / erf(speed) - from_liquid) / (speed * PI.sqrt());
    let keys = format!(
        "model = 'heat'\nend_time = {time}\nbody.initial_temperature = '2 + {superheat}'\nboundary.x_min.temperature = 1
        boundary.x_max.temperature = '2 + {superheat}*(1 - erfc(x/sqrt(4*{liquid}*t + 1e-300))/erfc({in_liquid}))'
        regions = [{{ density = 1, specific_heat = 1, conductivity = 1, liquid.conductivity = {liquid}, melting = {{ temperature = 2, latent_heat = {latent} }} }}]"
    );
    let exact = |x: f64| match x < front {
        true => 1.0 + erf(speed * x / front) / erf(speed),
        false => 2.0 + superheat * (1.0 - erfc(in_liquid * x / front) / erfc(in_liquid)),
    };
    Trial::line(dice, "cartesian", &keys, "temperature", exact).with("liquid_volume", 1.0 - front)
}
