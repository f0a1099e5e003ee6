//! Years of hourly weather over wet ground: a wall with hundreds of fronts a year.

use std::f64::consts::TAU;

use stefan_models::{Curve, Layer, Material, Melting, Phase, Shape, Surface, Wall};

use crate::fronts::FrontCase;

const HOURS_A_DAY: usize = 24;
const HOURS_A_YEAR: usize = 365 * HOURS_A_DAY;
const HOUR: f64 = 3600.0;
const MELTING_POINT: f64 = 273.15;
/// The temperature that the ground starts at, and keeps at its back.
const GROUND: f64 = 279.0;
/// The air crosses the melting point on at least so many days a year.
const LEAST_CROSSING_DAYS: usize = 100;
const TOLERANCE: f64 = 1e-3;

/// Seeded numbers between −1 and 1, from Knuth's linear congruential generator for MMIX.
fn noise() -> impl FnMut() -> f64 {
    let mut state: u64 = 2024;
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }
}

/// The air's temperature at each hour: seasons, days, spells of weather that last about two days, and
/// white noise.
fn air(years: usize) -> Vec<f64> {
    let mut random = noise();
    let mut spell = 0.0;
    let at_hour = |hour: usize| {
        let wave = |period: usize| (TAU * hour as f64 / period as f64).cos();
        spell = 0.98 * spell + random();
        277.0 + 9.0 * wave(HOURS_A_YEAR) - 5.0 * wave(HOURS_A_DAY) + spell + 0.5 * random()
    };
    (0..=years * HOURS_A_YEAR).map(at_hour).collect()
}

fn wet(thickness: f64, density: f64, latent_heat: f64, frozen: Phase, thawed: Phase) -> Layer {
    let melting = Melting::Sharp {
        temperature: MELTING_POINT,
        latent_heat,
    };
    Layer::new(
        thickness,
        Material::new(density, frozen).with_melting(melting, thawed),
    )
}

/// So many years over topsoil, gravel and clay, at a tolerance of 1e-3.
pub fn weather(years: usize) -> FrontCase {
    let air = air(years);
    let crosses = |day: &&[f64]| {
        day.iter().any(|&air| air < MELTING_POINT) && day.iter().any(|&air| air > MELTING_POINT)
    };
    assert!(air.chunks(HOURS_A_DAY).filter(crosses).count() >= LEAST_CROSSING_DAYS * years);
    let end_time = HOUR * (air.len() - 1) as f64;
    let times = (0..air.len()).map(|hour| HOUR * hour as f64);
    let table = Curve::from_table(times.zip(air)).expect("the times rise");
    let layers = [
        wet(
            0.15,
            1600.0,
            6e4,
            Phase::new(1100.0, 1.5),
            Phase::new(1500.0, 1.1),
        ),
        wet(
            0.45,
            2100.0,
            2e4,
            Phase::new(850.0, 2.4),
            Phase::new(1000.0, 2.0),
        ),
        wet(
            5.4,
            1800.0,
            7.5e4,
            Phase::new(1100.0, 1.8),
            Phase::new(1550.0, 1.2),
        ),
    ];
    let surface = Surface::insulated().with_convection(20.0, table);
    let wall = Wall::new(Shape::Slab, GROUND, layers, surface, end_time)
        .with_back(Surface::temperature(GROUND))
        .with_probe(0.5);
    FrontCase::new("weather", wall.into(), TOLERANCE)
}
