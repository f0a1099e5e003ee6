//! Turns the values of a case into numbers and formulas.

use std::{
    cell::{Cell, RefCell},
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use super::Bound;
use crate::{
    diagnostic::{Mistake, Place, list},
    formula::{Formula, Meaning, Problem, SyntaxError, Variable, function_names, is_identifier},
    input::{
        document::{Item, Section, Value},
        overrides,
    },
    limits,
    output::brief,
};

/// What the values of one case can refer to.
pub(crate) struct Reader<'a> {
    pub(super) case_path: &'a Path,
    variables: Vec<(String, Variable)>,
    definitions: &'a [Item],
    parameters: BTreeMap<&'a str, Formula>,
    used_parameters: RefCell<BTreeSet<String>>,
    start_time: f64,
    end_time: Option<f64>,
    /// The times that the case declares for steps to land on.
    pub(crate) breakpoints: Vec<f64>,
    pub(super) inputs: RefCell<Vec<PathBuf>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        case_path: &'a Path,
        top: Section<'a>,
        variables: Vec<(String, Variable)>,
    ) -> Result<Self, Mistake> {
        let mut reader = Self {
            case_path,
            variables,
            definitions: top.read("parameters", Item::entries)?.unwrap_or_default(),
            parameters: BTreeMap::new(),
            used_parameters: RefCell::default(),
            start_time: 0.0,
            end_time: None,
            breakpoints: Vec::new(),
            inputs: RefCell::new(vec![case_path.into()]),
        };
        reader.define_parameters()?;
        reader.end_time = top.read("end_time", |item| reader.bounded(item, Bound::Positive))?;
        if let Some(item) = top.optional("start_time") {
            reader.start_time = reader.bounded(item, Bound::NonNegative)?;
            if reader
                .end_time
                .is_some_and(|end_time| end_time <= reader.start_time)
            {
                return Err(item.must_be("before `end_time`"));
            }
        }
        let breakpoints = top.read("breakpoints", |item| {
            reader.rising(item, Bound::NonNegative)
        })?;
        reader.breakpoints = breakpoints.unwrap_or_default();
        Ok(reader)
    }

    /// Parameters may use one another in any order.
    fn define_parameters(&mut self) -> Result<(), Mistake> {
        if let Some(excess) = self.definitions.get(limits::PARAMETERS) {
            return Err(excess.mistake(format!(
                "is beyond the limit of {} parameters",
                limits::PARAMETERS
            )));
        }
        for item in self.definitions {
            if !is_identifier(&item.key) {
                let message = "a parameter's name is a letter followed by letters, digits or `_`";
                return Err(item.key_place.mistake(message));
            }
            let mut pending = vec![item];
            while let Some(&item) = pending.last() {
                let formula = match &item.value {
                    Value::Text(text) => self.parse(text, &|_| {}),
                    Value::Number(number) => Ok(Formula::constant(*number)),
                    _ => return Err(item.must_be("a number or a formula")),
                };
                let error = match formula {
                    Ok(formula) => {
                        self.parameters.insert(&item.key, formula);
                        pending.pop();
                        continue;
                    }
                    Err(error) => error,
                };
                let needed = match &error.problem {
                    Problem::UnknownName(name) => self.definition(name),
                    _ => None,
                };
                let needed = needed.ok_or_else(|| self.explain(item, &error))?;
                if pending.iter().any(|waiting| waiting.key == needed.key) {
                    return Err(needed.mistake("is defined in terms of itself"));
                }
                pending.push(needed);
            }
        }
        Ok(())
    }

    fn definition(&self, name: &str) -> Option<&'a Item> {
        self.definitions.iter().find(|item| item.key == name)
    }

    /// The files that were read. A parameter that only `--set` knows and nothing uses is a slip
    /// that would make every run of a sweep the same.
    pub(super) fn finish(self) -> Result<Vec<PathBuf>, Mistake> {
        let used = self.used_parameters.into_inner();
        let is_slip = |item: &&Item| overrides::added(item) && !used.contains(item.key.as_str());
        match self.definitions.iter().find(is_slip) {
            Some(slip) => Err(slip
                .key_place
                .mistake(format!("no formula uses `{}`", slip.path))
                .with_nearest(&slip.key, used.iter().map(String::as_str))),
            None => Ok(self.inputs.into_inner()),
        }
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
            .variables
            .iter()
            .filter(|(_, variable)| matches!(variable, Variable::Unknown(_)));
        unknowns.map(|(name, _)| name.clone()).collect()
    }

    fn variable(&self, name: &str) -> Option<Variable> {
        let found = self.variables.iter().find(|(known, _)| known == name);
        found.map(|&(_, variable)| variable)
    }

    /// `on_parameter` hears of each parameter that the text names.
    fn parse(&self, text: &str, on_parameter: &dyn Fn(&'a str)) -> Result<Formula, SyntaxError> {
        Formula::parse(text, &|name| match self.parameters.get_key_value(name) {
            Some((&name, formula)) => {
                self.used_parameters.borrow_mut().insert(name.into());
                on_parameter(name);
                Some(Meaning::Formula(formula))
            }
            None if self.definition(name).is_some() => Some(Meaning::Pending),
            None => self.variable(name).map(Meaning::Variable),
        })
    }

    fn explain(&self, item: &Item, SyntaxError { span, problem }: &SyntaxError) -> Mistake {
        // With escapes in the string, the formula's bytes are not the file's.
        let text = item.text().unwrap_or_default();
        let place = match item.place.text().find(text).filter(|_| !text.is_empty()) {
            Some(quotes) => {
                let start = item.place.span.start + quotes;
                Place::new(&item.place.source, start + span.start..start + span.end)
            }
            None => item.place.clone(),
        };
        let mistake = place.mistake(format!("bad formula for `{}`: {problem}", item.path));
        let variables = || self.variables.iter().map(|(name, _)| name.as_str());
        match problem {
            Problem::UnknownName(_) if text.to_lowercase().ends_with(".csv") => {
                mistake.with_help(format!("a table is written {{ file = \"{text}\" }}"))
            }
            Problem::UnknownName(name) if function_names().any(|function| function == name) => {
                mistake.with_help(format!("a function takes brackets: {name}(…)"))
            }
            Problem::UnknownName(name) => {
                let parameters = self.definitions.iter().map(|item| item.key.as_str());
                let help = format!(
                    "a formula can use {} and the names in [parameters]",
                    list(variables().chain(["pi"]), "and")
                );
                mistake
                    .with_nearest(name, variables().chain(parameters).chain(["pi"]))
                    .with_help(help)
            }
            Problem::UnknownFunction(name) => mistake
                .with_nearest(name, function_names())
                .with_help(format!(
                    "the functions are {}",
                    list(function_names(), "and")
                )),
            Problem::MissingOperator if text[span.start..].starts_with(char::is_alphabetic) => {
                mistake.with_help("numbers are in SI units, and are written without one")
            }
            _ => mistake,
        }
    }

    /// A number, or a formula in the variables that `allowed` admits.
    pub(crate) fn formula(
        &self,
        item: &Item,
        allowed: &dyn Fn(Variable) -> bool,
    ) -> Result<Formula, Mistake> {
        let text = match &item.value {
            Value::Number(number) => return Ok(Formula::constant(*number)),
            Value::Text(text) => text,
            _ => return Err(item.must_be("a number or a formula")),
        };
        let clash = Cell::new(None);
        let note_clash = |name| {
            if self.variable(name).is_some_and(allowed) {
                clash.set(Some(name));
            }
        };
        let formula = self
            .parse(text, &note_clash)
            .map_err(|error| self.explain(item, &error))?;
        if let Some(name) = clash.get() {
            let mistake = item.mistake(format!(
                "uses `{name}`, which is both a variable and a parameter"
            ));
            return Err(mistake.with_help("rename the parameter"));
        }
        let names = |wanted: &dyn Fn(Variable) -> bool| {
            let variables = self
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
    pub(crate) fn number(&self, item: &Item) -> Result<f64, Mistake> {
        let constant = self.formula(item, &|_| false)?.as_constant();
        constant.ok_or_else(|| item.must_be("a number"))
    }

    pub(crate) fn bounded(&self, item: &Item, bound: Bound) -> Result<f64, Mistake> {
        let value = self.number(item)?;
        bound.check(value, item, &item.place, "").map(|()| value)
    }

    /// A whole number from 1 to `limit`.
    pub(crate) fn count(&self, item: &Item, limit: usize) -> Result<usize, Mistake> {
        match self.number(item)? {
            count if count > limit as f64 => {
                Err(item.mistake(format!("is beyond the limit of {limit}")))
            }
            count if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
            _ => Err(item.must_be("a whole number, at least 1")),
        }
    }

    pub(crate) fn rising(&self, item: &Item, bound: Bound) -> Result<Vec<f64>, Mistake> {
        let mut values: Vec<f64> = Vec::new();
        for element in item.list()? {
            let value = self.bounded(element, bound)?;
            if let Some(&before) = values.last().filter(|&&before| value <= before) {
                let (value, before) = (brief(value), brief(before));
                return Err(element.mistake(format!(
                    "is out of order: {value} does not come after {before}"
                )));
            }
            values.push(value);
        }
        Ok(values)
    }
}
