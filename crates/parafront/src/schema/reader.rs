//! Turns the values of a case into numbers and formulas.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
};

use super::{
    bound::Bound,
    scope::{Scope, Variables},
};
use crate::{
    diagnostic::{Mistake, Place, list},
    digits::brief,
    formula::{Formula, Variable},
    input::document::{Item, Section},
    table::Account,
    units::Kind,
};

/// What the values of one case can refer to. Every number that it returns is in SI.
pub(crate) struct Reader<'a> {
    pub(super) case_path: &'a Path,
    scope: Scope<'a>,
    start_time: f64,
    end_time: Option<f64>,
    /// The times that the case declares for steps to land on.
    pub(crate) breakpoints: Vec<f64>,
    pub(super) inputs: RefCell<Vec<PathBuf>>,
    /// With the place of the key that names each file.
    pub(super) tables: RefCell<Vec<(Place, Account)>>,
    warnings: &'a RefCell<Vec<Mistake>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        case_path: &'a Path,
        top: Section<'a>,
        variables: Variables,
        warnings: &'a RefCell<Vec<Mistake>>,
    ) -> Result<Self, Mistake> {
        let definitions = top.read("parameters", Item::entries)?.unwrap_or_default();
        let mut reader = Self {
            case_path,
            scope: Scope::new(definitions, variables)?,
            start_time: 0.0,
            end_time: None,
            breakpoints: Vec::new(),
            inputs: RefCell::new(vec![case_path.into()]),
            tables: RefCell::default(),
            warnings,
        };
        reader
            .scope
            .warnings()
            .for_each(|warning| reader.warn(warning));
        reader.end_time = top.read("end_time", |item| {
            reader.bounded(item, Kind::TIME, Bound::Positive)
        })?;
        if let Some(item) = top.optional("start_time") {
            reader.start_time = reader.bounded(item, Kind::TIME, Bound::NonNegative)?;
            if reader
                .end_time
                .is_some_and(|end_time| end_time <= reader.start_time)
            {
                return Err(item.must_be("before `end_time`"));
            }
        }
        let breakpoints = top.read("breakpoints", |item| {
            reader.rising(item, Kind::TIME, Bound::NonNegative)
        })?;
        reader.breakpoints = breakpoints.unwrap_or_default();
        Ok(reader)
    }

    /// Notes a warning about the case, once however often its key is read.
    pub(crate) fn warn(&self, warning: Mistake) {
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The files that were read, and how those with tables were.
    pub(crate) fn finish(self) -> Result<(Vec<PathBuf>, Vec<Account>), Mistake> {
        self.scope.check_overrides_are_used()?;
        let tables = self
            .tables
            .into_inner()
            .into_iter()
            .map(|(_, account)| account);
        Ok((self.inputs.into_inner(), tables.collect()))
    }

    pub(crate) fn start_time(&self) -> f64 {
        self.start_time
    }

    pub(crate) fn end_time(&self) -> Option<f64> {
        self.end_time
    }

    /// The names of the model's unknowns, in order.
    pub(crate) fn unknowns(&self) -> Vec<String> {
        let unknowns = self
            .scope
            .variables
            .iter()
            .filter(|(_, variable)| matches!(variable, Variable::Unknown(_)));
        unknowns.map(|(name, _)| name.clone()).collect()
    }

    /// A number, or a formula in the variables that `allowed` admits.
    pub(crate) fn formula(
        &self,
        item: &Item,
        kind: Kind,
        allowed: &dyn Fn(Variable) -> bool,
    ) -> Result<Formula, Mistake> {
        let formula = self.formula_with_noise(item, kind, allowed)?;
        if formula
            .variables()
            .any(|variable| matches!(variable, Variable::Noise(_)))
        {
            return Err(item
                .mistake("cannot use `random()`")
                .with_help("only an initial field on a grid can"));
        }
        Ok(formula)
    }

    /// As [`Self::formula`], but it may also call `random()`.
    pub(crate) fn formula_with_noise(
        &self,
        item: &Item,
        kind: Kind,
        allowed: &dyn Fn(Variable) -> bool,
    ) -> Result<Formula, Mistake> {
        let parsed = self.scope.parse(item, kind)?;
        parsed
            .warning
            .into_iter()
            .for_each(|warning| self.warn(warning));
        let formula = parsed.formula;
        let clashes = |name: &&&str| self.scope.variable(name).is_some_and(allowed);
        if let Some(name) = parsed.parameters.iter().find(clashes) {
            let mistake = item.mistake(format!(
                "uses `{name}`, which is both a variable and a parameter"
            ));
            return Err(mistake.with_help("rename the parameter"));
        }
        let names = |wanted: &dyn Fn(Variable) -> bool| {
            let variables = self
                .scope
                .variables
                .iter()
                .filter(|&&(_, variable)| wanted(variable));
            variables.map(|(name, _)| name.as_str()).collect::<Vec<_>>()
        };
        if let Some(name) =
            names(&|variable| !allowed(variable) && formula.depends_on(variable)).first()
        {
            let help = match names(&allowed) {
                names if names.is_empty() => "it is a constant".into(),
                names => format!("it can depend on {}", list(names, "and")),
            };
            return Err(item
                .mistake(format!("cannot depend on `{name}`"))
                .with_help(help));
        }
        match formula.as_constant() {
            Some(value) if !value.is_finite() => {
                Err(item.mistake(format!("is {value}, but must be finite")))
            }
            _ => Ok(formula),
        }
    }

    /// A number, which may be written as a formula of parameters.
    pub(crate) fn number(&self, item: &Item, kind: Kind) -> Result<f64, Mistake> {
        let constant = self.formula(item, kind, &|_| false)?.as_constant();
        constant.ok_or_else(|| item.must_be("a number"))
    }

    pub(crate) fn bounded(&self, item: &Item, kind: Kind, bound: Bound) -> Result<f64, Mistake> {
        let value = self.number(item, kind)?;
        bound.check(value, item, &item.place, "").map(|()| value)
    }

    /// A whole number from 1 to `limit`.
    pub(crate) fn count(&self, item: &Item, limit: usize) -> Result<usize, Mistake> {
        match self.number(item, Kind::NUMBER)? {
            count if count > limit as f64 => {
                Err(item.mistake(format!("is beyond the limit of {limit}")))
            }
            count if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
            _ => Err(item.must_be("a whole number, at least 1")),
        }
    }

    pub(crate) fn rising(
        &self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Vec<f64>, Mistake> {
        let mut values: Vec<f64> = Vec::new();
        for element in item.list()? {
            let value = self.bounded(element, kind, bound)?;
            if let Some(&before) = values.last().filter(|&&before| value <= before) {
                let value = brief(value);
                let before = brief(before);
                return Err(element.mistake(format!(
                    "is out of order: {value} does not come after {before}"
                )));
            }
            values.push(value);
        }
        Ok(values)
    }
}
