//! The names that formulas can use, and the unit that may follow a formula.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use crate::{
    diagnostic::{Mistake, Place, list},
    formula::{
        Formula, Meaning, NOISE, Problem, Program, SyntaxError, Variable, function_names,
        is_identifier,
    },
    input::{
        document::{Item, Value},
        overrides,
    },
    limits,
    units::{Kind, Unit, UnitError},
};

/// A formula that ends like this was meant as the name of a table's file.
const TABLE_ENDINGS: [&str; 5] = [".csv", ".txt", ".xlsx", ".ods", ".epw"];

/// A model's variables, by the names that its formulas use.
pub(crate) type Variables = Vec<(String, Variable)>;

pub(super) struct Scope<'a> {
    pub(super) variables: Variables,
    definitions: &'a [Item],
    parameters: BTreeMap<&'a str, Parsed<'a>>,
    used_parameters: RefCell<BTreeSet<String>>,
}

/// A number or a formula, in SI.
pub(super) struct Parsed<'a> {
    pub(super) formula: Formula,
    /// The unit in which it was written, and that unit's text.
    unit: Option<(Unit, String)>,
    /// The parameters that it names.
    pub(super) parameters: Vec<&'a str>,
    /// Whether a unit went into it, its own or a parameter's.
    is_converted: bool,
    pub(super) warning: Option<Mistake>,
}

enum Refusal {
    Syntax(SyntaxError),
    Unit(Mistake),
}

impl<'a> Scope<'a> {
    pub(super) fn new(definitions: &'a [Item], variables: Variables) -> Result<Self, Mistake> {
        if let Some(excess) = definitions.get(limits::PARAMETERS) {
            let limit = limits::PARAMETERS;
            return Err(excess.mistake(format!("is beyond the limit of {limit} parameters")));
        }
        let mut scope = Self {
            variables,
            definitions,
            parameters: BTreeMap::new(),
            used_parameters: RefCell::default(),
        };
        definitions.iter().try_for_each(|item| scope.define(item))?;
        Ok(scope)
    }

    /// Defines a parameter after those that it uses, which may stand anywhere.
    fn define(&mut self, item: &'a Item) -> Result<(), Mistake> {
        if !is_identifier(&item.key) {
            let message = "a parameter's name is a letter followed by letters, digits or `_`";
            return Err(item.key_place.mistake(message));
        }
        let mut pending = vec![item];
        while let Some(&item) = pending.last() {
            let error = match self.try_parse(item, Kind::ANY) {
                Ok(parsed) => {
                    self.parameters.insert(&item.key, parsed);
                    pending.pop();
                    continue;
                }
                Err(Refusal::Unit(mistake)) => return Err(mistake),
                Err(Refusal::Syntax(error)) => error,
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
        Ok(())
    }

    fn definition(&self, name: &str) -> Option<&'a Item> {
        self.definitions.iter().find(|item| item.key == name)
    }

    pub(super) fn variable(&self, name: &str) -> Option<Variable> {
        let found = self.variables.iter().find(|(known, _)| known == name);
        found.map(|&(_, variable)| variable)
    }

    /// The warnings about the parameters' own definitions.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Mistake> {
        self.parameters
            .values()
            .filter_map(|parsed| parsed.warning.clone())
    }

    /// A parameter that only `--set` knows and nothing uses is a typo that would make every run of
    /// a sweep the same.
    pub(super) fn check_overrides_are_used(&self) -> Result<(), Mistake> {
        let used = self.used_parameters.borrow();
        let is_typo = |item: &&Item| overrides::added(item) && !used.contains(item.key.as_str());
        match self.definitions.iter().find(is_typo) {
            Some(typo) => Err(typo
                .key_place
                .mistake(format!("no formula uses `{}`", typo.path))
                .with_nearest(&typo.key, used.iter().map(String::as_str))),
            None => Ok(()),
        }
    }

    pub(super) fn parse(&self, item: &Item, kind: Kind) -> Result<Parsed<'a>, Mistake> {
        self.try_parse(item, kind).map_err(|refusal| match refusal {
            Refusal::Syntax(error) => self.explain(item, &error),
            Refusal::Unit(mistake) => mistake,
        })
    }

    fn try_parse(&self, item: &Item, kind: Kind) -> Result<Parsed<'a>, Refusal> {
        let text = match &item.value {
            Value::Number(number) => return Ok(self.parsed(Formula::constant(*number), Vec::new())),
            Value::Text(text) => text,
            _ => return Err(Refusal::Unit(item.must_be("a number or a formula"))),
        };
        match self.without_unit(item, text) {
            Ok(parsed) => self
                .check_parameters(item, kind, parsed)
                .map_err(Refusal::Unit),
            Err(error) => self.with_unit(item, text, kind, error),
        }
    }

    fn without_unit(&self, item: &Item, text: &str) -> Result<Parsed<'a>, SyntaxError> {
        let named = RefCell::new(Vec::new());
        let formula = Formula::parse(text, &|name| match self.parameters.get_key_value(name) {
            Some((&name, parsed)) => {
                named.borrow_mut().push(name);
                Some(Meaning::Formula(&parsed.formula))
            }
            None if name == NOISE => Some(Meaning::Variable(noise_of(item))),
            None if self.definition(name).is_some() => Some(Meaning::Pending),
            None => self.variable(name).map(Meaning::Variable),
        })?;
        Ok(self.parsed(formula, named.take()))
    }

    fn parsed(&self, formula: Formula, parameters: Vec<&'a str>) -> Parsed<'a> {
        self.used_parameters
            .borrow_mut()
            .extend(parameters.iter().map(|&name| name.into()));
        Parsed {
            formula,
            unit: None,
            is_converted: parameters
                .iter()
                .any(|name| self.parameters[name].is_converted),
            parameters,
            warning: None,
        }
    }

    /// A unit begins where the text stops being a formula, and applies to all before it.
    fn with_unit(
        &self,
        item: &Item,
        text: &str,
        kind: Kind,
        error: SyntaxError,
    ) -> Result<Parsed<'a>, Refusal> {
        let (head, tail) = text.split_at(error.span.start);
        let tail = tail.trim_end();
        let is_junction = matches!(
            error.problem,
            Problem::MissingOperator | Problem::Character(_)
        );
        // `1 000 W` has grouped digits, but `2 1/s` a unit.
        let is_number = tail.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let has_number = is_number && !tail.starts_with("1/");
        // In `2 h` the `h` may be a parameter, and only a key's kind can tell that it is not.
        let mut words = tail.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let first_word = words.next().unwrap_or_default();
        let is_name = self.definition(first_word).is_some() || self.variable(first_word).is_some();
        let is_call = function_names().any(|name| name == first_word) && tail.contains('(');
        let is_doubtful = is_name && (kind == Kind::ANY || kind.unit(tail).is_err());
        let parsed = self.without_unit(item, head);
        let starts_unit = is_junction && !(has_number || is_call || is_doubtful);
        let Some(mut parsed) = parsed.ok().filter(|_| starts_unit) else {
            return Err(Refusal::Syntax(error));
        };
        let place = place_in(item, head.len()..head.len() + tail.len());
        let refuse = |cause: &dyn std::fmt::Display| {
            place.mistake(format!("bad unit for `{}`: {cause}", item.path))
        };
        let unit = kind.unit(tail).map_err(|cause| {
            let help = "a unit comes last, once, and applies to the whole formula; write a product with `*`";
            Refusal::Unit(match cause {
                UnitError::Unknown(_) => refuse(&cause).with_help(help),
                _ => refuse(&cause),
            })
        })?;
        if parsed.is_converted && !unit.is_si() {
            let mistake =
                refuse(&"it applies to the whole formula, whose parameters have units already");
            return Err(Refusal::Unit(
                mistake.with_help("give each term its unit in [parameters]"),
            ));
        }
        if !unit.is_si() && !parsed.parameters.is_empty() && is_sum(head) {
            let warning =
                place.mistake("this unit applies to the whole sum, not only to its last term");
            parsed.warning = Some(warning.with_help("if that is meant, put the sum in brackets"));
        }
        parsed.formula = match parsed.formula.as_constant() {
            Some(value) => Formula::constant(unit.to_si(value)),
            None => parsed.formula.affine(unit.size(), unit.zero()),
        };
        parsed.unit = Some((unit, tail.into()));
        parsed.is_converted = true;
        Ok(parsed)
    }

    /// Holds the units of parameters to the kind of the key that uses them, where that can be told.
    fn check_parameters(
        &self,
        item: &Item,
        kind: Kind,
        mut parsed: Parsed<'a>,
    ) -> Result<Parsed<'a>, Mistake> {
        let text = item.text()?;
        if let Some(parameter) = self.parameters.get(text.trim())
            && let Some((unit, written)) = &parameter.unit
        {
            let complaint = |cause| item.mistake(format!("cannot be `{}`: {cause}", text.trim()));
            kind.check(*unit, written).map_err(complaint)?;
            parsed.unit.clone_from(&parameter.unit);
        } else if kind == Kind::TEMPERATURE && self.misuses_degrees(text, &parsed) {
            let warning = item.mistake("seems to use a parameter in °C or °F as a difference");
            let help = "such a parameter is absolute, so 10 °C is 283.15; write a difference in K";
            parsed.warning = Some(warning.with_help(help));
        }
        Ok(parsed)
    }

    /// A temperature that is made of others rises by 1 K if they all do, unless one is an amplitude.
    fn misuses_degrees(&self, text: &str, parsed: &Parsed<'a>) -> bool {
        /// Any time and position at which an amplitude's factor is unlikely to vanish.
        const SAMPLE: f64 = 1234.5678;
        let in_degrees = |name: &&&str| {
            let unit = self.parameters[**name].unit.as_ref();
            unit.is_some_and(|(unit, _)| unit.zero() != 0.0)
        };
        let raise = |&name: &&'a str| (name, self.parameters[name].formula.affine(1.0, 1.0));
        let raised: BTreeMap<_, _> = parsed
            .parameters
            .iter()
            .filter(in_degrees)
            .map(raise)
            .collect();
        let meaning = |name: &str| {
            let parameter = raised
                .get(name)
                .or(self.parameters.get(name).map(|own| &own.formula));
            parameter
                .map(Meaning::Formula)
                .or(self.variable(name).map(Meaning::Variable))
        };
        let value = |formula: &Formula| Program::new([formula]).value(|_| SAMPLE);
        !raised.is_empty()
            && Formula::parse(text, &meaning)
                .is_ok_and(|warmer| (value(&warmer) - value(&parsed.formula) - 1.0).abs() > 1e-6)
    }

    fn explain(&self, item: &Item, SyntaxError { span, problem }: &SyntaxError) -> Mistake {
        let text = item.text().unwrap_or_default();
        let message = format!("bad formula for `{}`: {problem}", item.path);
        let mistake = place_in(item, span.clone()).mistake(message);
        let variables = || self.variables.iter().map(|(name, _)| name.as_str());
        let is_file = TABLE_ENDINGS
            .iter()
            .any(|ending| text.to_lowercase().ends_with(ending));
        // In `0.5/d` the `d` may be a parameter that is missing, so it is not taken for a day.
        let is_rate = |name: &str| {
            let dividend = text[..span.start].trim_end().strip_suffix('/');
            let is_number = dividend.is_some_and(|number| number.trim().parse::<f64>().is_ok());
            is_number && Kind::TIME.unit(name).is_ok()
        };
        match problem {
            Problem::UnknownName(_) if is_file => {
                mistake.with_help(format!("a table is written {{ file = \"{text}\" }}"))
            }
            Problem::UnknownName(name) if function_names().any(|function| function == name) => {
                mistake.with_help(format!("a function takes brackets: {name}(…)"))
            }
            Problem::UnknownName(name) if is_rate(name) => mistake.with_help(format!(
                "a rate is written with a 1, as in \"0.5 1/{name}\""
            )),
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
                let help = "a unit can only end a formula; inside one, use a parameter such as \
                            tau = \"5 min\"";
                mistake.with_help(help)
            }
            _ => mistake,
        }
    }
}

/// Each key has noise of its own, by the FNV-1a hash of its path.
fn noise_of(item: &Item) -> Variable {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    Variable::Noise(item.path.bytes().fold(OFFSET_BASIS, mix))
}

/// Where bytes of an item's text stand in its file. With escapes in the text, that is not known.
fn place_in(item: &Item, span: Range<usize>) -> Place {
    let text = item.text().unwrap_or_default();
    match item.place.text().find(text).filter(|_| !text.is_empty()) {
        Some(quotes) => {
            let start = item.place.span.start + quotes;
            Place::new(&item.place.source, start + span.start..start + span.end)
        }
        None => item.place.clone(),
    }
}

/// Whether a `+` or `-` joins two terms outside all brackets.
fn is_sum(formula: &str) -> bool {
    let mut depth = 0;
    formula.char_indices().any(|(index, character)| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        let before = formula[..index].trim_end();
        let in_exponent = before.strip_suffix(['e', 'E']).is_some_and(|mantissa| {
            mantissa.ends_with(|last: char| last.is_ascii_digit() || last == '.')
        });
        let after_term =
            before.ends_with(|last: char| last.is_alphanumeric() || ").]".contains(last));
        depth == 0 && "+-−–".contains(character) && after_term && !in_exponent
    })
}
