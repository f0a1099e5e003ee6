//! `model = "heat"`.

use std::io::{self, Write};

use adi::{Event, Field, Function, Geometry, Point, Side, Stepping, Stop};
use stefan_models::{
    Curve,
    heat::{Face, Problem, Region, Solver},
};

use super::model::{self, Model};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Variable},
    grid::{
        self, Chart, Equations, Gauge, GridCase, Integral, Keys, Presentation, Simulation, Start,
        Statistic, functions,
    },
    input::document::{Item, Section, Value},
    limits,
    output::Steps,
    schema::{
        Bound, FaceLoads, LoadKey, MATERIAL_KEYS, Quantity, Reader, Variables, initial_phase,
    },
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "heat",
    about: "Conduction with melting and freezing through regions of materials, on a grid",
    template: include_str!("../../templates/heat.toml"),
    keys: &[
        "start_time",
        "seed",
        "grid",
        "body",
        "regions",
        "boundary",
        "events",
    ],
    variables,
    read,
};

const REGION_KEYS: [&str; 3] = ["where", "initial_temperature", "source"];
/// The solver's fields.
const TEMPERATURE: usize = 0;
const LIQUID_FRACTION: usize = 1;
const ENTHALPY: usize = 2;

fn variables(top: Section<'_>) -> Result<Variables, Mistake> {
    let mut variables = grid::coordinates(top)?;
    variables.push(("T".into(), Variable::Unknown(TEMPERATURE)));
    Ok(variables)
}

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<model::Problem, Mistake> {
    top.required("end_time")?;
    let case = GridCase::read(top, reader, &[], |_, keys| Heat::read(top, keys))?;
    Ok(model::Problem::Grid(Box::new(case)))
}

struct Heat {
    first: Region,
    /// Each with its shape.
    later: Vec<(Function, Region)>,
    faces: Vec<(Side, Face)>,
    /// The power of the metre in a volume.
    volume_dimension: usize,
    has_sharp_front: bool,
}

impl Heat {
    fn read(top: Section<'_>, keys: &mut Keys<'_>) -> Result<Self, Mistake> {
        let body = top.optional_table("body", &["initial_temperature"])?;
        let initial = body.and_then(|body| body.optional("initial_temperature"));
        let initial = initial
            .map(|item| initial_temperature(item, keys))
            .transpose()?;
        let list = top.required("regions")?;
        let help = "start each region with a line [[regions]]";
        let tables = list.list().map_err(|mistake| mistake.with_help(help))?;
        let Some((first, later)) = tables
            .split_first()
            .filter(|_| tables.len() <= limits::REGIONS)
        else {
            return Err(list.must_be(&format!("a list of 1 to {} regions", limits::REGIONS)));
        };
        let region_keys = [&MATERIAL_KEYS[..], &REGION_KEYS].concat();
        let first = first.section(&region_keys)?;
        if let Some(shape) = first.optional("where") {
            return Err(shape
                .key_place
                .mistake("the first region fills the grid, so it has no `where`"));
        }
        let first = region(first, initial.as_ref(), keys)?;
        let later = later.iter().map(|table| {
            let section = table.section(&region_keys)?;
            let shape = keys.of_position(section.required("where")?, Kind::NUMBER, Bound::Any)?;
            Ok((shape, region(section, initial.as_ref(), keys)?))
        });
        let later = later.collect::<Result<_, Mistake>>()?;
        let sides = top
            .read("boundary", |item| keys.sides(item))?
            .unwrap_or_default();
        let faces = sides
            .into_iter()
            .map(|(side, item)| Ok((side, keys.on_side(side, |keys| face(item, keys))?)));
        Ok(Self {
            first,
            later,
            faces: faces.collect::<Result<_, Mistake>>()?,
            volume_dimension: match keys.grid.geometry() {
                Geometry::Spherical => 3,
                Geometry::Cylindrical => keys.dimension + 1,
                _ => keys.dimension,
            },
            has_sharp_front: tables
                .iter()
                .any(|table| table.at("melting.temperature").is_some()),
        })
    }
}

fn initial_temperature(item: &Item, keys: &mut Keys<'_>) -> Result<Function, Mistake> {
    let function = keys.initial(item, Kind::TEMPERATURE)?;
    if function.as_constant().is_some() {
        keys.reader
            .bounded(item, Kind::TEMPERATURE, Bound::Temperature)?;
    }
    Ok(function)
}

fn region(
    section: Section<'_>,
    of_body: Option<&Function>,
    keys: &mut Keys<'_>,
) -> Result<Region, Mistake> {
    let reader = keys.reader;
    let own = section.read("initial_temperature", |item| {
        initial_temperature(item, keys)
    })?;
    let initial = own.or(of_body.cloned()).ok_or_else(|| {
        section
            .item()
            .missing("initial_temperature")
            .with_help("`body.initial_temperature` sets it for all regions")
    })?;
    let density = keys.of_position(section.required("density")?, Kind::DENSITY, Bound::Positive)?;
    let mut grading = Grading {
        melts: section.optional("melting").is_some(),
        specific_heat: None,
        conductivity: None,
    };
    let material = reader.material(
        section,
        density.as_constant().unwrap_or(1.0),
        |item, kind| grading.property(item, kind, reader),
    )?;
    let mut region = Region::new(material, initial);
    // Without latent heat, a factor in the specific heat acts as one in the density.
    let of_density = density.as_constant().is_none().then_some(density);
    let of_specific_heat = grading.specific_heat.as_ref().map(functions::of_formula);
    let product = |a: Function, b: Function| {
        Function::of_space(move |point| a.value(point, 0.0) * b.value(point, 0.0))
    };
    if let Some(factor) = of_density
        .into_iter()
        .chain(of_specific_heat)
        .reduce(product)
    {
        region = region.with_density_factor(factor);
    }
    if let Some(Some(factor)) = &grading.conductivity {
        region = region.with_conductivity_factor(functions::of_formula(factor));
    }
    if let Some(phase) = initial_phase(section)? {
        region = region.with_initial_phase(phase);
    }
    if let Some(item) = section.optional("source") {
        region = region.with_source(keys.sampled_source(item, Kind::HEAT_SOURCE)?);
    }
    Ok(region)
}

/// The factors by which a region's properties vary with position.
struct Grading {
    melts: bool,
    specific_heat: Option<Formula>,
    /// Once a phase has been read: its factor, if it has one.
    conductivity: Option<Option<Formula>>,
}

impl Grading {
    /// Returns the property's curve of temperature, and keeps its factor of position.
    fn property(&mut self, item: &Item, kind: Kind, reader: &Reader<'_>) -> Result<Curve, Mistake> {
        let is_position = |variable| matches!(variable, Variable::Position(_));
        let formula = match item.value {
            Value::Text(_) => {
                Some(reader.formula(item, kind, &|variable| variable != Variable::Time)?)
            }
            _ => None,
        };
        let use_regions = "where the material changes, give each part a region of its own";
        let (factor, curve) = match formula.filter(|formula| formula.variables().any(is_position)) {
            None => (None, reader.in_temperature(item, kind, Bound::Positive)?),
            Some(formula) => {
                let [factor, rest] = formula.separate(is_position).ok_or_else(|| {
                    item.mistake("must be a formula of position times one of `T`")
                        .with_help(use_regions)
                })?;
                (Some(factor), Quantity::Formula(rest).into_curve(Vec::new()))
            }
        };
        if kind == Kind::SPECIFIC_HEAT {
            if self.melts && factor.is_some() {
                return Err(item
                    .mistake("cannot depend on position in a region that melts")
                    .with_help(use_regions));
            }
            self.specific_heat = factor;
        } else if *self.conductivity.get_or_insert(factor.clone()) != factor {
            return Err(item
                .mistake("must have the same factor of position as the solid's")
                .with_help(use_regions));
        }
        Ok(curve)
    }
}

fn face(item: &Item, keys: &mut Keys<'_>) -> Result<Face, Mistake> {
    // The other grid models call an insulated side closed.
    if item.text().is_ok_and(|word| word == "closed") {
        return Ok(Face::insulated());
    }
    let load = |LoadKey {
                    item,
                    kind,
                    bound,
                    may_use_temperature,
                }: LoadKey<'_>| {
        if may_use_temperature {
            keys.coupled(item, kind, bound)
        } else {
            keys.function(item, kind, bound)
        }
    };
    Ok(match FaceLoads::read(item, load)? {
        FaceLoads::Held(temperature) => Face::temperature(temperature),
        FaceLoads::Exchange {
            flux,
            convection,
            radiation,
        } => {
            let mut face = flux.map_or_else(Face::insulated, Face::flux);
            if let Some([coefficient, temperature]) = convection {
                face = face.with_convection(coefficient, temperature);
            }
            if let Some([emissivity, temperature]) = radiation {
                face = face.with_radiation(emissivity, temperature);
            }
            face
        }
    })
}

impl Equations for Heat {
    fn presentation(&self, probes: &[(&str, Point)]) -> Presentation {
        let mut gauges = Gauge::of_values("temperature", TEMPERATURE, "K", probes);
        let mut charts = vec![Chart {
            stem: "temperature-range".into(),
            quantity: "temperature".into(),
            gauges: 0..gauges.len(),
        }];
        for (name, field, units) in [
            ("liquid_volume", LIQUID_FRACTION, ["m", "m^2", "m^3"]),
            ("heat", ENTHALPY, ["J/m^2", "J/m", "J"]),
        ] {
            let unit = units[self.volume_dimension - 1];
            charts.push(Chart {
                stem: name.into(),
                quantity: name.replace('_', " "),
                gauges: gauges.len()..gauges.len() + 1,
            });
            gauges.push(Gauge {
                name: name.into(),
                field,
                statistic: Statistic::Integral,
                unit,
            });
        }
        Presentation {
            fields: vec!["temperature".into(), "liquid_fraction".into()],
            gauges,
            charts,
            front: Some(LIQUID_FRACTION),
            is_erratic: self.has_sharp_front,
        }
    }

    fn start(&self, start: Start<'_>) -> Result<Box<dyn Simulation>, grid::Error> {
        let mut problem = Problem::new(start.grid, self.first.clone()).with_start_time(start.time);
        for (shape, region) in &self.later {
            problem = problem.with_region(shape.clone(), region.clone());
        }
        for (side, face) in &self.faces {
            problem = problem.with_face(*side, face.clone());
        }
        let solver = match start.saved {
            Some(saved) => Solver::resume(problem, start.control, saved.state()?)?,
            None => Solver::new(problem, start.control)?,
        };
        Ok(Box::new(solver.with_parallel(start.parallel)))
    }
}

impl Simulation for Solver {
    fn advance(&mut self, end_time: f64, events: &mut [Event]) -> Result<Stop, grid::Error> {
        Ok(self.step_watching(end_time, events)?)
    }

    fn now(&self) -> f64 {
        self.state().time()
    }

    fn fields(&self) -> &[Field] {
        self.state().fields()
    }

    fn steps(&self) -> Steps {
        self.state().stats().into()
    }

    fn integral(&self, field: usize) -> Integral {
        let origin = if field == ENTHALPY {
            self.state().initial_heat()
        } else {
            0.0
        };
        Integral {
            weights: None,
            origin,
        }
    }

    fn save(&self, file: &mut dyn Write) -> io::Result<()> {
        Ok(serde_json::to_writer(file, self.state())?)
    }
}
