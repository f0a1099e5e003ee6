//! From a file to a case that is ready to be solved.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
};

use crate::{
    diagnostic::Mistake,
    input::{
        document::{self, Item, Value},
        overrides, text,
    },
    limits,
    models::{MODELS, Model, Problem},
    schema::{Case, Reader},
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
pub struct CaseFile {
    path: PathBuf,
    root: Item,
    overrides: Vec<String>,
    code_page_guessed: bool,
}

/// A case that has been checked and interpreted.
pub struct LoadedCase<'a> {
    pub(super) case: Case<'a>,
    pub(super) problem: Problem,
}

impl CaseFile {
    /// Reads the TOML at `path`, and applies each `KEY=VALUE` of `overrides`.
    ///
    /// # Errors
    /// If the file cannot be read, or it or an override is malformed.
    pub fn open(path: &Path, overrides: &[String]) -> Result<Self, Mistake> {
        let text = text::read(path, limits::CASE_BYTES)
            .map_err(|cause| Mistake::new(format!("cannot read {}: {cause}", path.display())))?;
        let mut root = document::parse(&text.source)?;
        for assignment in overrides {
            overrides::apply(&mut root, assignment)?;
        }
        Ok(Self {
            path: path.into(),
            root,
            overrides: overrides.into(),
            code_page_guessed: text.code_page_guessed,
        })
    }

    /// Interprets the case and reads its tables. It adds to `warnings`, also where a
    /// mistake follows, which they may explain.
    ///
    /// # Errors
    /// The first mistake.
    pub fn load(&self, warnings: &mut Vec<Mistake>) -> Result<LoadedCase<'_>, Mistake> {
        let found = RefCell::new(self.code_page_warning().into_iter().collect());
        let loaded = self.interpret(&found);
        warnings.extend(found.into_inner());
        loaded
    }

    fn interpret(&self, warnings: &RefCell<Vec<Mistake>>) -> Result<LoadedCase<'_>, Mistake> {
        let model = self.model()?;
        let top = self.root.section(&[&SHARED_KEYS, model.keys].concat())?;
        let title = top.read("title", Item::text)?;
        let reader = Reader::new(&self.path, top, (model.variables)(top)?, warnings)?;
        let problem = (model.read)(top, &reader)?;
        let (inputs, tables) = reader.finish()?;
        let case = Case {
            root: &self.root,
            overrides: &self.overrides,
            model: model.name,
            title,
            inputs,
            tables,
            warnings: warnings.borrow().clone(),
        };
        Ok(LoadedCase { case, problem })
    }

    fn model(&self) -> Result<&'static Model, Mistake> {
        // A later version may have other models and keys, so this comes first.
        if let Some(version) = self.root.get("format_version")
            && !matches!(version.value, Value::Number(FORMAT_VERSION))
        {
            let help = "a later version of the format needs a later release of parafront";
            return Err(version.must_be(&FORMAT_VERSION.to_string()).with_help(help));
        }
        let Some(model) = self.root.get("model") else {
            let keys = MODELS.iter().flat_map(|model| model.keys);
            self.root
                .section(&SHARED_KEYS.iter().chain(keys).copied().collect::<Vec<_>>())?;
            return Err(self
                .root
                .missing("model")
                .with_help("`parafront new --help` lists the models"));
        };
        let names: Vec<_> = MODELS.iter().map(|model| (model.name, model)).collect();
        model.choice(&names)
    }

    /// In a comment a wrong guess is harmless.
    fn code_page_warning(&self) -> Option<Mistake> {
        let beyond_ascii =
            |item: &&Item| !item.key.is_ascii() || item.text().is_ok_and(|text| !text.is_ascii());
        let items = self.code_page_guessed.then(|| self.root.descendants())?;
        let item = items.into_iter().find(beyond_ascii)?;
        let message = "the file is not Unicode, so this is read in the code page Windows-1252";
        let help = "if the letters are wrong, save the file as UTF-8";
        Some(item.place.mistake(message).with_help(help))
    }
}

impl LoadedCase<'_> {
    /// Refuses something that only grid models have. `subject` ends with its verb.
    pub(super) fn not_on_a_grid(&self, subject: &str) -> Mistake {
        let message = format!("{subject} for the grid models, such as `diffusion` and `taxis`");
        let help =
            "this model refines itself to `tolerance`, and `parafront run` gives its error bars";
        Item::blame(self.case.root.get("model"), message).with_help(help)
    }
}
