//! The keys of the moving-boundary models.

use stefan_models::{
    Ablation, Body, Curve, Droplet, Fuel, Gas, Oxygen, Phase, PhaseChange, Problem, Solver,
    Surface, Transition,
};

use super::{FrontCase, blame};
use crate::{
    case::{self, Bound, Model, Reader},
    diagnostic::Mistake,
    formula::Variable,
    input::document::{Section, Value},
    limits,
};

const DEFAULT_TOLERANCE: f64 = 1e-6;
const PHASE_KEYS: [&str; 2] = ["specific_heat", "conductivity"];
const ANTOINE_KEYS: [&str; 4] = ["scale", "a", "b", "offset"];

impl FrontCase {
    pub(crate) fn variables() -> Vec<(String, Variable)> {
        vec![
            ("t".into(), Variable::Time),
            ("T".into(), Variable::Unknown(0)),
        ]
    }

    pub(crate) fn read(
        model: Model,
        top: Section<'_>,
        reader: &Reader<'_>,
    ) -> Result<Self, Mistake> {
        let keys = Keys { top, reader };
        let (problem, droplet_radius) = match model {
            Model::Ablation => (keys.ablation()?, None),
            Model::PhaseChange => (keys.phase_change()?, None),
            Model::Droplet => keys
                .droplet()
                .map(|(problem, radius)| (problem, Some(radius)))?,
            _ => (keys.oxygen()?, None),
        };
        let output = top.optional_table("output", &["times", "every"])?;
        let times = output.map_or(Ok(Vec::new()), |output| case::output_times(output, reader))?;
        let has_profile_times = !times.is_empty();
        let mut solver =
            Solver::new(case::tolerance(top, reader, DEFAULT_TOLERANCE)?).with_profile_times(times);
        if let Some(section) = top.optional_table("solver", &["max_steps"])?
            && let Some(item) = section.optional("max_steps")
        {
            solver = solver.with_max_steps(reader.count(item, limits::STEPS)?);
        }
        problem
            .validate()
            .and(solver.validate())
            .map_err(|error| blame(top.item(), &error))?;
        Ok(Self {
            problem,
            solver,
            end_time: reader.end_time(),
            has_profile_times,
            droplet_radius,
        })
    }
}

struct Keys<'a> {
    top: Section<'a>,
    reader: &'a Reader<'a>,
}

impl Keys<'_> {
    fn ablation(&self) -> Result<Problem, Mistake> {
        let body = self
            .top
            .table("body", &["shape", "size", "initial_temperature"])?;
        let keys = [
            "density",
            "specific_heat",
            "conductivity",
            "latent_heat",
            "ablation_temperature",
        ];
        let material = self.top.table("material", &keys)?;
        let problem = Ablation::new(
            self.body(body)?,
            self.temperature(body, "initial_temperature")?,
            self.transition(material, "ablation_temperature")?,
            self.phase(material)?,
            self.surface()?,
            self.end_time()?,
        );
        Ok(problem.into())
    }

    fn phase_change(&self) -> Result<Problem, Mistake> {
        let body = self.top.table(
            "body",
            &["shape", "size", "initial_temperature", "initial_phase"],
        )?;
        let keys = [
            "density",
            "latent_heat",
            "melting_temperature",
            "solid",
            "liquid",
        ];
        let material = self.top.table("material", &keys)?;
        let melts = body
            .required("initial_phase")?
            .choice(&[("solid", true), ("liquid", false)])?;
        let new = if melts {
            PhaseChange::melting
        } else {
            PhaseChange::freezing
        };
        let problem = new(
            self.body(body)?,
            self.temperature(body, "initial_temperature")?,
            self.transition(material, "melting_temperature")?,
            self.phase(material.table("solid", &PHASE_KEYS)?)?,
            self.phase(material.table("liquid", &PHASE_KEYS)?)?,
            self.surface()?,
            self.end_time()?,
        );
        Ok(problem.into())
    }

    /// With its radius.
    fn droplet(&self) -> Result<(Problem, f64), Mistake> {
        let body = self.top.table("body", &["radius", "initial_temperature"])?;
        let keys = [
            "density",
            "specific_heat",
            "conductivity",
            "latent_heat",
            "molar_mass",
            "vapour_pressure",
        ];
        let material = self.top.table("material", &keys)?;
        let gas = self.top.table(
            "gas",
            &[
                "temperature",
                "pressure",
                "specific_heat",
                "conductivity",
                "molar_mass",
            ],
        )?;
        let radius = self.positive(body, "radius")?;
        let droplet = Droplet::new(
            radius,
            self.temperature(body, "initial_temperature")?,
            Fuel::new(
                self.positive(material, "density")?,
                self.positive(material, "latent_heat")?,
                self.phase(material)?,
                self.positive(material, "molar_mass")?,
                self.vapour_pressure(material)?,
            ),
            Gas::new(
                self.temperature(gas, "temperature")?,
                self.positive(gas, "pressure")?,
                self.positive(gas, "specific_heat")?,
                self.positive(gas, "conductivity")?,
                self.positive(gas, "molar_mass")?,
            ),
        );
        let droplet = self
            .reader
            .end_time()
            .into_iter()
            .fold(droplet, Droplet::with_end_time);
        Ok((droplet.into(), radius))
    }

    fn oxygen(&self) -> Result<Problem, Mistake> {
        let body = self.top.table("body", &["initial_concentration"])?;
        let material = self
            .top
            .table("material", &["diffusivity", "consumption"])?;
        let oxygen = Oxygen::new(
            self.positive(material, "diffusivity")?,
            self.positive(material, "consumption")?,
            self.positive(body, "initial_concentration")?,
        );
        Ok(self
            .reader
            .end_time()
            .into_iter()
            .fold(oxygen, Oxygen::with_end_time)
            .into())
    }

    fn body(&self, body: Section<'_>) -> Result<Body, Mistake> {
        type Sized = fn(f64) -> Body;
        let shapes: [(&str, Option<Sized>); 4] = [
            ("half-space", None),
            ("slab", Some(|thickness| Body::Slab { thickness })),
            ("cylinder", Some(|radius| Body::Cylinder { radius })),
            ("sphere", Some(|radius| Body::Sphere { radius })),
        ];
        match (
            body.required("shape")?.choice(&shapes)?,
            body.optional("size"),
        ) {
            (Some(sized), _) => self.positive(body, "size").map(sized),
            (None, None) => Ok(Body::HalfSpace),
            (None, Some(size)) => Err(size
                .mistake("has no meaning for a half-space")
                .with_help("remove it; on the command line, --set body.size= does that")),
        }
    }

    fn transition(&self, material: Section<'_>, temperature: &str) -> Result<Transition, Mistake> {
        Ok(Transition::new(
            self.positive(material, "density")?,
            self.positive(material, "latent_heat")?,
            self.temperature(material, temperature)?,
        ))
    }

    fn phase(&self, section: Section<'_>) -> Result<Phase, Mistake> {
        let [specific_heat, conductivity] = PHASE_KEYS.map(|key| {
            self.reader
                .in_temperature(section.required(key)?, Bound::Positive)
        });
        Ok(Phase::new(specific_heat?, conductivity?))
    }

    fn vapour_pressure(&self, material: Section<'_>) -> Result<Curve, Mistake> {
        let item = material.required("vapour_pressure")?;
        if !matches!(item.value, Value::Table(_)) || item.get("file").is_some() {
            return self.reader.in_temperature(item, Bound::NonNegative);
        }
        let law = item.section(&ANTOINE_KEYS)?;
        let [scale, a, b, offset] = ANTOINE_KEYS.map(|key| self.reader.number(law.required(key)?));
        Fuel::antoine(scale?, a?, b?, offset?).map_err(|error| blame(self.top.item(), &error))
    }

    fn surface(&self) -> Result<Surface, Mistake> {
        let section = self.top.table(
            "surface",
            &["temperature", "flux", "convection", "radiation"],
        )?;
        section.exclude("temperature", &["flux", "convection", "radiation"])?;
        if section.item().entries()?.is_empty() {
            let complaint = "needs `temperature`, or any of `flux`, `convection` and `radiation`";
            return Err(section.item().mistake(complaint));
        }
        if section.optional("temperature").is_some() {
            return self
                .load(section, "temperature", Bound::Temperature)
                .map(Surface::temperature);
        }
        let mut surface = match section.optional("flux") {
            Some(_) => Surface::flux(self.load(section, "flux", Bound::Any)?),
            None => Surface::insulated(),
        };
        if let Some(convection) =
            section.optional_table("convection", &["coefficient", "temperature"])?
        {
            surface = surface.with_convection(
                self.load(convection, "coefficient", Bound::NonNegative)?,
                self.load(convection, "temperature", Bound::Temperature)?,
            );
        }
        if let Some(radiation) =
            section.optional_table("radiation", &["emissivity", "temperature"])?
        {
            surface = surface.with_radiation(
                self.load(radiation, "emissivity", Bound::Fraction)?,
                self.load(radiation, "temperature", Bound::Temperature)?,
            );
        }
        Ok(surface)
    }

    fn load(&self, section: Section<'_>, key: &str, bound: Bound) -> Result<Curve, Mistake> {
        self.end_time()?;
        let is_time = |variable| variable == Variable::Time;
        let (quantity, breakpoints) =
            self.reader
                .in_time(section.required(key)?, &is_time, bound)?;
        Ok(quantity.into_curve(breakpoints))
    }

    fn end_time(&self) -> Result<f64, Mistake> {
        self.reader
            .end_time()
            .ok_or_else(|| self.top.item().missing("end_time"))
    }

    fn positive(&self, section: Section<'_>, key: &str) -> Result<f64, Mistake> {
        self.reader.bounded(section.required(key)?, Bound::Positive)
    }

    fn temperature(&self, section: Section<'_>, key: &str) -> Result<f64, Mistake> {
        self.reader
            .bounded(section.required(key)?, Bound::Temperature)
    }
}
