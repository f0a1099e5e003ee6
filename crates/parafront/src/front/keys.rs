//! The keys of the moving-boundary models.

use stefan_models::{Body, Curve, Phase, Surface, Transition};

use crate::{
    diagnostic::Mistake,
    formula::Variable,
    input::document::{Item, Section},
    schema::{Bound, Reader, Variables},
    units::Kind,
};

pub(crate) const PHASE_KEYS: [&str; 2] = ["specific_heat", "conductivity"];

/// Loads depend on `t`, and properties on `T`.
pub(crate) fn variables(_: Section<'_>) -> Result<Variables, Mistake> {
    Ok(vec![
        ("t".into(), Variable::Time),
        ("T".into(), Variable::Unknown(0)),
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

    pub(crate) fn surface(&self, item: &Item) -> Result<Surface, Mistake> {
        let section = item.section(&["temperature", "flux", "convection", "radiation"])?;
        section.exclude("temperature", &["flux", "convection", "radiation"])?;
        if section.item().entries()?.is_empty() {
            let complaint = "needs `temperature`, or any of `flux`, `convection` and `radiation`";
            return Err(section.item().mistake(complaint));
        }
        if section.optional("temperature").is_some() {
            return self
                .load(
                    section,
                    "temperature",
                    Kind::TEMPERATURE,
                    Bound::Temperature,
                )
                .map(Surface::temperature);
        }
        let mut surface = match section.optional("flux") {
            Some(_) => Surface::flux(self.load(section, "flux", Kind::HEAT_FLUX, Bound::Any)?),
            None => Surface::insulated(),
        };
        if let Some(convection) =
            section.optional_table("convection", &["coefficient", "temperature"])?
        {
            surface = surface.with_convection(
                self.load(
                    convection,
                    "coefficient",
                    Kind::HEAT_TRANSFER,
                    Bound::NonNegative,
                )?,
                self.load(
                    convection,
                    "temperature",
                    Kind::TEMPERATURE,
                    Bound::Temperature,
                )?,
            );
        }
        if let Some(radiation) =
            section.optional_table("radiation", &["emissivity", "temperature"])?
        {
            surface = surface.with_radiation(
                self.load(radiation, "emissivity", Kind::NUMBER, Bound::Fraction)?,
                self.load(
                    radiation,
                    "temperature",
                    Kind::TEMPERATURE,
                    Bound::Temperature,
                )?,
            );
        }
        Ok(surface)
    }

    pub(crate) fn load(
        &self,
        section: Section<'_>,
        key: &str,
        kind: Kind,
        bound: Bound,
    ) -> Result<Curve, Mistake> {
        self.end_time()?;
        let is_time = |variable| variable == Variable::Time;
        let (quantity, breakpoints) =
            self.reader
                .in_time(section.required(key)?, kind, &is_time, bound)?;
        Ok(quantity.into_curve(breakpoints))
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
