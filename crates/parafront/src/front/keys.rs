//! The keys of the moving-boundary models.

use stefan_models::{Body, Load, Phase, Surface, Transition};

use crate::{
    diagnostic::Mistake,
    formula::{Program, Variable},
    input::document::{Item, Section},
    schema::{Bound, FaceLoads, Quantity, Reader, Variables, temperature_switches},
    units::Kind,
};

const TEMPERATURE: Variable = Variable::Unknown(0);
pub(crate) const PHASE_KEYS: [&str; 2] = ["specific_heat", "conductivity"];

/// Loads depend on `t`, and properties on `T`.
pub(crate) fn variables(_: Section<'_>) -> Result<Variables, Mistake> {
    Ok(vec![
        ("t".into(), Variable::Time),
        ("T".into(), TEMPERATURE),
    ])
}

#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    pub(crate) top: Section<'a>,
    pub(crate) reader: &'a Reader<'a>,
}

impl Keys<'_> {
    pub(crate) fn body(&self, body: Section<'_>) -> Result<Body, Mistake> {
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
            (Some(sized), _) => self.positive(body, "size", Kind::LENGTH).map(sized),
            (None, None) => Ok(Body::HalfSpace),
            (None, Some(size)) => Err(size
                .mistake("has no meaning for a half-space")
                .with_help("remove it; on the command line, --set body.size= does that")),
        }
    }

    pub(crate) fn transition(
        &self,
        material: Section<'_>,
        temperature: &str,
    ) -> Result<Transition, Mistake> {
        Ok(Transition::new(
            self.positive(material, "density", Kind::DENSITY)?,
            self.positive(material, "latent_heat", Kind::LATENT_HEAT)?,
            self.temperature(material, temperature)?,
        ))
    }

    pub(crate) fn phase(&self, section: Section<'_>) -> Result<Phase, Mistake> {
        let property = |key, kind| {
            self.reader
                .in_temperature(section.required(key)?, kind, Bound::Positive)
        };
        Ok(Phase::new(
            property("specific_heat", Kind::SPECIFIC_HEAT)?,
            property("conductivity", Kind::CONDUCTIVITY)?,
        ))
    }

    /// The surface of a body with one front. It has a load, and each depends on time alone.
    pub(crate) fn surface(&self, item: &Item) -> Result<Surface, Mistake> {
        let section = item.section(&["temperature", "flux", "convection", "radiation"])?;
        if section.item().entries()?.is_empty() {
            let complaint = "needs `temperature`, or any of `flux`, `convection` and `radiation`";
            return Err(section.item().mistake(complaint));
        }
        self.loads(item, false)
    }

    /// A face of a wall, whose loads may depend on its own temperature.
    pub(crate) fn face(&self, item: &Item) -> Result<Surface, Mistake> {
        self.loads(item, true)
    }

    fn loads(&self, item: &Item, may_use_temperature: bool) -> Result<Surface, Mistake> {
        self.end_time()?;
        let loads = FaceLoads::read(item, |key| {
            let allowed = |variable| match variable {
                Variable::Time => true,
                TEMPERATURE => may_use_temperature && key.may_use_temperature,
                _ => false,
            };
            self.reader.in_time(key.item, key.kind, &allowed, key.bound)
        })?;
        Ok(match loads {
            FaceLoads::Held((quantity, breakpoints)) => {
                Surface::temperature(quantity.into_curve(breakpoints))
            }
            FaceLoads::Exchange {
                flux,
                convection,
                radiation,
            } => {
                let mut surface = flux
                    .map(load)
                    .map_or_else(Surface::insulated, Surface::flux);
                if let Some([coefficient, fluid]) = convection {
                    surface = surface.with_convection(load(coefficient), load(fluid));
                }
                if let Some([emissivity, surroundings]) = radiation {
                    surface = surface.with_radiation(load(emissivity), load(surroundings));
                }
                surface
            }
        })
    }

    pub(crate) fn end_time(&self) -> Result<f64, Mistake> {
        self.reader
            .end_time()
            .ok_or_else(|| self.top.item().missing("end_time"))
    }

    pub(crate) fn positive(
        &self,
        section: Section<'_>,
        key: &str,
        kind: Kind,
    ) -> Result<f64, Mistake> {
        self.reader
            .bounded(section.required(key)?, kind, Bound::Positive)
    }

    pub(crate) fn temperature(&self, section: Section<'_>, key: &str) -> Result<f64, Mistake> {
        self.reader.bounded(
            section.required(key)?,
            Kind::TEMPERATURE,
            Bound::Temperature,
        )
    }
}

fn load((quantity, breakpoints): (Quantity, Vec<f64>)) -> Load {
    match quantity {
        Quantity::Formula(formula) if formula.depends_on(TEMPERATURE) => {
            let program = Program::new([&formula]);
            let value = move |time, temperature| {
                program.value(|variable| match variable {
                    TEMPERATURE => temperature,
                    _ => time,
                })
            };
            let temperatures = temperature_switches(&formula).unwrap_or_default();
            Load::from_fn_with_breakpoints(value, breakpoints)
                .with_temperature_breakpoints(temperatures)
        }
        _ => quantity.into_curve(breakpoints).into(),
    }
}
