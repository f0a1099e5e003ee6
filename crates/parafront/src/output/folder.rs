//! The output folder. One run at a time writes to it, a file appears in it whole or not at all, and
//! an index lists only the files of its own run.

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::gallery::{Frame, Gallery};
use crate::{diagnostic::Mistake, schema::Case};

/// Curves in one plot, each with a colour of its own.
const CURVES: usize = 8;
/// The page that shows a run.
pub(super) const PAGE: &str = "index.html";
/// A file has this name until it is whole.
const DRAFT: &str = ".parafront.tmp";

pub(crate) struct Folder {
    path: PathBuf,
    title: Option<String>,
    /// The files of the case, which are never overwritten.
    inputs: Vec<PathBuf>,
    files: Vec<String>,
    /// The pictures for its page.
    pub(super) gallery: Gallery,
    /// Indexes that an earlier run may have left. They go before the first of its files is replaced.
    stale: Vec<&'static str>,
    /// The system releases it when the process ends, in whatever way.
    lock: Option<File>,
    /// The first file that could not be written. The others are still tried.
    failure: Option<Mistake>,
}

impl Folder {
    /// A folder that cannot be written to is found out now, not after the run. `index` is the file
    /// that will list the others.
    pub(crate) fn create(
        path: &Path,
        case: &Case<'_>,
        index: &'static str,
    ) -> Result<Self, Mistake> {
        let refusal = |error: io::Error| {
            Mistake::new(format!(
                "cannot write to the folder {}: {error}",
                path.display()
            ))
        };
        fs::create_dir_all(path).map_err(refusal)?;
        let folder = Self {
            path: path.into(),
            title: case.title.map(Into::into),
            inputs: case.inputs.iter().flat_map(fs::canonicalize).collect(),
            files: Vec::new(),
            gallery: Gallery::default(),
            stale: vec![index, PAGE],
            lock: lock(path).map_err(refusal)?,
            failure: None,
        };
        File::create(folder.draft()).map_err(refusal)?;
        fs::remove_file(folder.draft()).map_err(refusal)?;
        Ok(folder)
    }

    /// Declares one more file that lists others, so that an earlier run's does not outlive them.
    pub(crate) fn add_index(&mut self, name: &'static str) {
        self.stale.push(name);
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn files(&self) -> &[String] {
        &self.files
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(super) fn failure(&self) -> Option<Mistake> {
        self.failure.clone()
    }

    /// The title of a plot of `subject`.
    pub(crate) fn title(&self, subject: &str) -> String {
        self.title
            .as_ref()
            .map_or(subject.into(), |title| format!("{title}: {subject}"))
    }

    fn draft(&self) -> PathBuf {
        match self.lock {
            Some(_) => self.path.join(DRAFT),
            None => self.path.join(format!("{DRAFT}-{}", std::process::id())),
        }
    }

    fn is_input(&self, path: &Path) -> bool {
        fs::canonicalize(path).is_ok_and(|path| self.inputs.contains(&path))
    }

    /// Says whether the file was written.
    pub(crate) fn write(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> bool {
        self.replace(name, &mut |file| contents(file))
    }

    /// The file is on the disk before it replaces the last one, so a power cut leaves one of them.
    pub(crate) fn write_synced(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) {
        self.replace(name, &mut |file| {
            contents(file)?;
            file.flush()?;
            file.get_ref().sync_all()
        });
    }

    fn replace(
        &mut self,
        name: &str,
        contents: &mut dyn FnMut(&mut BufWriter<File>) -> io::Result<()>,
    ) -> bool {
        let draft = self.draft();
        let target = self.path.join(name);
        let mut attempt = || {
            if self.is_input(&target) {
                return Err(io::Error::other("the case reads this file"));
            }
            let mut file = BufWriter::new(File::create(&draft)?);
            contents(&mut file)?;
            drop(file.into_inner()?);
            self.remove_stale_indexes()?;
            fs::rename(&draft, &target)
        };
        if let Err(error) = attempt() {
            let _ = fs::remove_file(&draft);
            let message = format!("cannot write {}: {error}", target.display());
            self.failure.get_or_insert(Mistake::new(message));
            return false;
        }
        if !self.files.iter().any(|file| file == name) {
            self.files.push(name.into());
        }
        true
    }

    fn remove_stale_indexes(&mut self) -> io::Result<()> {
        while let Some(name) = self.stale.last() {
            let index = self.path.join(name);
            if index.is_file() && !self.is_input(&index) {
                fs::remove_file(index)?;
            }
            self.stale.pop();
        }
        Ok(())
    }

    /// Writes a plot, which the run's page shows too.
    pub(crate) fn write_svg(&mut self, name: &str, plot: Result<String, parafront_plot::Error>) {
        self.write_picture(name, &plot);
        if let Ok(svg) = plot {
            self.gallery.add_plot(name, svg);
        }
    }

    /// Writes a field's heat maps, which the run's page shows under that field's slider.
    pub(crate) fn write_maps(&mut self, field: &str, frame: Frame) {
        for (name, map) in &frame.maps {
            self.write_picture(name, &map.to_svg());
        }
        self.gallery.add_frame(field, frame);
    }

    fn write_picture(&mut self, name: &str, picture: &Result<String, parafront_plot::Error>) {
        self.write(name, &mut |file| match picture {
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

/// Locks a folder. Some network file systems have no locks, and a run there goes on without.
fn lock(folder: &Path) -> io::Result<Option<File>> {
    // Only Unix opens a folder as a file.
    let file = if cfg!(unix) {
        File::open(folder)
    } else {
        File::create(folder.join(".parafront.lock"))
    };
    let Ok(file) = file else { return Ok(None) };
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Err(io::Error::other(
            "another run is writing to it; give each run its own `--out`",
        )),
        Err(TryLockError::Error(_)) => Ok(None),
    }
}

/// The indices of as many of `count` curves as one plot can show, the first and last among them.
pub(crate) fn at_most(count: usize) -> impl Iterator<Item = usize> {
    let shown = count.min(CURVES);
    (0..shown).map(move |index| index * (count - 1) / (shown - 1).max(1))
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
