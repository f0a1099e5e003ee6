//! A case file, and what all models share in it.

mod model;
mod quantity;
mod reader;

use std::path::PathBuf;

pub(crate) use model::Model;
pub(crate) use quantity::{Bound, Quantity};
pub(crate) use reader::Reader;

use crate::{
    args::CaseArguments,
    diagnostic::Mistake,
    front::FrontCase,
    grid::GridCase,
    input::{
        document::{self, Item, Section, Value},
        overrides, text,
    },
    limits,
    output::brief,
};

/// The version of the case format.
const FORMAT_VERSION: f64 = 1.0;
const SHARED_KEYS: [&str; 9] = [
    "model",
    "end_time",
    "tolerance",
    "title",
    "format_version",
    "breakpoints",
    "parameters",
    "output",
    "solver",
];

/// A case as it was written, with the command line's overrides.
pub(crate) struct CaseFile {
    path: PathBuf,
    root: Item,
    code_page_guessed: bool,
}

pub(crate) struct Case<'a> {
    root: &'a Item,
    pub(crate) model: Model,
    pub(crate) title: Option<&'a str>,
    /// The files that it was read from.
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) problem: Problem,
}

pub(crate) enum Problem {
    /// One moving boundary, solved to a tolerance.
    Front(Box<FrontCase>),
    /// Fields on a grid that the user chose.
    Grid(Box<GridCase>),
}

impl CaseFile {
    pub(crate) fn open(arguments: &CaseArguments) -> Result<Self, Mistake> {
        let path = arguments.case.clone();
        let text = text::read(&path, limits::CASE_BYTES)
            .map_err(|cause| Mistake::new(format!("cannot read {}: {cause}", path.display())))?;
        let mut root = document::parse(&text.source)?;
        for assignment in &arguments.overrides {
            overrides::apply(&mut root, assignment)?;
        }
        Ok(Self {
            path,
            root,
            code_page_guessed: text.code_page_guessed,
        })
    }

    /// Checks and interprets the case, and prints any doubts about it.
    pub(crate) fn read(&self) -> Result<Case<'_>, Mistake> {
        self.doubt_code_page();
        let model = self.model()?;
        let top = self.root.section(&[&SHARED_KEYS, model.keys()].concat())?;
        let title = top.read("title", Item::text)?;
        let (problem, reader) = match model {
            Model::Diffusion | Model::Taxis => {
                let reader = Reader::new(&self.path, top, GridCase::variables(model, top)?)?;
                (
                    Problem::Grid(Box::new(GridCase::read(model, top, &reader)?)),
                    reader,
                )
            }
            _ => {
                let reader = Reader::new(&self.path, top, FrontCase::variables())?;
                (
                    Problem::Front(Box::new(FrontCase::read(model, top, &reader)?)),
                    reader,
                )
            }
        };
        Ok(Case {
            root: &self.root,
            model,
            title,
            inputs: reader.finish()?,
            problem,
        })
    }

    fn model(&self) -> Result<Model, Mistake> {
        // A later version may have other models and keys, so this comes first.
        if let Some(version) = self.root.get("format_version")
            && !matches!(version.value, Value::Number(FORMAT_VERSION))
        {
            let help = "a later version of the format needs a later release of parafront";
            return Err(version.must_be(&FORMAT_VERSION.to_string()).with_help(help));
        }
        let Some(model) = self.root.get("model") else {
            let keys = Model::ALL.iter().flat_map(|model| model.keys());
            self.root
                .section(&SHARED_KEYS.iter().chain(keys).copied().collect::<Vec<_>>())?;
            return Err(self
                .root
                .missing("model")
                .with_help("`parafront new --help` lists the models"));
        };
        model.choice(&Model::ALL.map(|model| (model.name(), model)))
    }

    /// In a comment a wrong guess is harmless.
    fn doubt_code_page(&self) {
        let beyond_ascii =
            |item: &&Item| !item.key.is_ascii() || item.text().is_ok_and(|text| !text.is_ascii());
        if self.code_page_guessed
            && let Some(item) = self.root.descendants().into_iter().find(beyond_ascii)
        {
            let message = "the file is not Unicode, so this is read in the code page Windows-1252";
            let help = "if the letters are wrong, save the file as UTF-8";
            item.place
                .mistake(message)
                .with_help(help)
                .print_as_warning();
        }
    }
}

impl Case<'_> {
    pub(crate) fn root(&self) -> &Item {
        self.root
    }

    /// Refuses something that only grid models have. `subject` ends with its verb.
    pub(crate) fn not_on_a_grid(&self, subject: &str) -> Mistake {
        let message = format!("{subject} for the grid models, `diffusion` and `taxis`");
        let help =
            "this model refines itself to `tolerance`, and `parafront run` gives its error bars";
        self.root
            .find("model")
            .place
            .mistake(message)
            .with_help(help)
    }
}

/// The top-level `tolerance`.
pub(crate) fn tolerance(
    top: Section<'_>,
    reader: &Reader<'_>,
    default: f64,
) -> Result<f64, Mistake> {
    let tolerance = top.read("tolerance", |item| reader.bounded(item, Bound::Tolerance))?;
    Ok(tolerance.unwrap_or(default))
}

/// The rising times that `[output]` asks for.
pub(crate) fn output_times(output: Section<'_>, reader: &Reader<'_>) -> Result<Vec<f64>, Mistake> {
    output.exclude("times", &["every"])?;
    let too_many = |item: &Item| {
        item.mistake(format!(
            "gives more than the limit of {} times",
            limits::OUTPUT_TIMES
        ))
    };
    if let Some(every) = output.optional("every") {
        let interval = reader.bounded(every, Bound::Positive)?;
        let end_time = reader
            .end_time()
            .ok_or_else(|| every.mistake("needs an `end_time`"))?;
        // Rounding in the division must not lose the last time, nor put it next to the end.
        let count = (end_time / interval * (1.0 + 1e-12)).floor();
        if count > limits::OUTPUT_TIMES as f64 {
            return Err(too_many(every));
        }
        let time = |index: usize| {
            let time = index as f64 * interval;
            let written = format!("{time:.14e}").parse().unwrap_or(time);
            if written < end_time * (1.0 - 1e-12) {
                written
            } else {
                end_time
            }
        };
        return Ok((0..=count as usize)
            .map(time)
            .filter(|&time| time >= reader.start_time())
            .collect());
    }
    match output.optional("times") {
        Some(item) if item.list()?.len() > limits::OUTPUT_TIMES => Err(too_many(item)),
        Some(item) => {
            let times = reader.rising(item, Bound::NonNegative)?;
            let (start_time, end_time) = (
                reader.start_time(),
                reader.end_time().unwrap_or(f64::INFINITY),
            );
            for (element, &time) in item.list()?.iter().zip(&times) {
                if time < start_time {
                    return Err(
                        element.must_be(&format!("at least `start_time` = {}", brief(start_time)))
                    );
                } else if time > end_time {
                    return Err(
                        element.must_be(&format!("at most `end_time` = {}", brief(end_time)))
                    );
                }
            }
            Ok(times)
        }
        None => Ok(Vec::new()),
    }
}
