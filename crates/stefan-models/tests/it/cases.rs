//! The reference cases. Their values, each with its own uncertainty, are exact or come from
//! independent spectral solvers. The benchmarks time the same cases.

use std::f64::consts::PI;

use stefan_models::{
    Ablation, Body, Curve, Droplet, Estimate, Fuel, Gas, Phase, PhaseChange, Problem, Solution,
    Surface, Transition,
};

/// A result, its value and that value's uncertainty.
pub(crate) type Expected = (fn(&Solution) -> Option<Estimate>, f64, f64);

pub(crate) struct Case {
    pub(crate) name: &'static str,
    pub(crate) problem: Problem,
    pub(crate) tolerance: f64,
    pub(crate) expected: Vec<Expected>,
}

pub(crate) fn front(solution: &Solution) -> Option<Estimate> {
    Some(solution.front())
}

/// Unit constants, from 1 K to ablation at 2 K.
pub(crate) fn unit_ablation(body: Body, surface: Surface, end_time: f64) -> Ablation {
    Ablation::new(
        body,
        1.0,
        Transition::new(1.0, 1.0, 2.0),
        Phase::new(1.0, 1.0),
        surface,
        end_time,
    )
}

/// Unit constants, and a liquid at its melting temperature of 2 K.
pub(crate) fn unit_freezing(body: Body, surface: Surface, end_time: f64) -> PhaseChange {
    let (transition, phase) = (Transition::new(1.0, 1.0, 2.0), Phase::new(1.0, 1.0));
    PhaseChange::freezing(
        body,
        2.0,
        transition,
        phase.clone(),
        phase,
        surface,
        end_time,
    )
}

pub(crate) fn heat_shield(flux: Curve) -> Ablation {
    let (transition, solid) = (
        Transition::new(1600.0, 2.5e6, 1700.0),
        Phase::new(1300.0, 0.7),
    );
    let surface = Surface::flux(flux).with_radiation(0.9, 280.0);
    Ablation::new(
        Body::Slab { thickness: 0.015 },
        280.0,
        transition,
        solid,
        surface,
        60.0,
    )
}

/// The pulse of the heat shield in `rows` rows, each off by up to a tenth.
pub(crate) fn noisy_pulse(rows: u32) -> Vec<(f64, f64)> {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let row = |index| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        let noise = (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0;
        let time = 60.0 * f64::from(index) / f64::from(rows - 1);
        (time, pulse(time) * (1.0 + 0.1 * noise))
    };
    (0..rows).map(row).collect()
}

fn pulse(time: f64) -> f64 {
    2e6 * (PI * time / 60.0).sin().powi(2)
}

pub(crate) fn droplet(
    initial_temperature: f64,
    conductivity: f64,
    gas_temperature: f64,
) -> Droplet {
    let vapour_pressure = Fuel::antoine(1e3, 15.5274, 5383.59, 43.0).unwrap();
    let fuel = Fuel::new(
        700.0,
        3e5,
        Phase::new(2400.0, conductivity),
        0.17,
        vapour_pressure,
    );
    Droplet::new(
        5e-6,
        initial_temperature,
        fuel,
        Gas::new(gas_temperature, 3e6, 1600.0, 0.03, 0.029),
    )
}

fn case(
    name: &'static str,
    problem: impl Into<Problem>,
    tolerance: f64,
    expected: &[Expected],
) -> Case {
    Case {
        name,
        problem: problem.into(),
        tolerance,
        expected: expected.to_vec(),
    }
}

pub(crate) fn all() -> Vec<Case> {
    let (onset, stop, extinction) = (
        Solution::onset_time,
        Solution::stop_time,
        Solution::extinction_time,
    );
    let torch = Surface::flux(3e6)
        .with_convection(200.0, 2200.0)
        .with_radiation(0.5, 300.0);
    let (metal, plate) = (
        Transition::new(4430.0, 2.9e5, 1930.0),
        Body::Slab { thickness: 0.008 },
    );
    let triangle = (0..=20).map(|row| (3.0 * f64::from(row), 2e5 * f64::from(row.min(20 - row))));
    let copper = PhaseChange::freezing(
        Body::HalfSpace,
        1396.0,
        Transition::new(8000.0, 205e3, 1356.0),
        Phase::new(485.0, 335.0),
        Phase::new(495.0, 160.0),
        Surface::flux(-1e6),
        10.0,
    );
    let wax = PhaseChange::melting(
        Body::Slab { thickness: 0.01 },
        295.0,
        Transition::new(820.0, 1.8e5, 315.0),
        Phase::new(2000.0, 0.3),
        Phase::new(2300.0, 0.17),
        Surface::insulated().with_convection(60.0, 350.0),
        2e4,
    );
    let cold_wall = |body| unit_freezing(body, Surface::temperature(1.0), 1.0);
    vec![
        case(
            "ablation-unit",
            unit_ablation(Body::HalfSpace, Surface::flux(1.0), 2.0),
            1e-8,
            &[(onset, PI / 4.0, 0.0), (front, 0.370382969393, 1e-11)],
        ),
        case(
            "ablation-burn-through",
            Ablation::new(plate, 300.0, metal, Phase::new(750.0, 18.0), torch, 60.0),
            1e-7,
            &[
                (onset, 10.7544865339, 2.2e-8),
                (extinction, 18.6503864455, 3.7e-8),
            ],
        ),
        case(
            "ablation-pulse",
            heat_shield(Curve::from_fn(pulse)),
            1e-7,
            &[
                (onset, 14.9327484073, 3e-8),
                (stop, 47.5424868645, 2.4e-7),
                (front, 0.00504728327251, 2.5e-11),
            ],
        ),
        case(
            "ablation-table",
            heat_shield(Curve::from_table(triangle).unwrap()),
            1e-7,
            &[
                (onset, 13.7277658443, 2.7e-8),
                (stop, 49.5305482867, 2.5e-7),
                (front, 0.00460758629847, 2.3e-11),
            ],
        ),
        case(
            "freeze-copper",
            copper,
            1e-7,
            &[
                (onset, 0.796205242113, 4e-9),
                (front, 0.00372028769487, 1.9e-11),
            ],
        ),
        case(
            "melt-slab",
            wax,
            1e-7,
            &[
                (onset, 29.0170090577, 1.5e-7),
                (extinction, 2386.88875914, 1.2e-5),
            ],
        ),
        case(
            "freeze-neumann",
            cold_wall(Body::HalfSpace),
            1e-8,
            &[(front, 1.2401252666, 2e-10)],
        ),
        case(
            "freeze-sphere",
            cold_wall(Body::Sphere { radius: 1.0 }),
            1e-6,
            &[(extinction, 0.275068789, 2e-9)],
        ),
        case(
            "freeze-cylinder",
            cold_wall(Body::Cylinder { radius: 1.0 }),
            1e-6,
            &[(extinction, 0.380526367, 5e-9)],
        ),
        case(
            "droplet-paper",
            droplet(300.0, 0.04, 1000.0),
            1e-7,
            &[(extinction, 6.20858823511e-4, 3.1e-12)],
        ),
        case(
            "droplet-warm",
            droplet(600.0, 0.04, 1000.0),
            1e-7,
            &[(extinction, 3.57062682536e-4, 1.8e-12)],
        ),
        case(
            "droplet-slow",
            droplet(300.0, 0.14, 520.0),
            1e-7,
            &[(extinction, 6.17695457927e-3, 3.1e-11)],
        ),
    ]
}
