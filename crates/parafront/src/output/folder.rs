//! The output folder. A file appears in it whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use crate::{args::SolveArguments, case::Case, diagnostic::Mistake};

pub(crate) struct Folder {
    path: PathBuf,
    title: Option<String>,
    /// The files of the case, which are never overwritten.
    inputs: Vec<PathBuf>,
    files: Vec<String>,
    /// The first file that could not be written. The others are still tried.
    failure: Option<Mistake>,
}

impl Folder {
    /// The folder of `--out`, if any. One that cannot be written to is found out now, not after the run.
    pub(crate) fn create(
        arguments: &SolveArguments,
        case: &Case<'_>,
    ) -> Result<Option<Self>, Mistake> {
        let Some(path) = &arguments.out else {
            return Ok(None);
        };
        let folder = Self {
            path: path.into(),
            title: case.title.map(Into::into),
            inputs: case.inputs.iter().flat_map(fs::canonicalize).collect(),
            files: Vec::new(),
            failure: None,
        };
        let probe = fs::create_dir_all(path).and_then(|()| File::create(folder.draft()).map(drop));
        probe
            .and_then(|()| fs::remove_file(folder.draft()))
            .map_err(|error| {
                Mistake::new(format!(
                    "cannot write to the folder {}: {error}",
                    path.display()
                ))
            })?;
        Ok(Some(folder))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn files(&self) -> &[String] {
        &self.files
    }

    pub(crate) fn holds(&self, name: &str) -> bool {
        self.path.join(name).is_file()
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(super) fn into_failure(self) -> Option<Mistake> {
        self.failure
    }

    /// The title of a plot of `subject`.
    pub(crate) fn title(&self, subject: &str) -> String {
        self.title
            .as_ref()
            .map_or(subject.into(), |title| format!("{title}: {subject}"))
    }

    fn draft(&self) -> PathBuf {
        self.path
            .join(format!(".parafront-{}.tmp", std::process::id()))
    }

    pub(crate) fn write(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) {
        let (draft, target) = (self.draft(), self.path.join(name));
        let mut attempt = || {
            if fs::canonicalize(&target).is_ok_and(|target| self.inputs.contains(&target)) {
                return Err(io::Error::other("the case reads this file"));
            }
            let mut file = BufWriter::new(File::create(&draft)?);
            contents(&mut file)?;
            drop(file.into_inner()?);
            fs::rename(&draft, &target)
        };
        match attempt() {
            Ok(()) if self.files.iter().any(|file| file == name) => {}
            Ok(()) => self.files.push(name.into()),
            Err(error) => {
                let _ = fs::remove_file(&draft);
                self.failure.get_or_insert(Mistake::new(format!(
                    "cannot write {}: {error}",
                    target.display()
                )));
            }
        }
    }

    pub(crate) fn write_svg(&mut self, name: &str, plot: Result<String, parafront_plot::Error>) {
        self.write(name, &mut |file| match &plot {
            Ok(svg) => file.write_all(svg.as_bytes()),
            Err(error) => Err(io::Error::other(error.to_string())),
        });
    }

    /// Numbers are written in full, and one that is not finite leaves its cell empty.
    pub(crate) fn write_csv(
        &mut self,
        name: &str,
        headings: &[&str],
        rows: &mut dyn Iterator<Item = Vec<f64>>,
    ) {
        let headings: Vec<String> = headings.iter().copied().map(csv_heading).collect();
        self.write(name, &mut |file| {
            writeln!(file, "{}", headings.join(","))?;
            for row in &mut *rows {
                for (column, value) in row.iter().enumerate() {
                    if column > 0 {
                        write!(file, ",")?;
                    }
                    if value.is_finite() {
                        write!(file, "{value:?}")?;
                    }
                }
                writeln!(file)?;
            }
            Ok(())
        });
    }
}

/// A cell that a spreadsheet shows as it is, and does not run as a formula.
fn csv_heading(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    if name.contains([',', ';', '"']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}

/// For each name a part of a file name: letters, digits and `_` only, and distinct even where
/// capitals are not.
pub(crate) fn file_stems(names: &[String]) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for name in names {
        let mut stem = name.replace(|character: char| !character.is_alphanumeric(), "_");
        while stems
            .iter()
            .any(|taken| taken.to_lowercase() == stem.to_lowercase())
        {
            stem = format!("{stem}_{}", stems.len() + 1);
        }
        stems.push(stem);
    }
    stems
}
