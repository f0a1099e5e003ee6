//! Problems, their parts, and the solver's settings.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{number, store_as, store_with_version};
use crate::problem::Condition;
use crate::{
    Ablation, Body, Curve, Droplet, Film, Fuel, Gas, InitialPhase, Layer, Load, Material, Melting,
    Oxygen, Phase, PhaseChange, Probe, Problem, Shape, Solver, Source, Surface, Transition, Wall,
};

store_with_version!(Problem, problem, "StoredProblem", Problem::validate);
store_with_version!(Solver, solver, "StoredSolver", Solver::validate);

/// Each model is stored as the [`Problem`] that it converts into, so either can read the other.
macro_rules! store_as_problem {
    ($($model:ident),*) => {$(
        impl Serialize for $model {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Problem::from(self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $model {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match Problem::deserialize(deserializer)? {
                    Problem::$model(model) => Ok(model),
                    _ => Err(de::Error::custom(concat!(
                        "the stored problem is of another model than ",
                        stringify!($model)
                    ))),
                }
            }
        }
    )*};
}

store_as_problem!(Ablation, PhaseChange, Droplet, Oxygen, Wall);

store_as! {
    Phase => StoredPhase,
    InitialPhase => StoredInitialPhase,
    Melting => StoredMelting,
    Material => StoredMaterial,
    Surface => StoredSurface,
    Body => StoredBody,
    Transition => StoredTransition,
    Fuel => StoredFuel,
    Gas => StoredGas,
    Film => StoredFilm,
    Shape => StoredShape,
    Layer => StoredLayer,
    Probe => StoredProbe,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Ablation", deny_unknown_fields)]
struct StoredAblation {
    body: Body,
    initial_temperature: f64,
    transition: Transition,
    solid: Phase,
    surface: Surface,
    end_time: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "PhaseChange", deny_unknown_fields)]
struct StoredPhaseChange {
    body: Body,
    initial_temperature: f64,
    initial_phase: InitialPhase,
    transition: Transition,
    solid: Phase,
    liquid: Phase,
    surface: Surface,
    end_time: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Droplet", deny_unknown_fields)]
struct StoredDroplet {
    radius: f64,
    initial_temperature: f64,
    fuel: Fuel,
    gas: Gas,
    film: Option<Film>,
    end_time: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Oxygen", deny_unknown_fields)]
struct StoredOxygen {
    diffusivity: f64,
    consumption: f64,
    initial_concentration: f64,
    end_time: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Wall", deny_unknown_fields)]
struct StoredWall {
    shape: Shape,
    initial_temperature: Curve,
    layers: Vec<Layer>,
    surface: Surface,
    back: Surface,
    end_time: f64,
    probes: Vec<f64>,
    isotherms: Vec<f64>,
    thresholds: Vec<(Probe, f64)>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Problem", rename_all = "snake_case", deny_unknown_fields)]
enum StoredProblem {
    Ablation(#[serde(with = "StoredAblation")] Ablation),
    PhaseChange(#[serde(with = "StoredPhaseChange")] PhaseChange),
    Droplet(#[serde(with = "StoredDroplet")] Droplet),
    Oxygen(#[serde(with = "StoredOxygen")] Oxygen),
    Wall(#[serde(with = "StoredWall")] Wall),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Solver", deny_unknown_fields)]
struct StoredSolver {
    tolerance: f64,
    profile_times: Vec<f64>,
    max_steps: usize,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Phase", deny_unknown_fields)]
struct StoredPhase {
    specific_heat: Curve,
    conductivity: Curve,
}

#[derive(Serialize, Deserialize)]
#[serde(
    remote = "InitialPhase",
    rename_all = "snake_case",
    deny_unknown_fields
)]
enum StoredInitialPhase {
    Solid,
    Liquid,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Melting", rename_all = "snake_case", deny_unknown_fields)]
enum StoredMelting {
    Sharp {
        temperature: f64,
        latent_heat: f64,
    },
    Range {
        solidus: f64,
        liquidus: f64,
        latent_heat: f64,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Material", deny_unknown_fields)]
struct StoredMaterial {
    density: f64,
    solid: Phase,
    melting: Option<(Melting, Phase)>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Surface", transparent)]
struct StoredSurface(#[serde(with = "StoredCondition")] Condition<Load>);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Condition<Load>", deny_unknown_fields)]
struct StoredCondition {
    temperature: Option<Load>,
    flux: Option<Load>,
    convection: Option<[Load; 2]>,
    radiation: Option<[Load; 2]>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Body", rename_all = "snake_case", deny_unknown_fields)]
enum StoredBody {
    HalfSpace,
    Slab { thickness: f64 },
    Cylinder { radius: f64 },
    Sphere { radius: f64 },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Transition", deny_unknown_fields)]
struct StoredTransition {
    density: f64,
    latent_heat: f64,
    temperature: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Fuel", deny_unknown_fields)]
struct StoredFuel {
    density: f64,
    latent_heat: f64,
    liquid: Phase,
    molar_mass: f64,
    vapour_pressure: Curve,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Gas", deny_unknown_fields)]
struct StoredGas {
    temperature: f64,
    pressure: f64,
    specific_heat: f64,
    conductivity: f64,
    molar_mass: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Film", deny_unknown_fields)]
struct StoredFilm {
    lewis: f64,
    #[serde(with = "number")]
    vapour_specific_heat: Option<f64>,
    vapour_fraction: f64,
    flow: Option<[f64; 3]>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Shape", rename_all = "snake_case", deny_unknown_fields)]
enum StoredShape {
    Slab,
    InsideCylinder { radius: f64 },
    OutsideCylinder { radius: f64 },
    InsideSphere { radius: f64 },
    OutsideSphere { radius: f64 },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Layer", deny_unknown_fields)]
struct StoredLayer {
    #[serde(with = "number")]
    thickness: f64,
    material: Material,
    ablation: Option<[f64; 2]>,
    initial_temperature: Option<Curve>,
    initial_phase: Option<InitialPhase>,
    contact_resistance: f64,
    source: Option<Source>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Probe", rename_all = "snake_case", deny_unknown_fields)]
enum StoredProbe {
    Surface,
    Back,
    Depth(f64),
}
