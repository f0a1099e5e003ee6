//! `state.json`: all that a grid run needs to go on.

use std::{io::Read, path::Path};

use serde::Deserialize;

use super::{
    events::Occurrence,
    frames::Frame,
    history::History,
    recorder::Recorder,
    simulation::{Error, SavedState, Simulation},
};
use crate::{
    diagnostic::{Mistake, list},
    input::text::{self, Unreadable},
    limits,
    output::FORMAT_VERSION,
};

const FILE_NAME: &str = "state.json";

/// A state that belongs to the case's model and fields. The solver checks the rest.
pub(super) struct Saved {
    pub(super) state: SavedState,
    pub(super) history: History,
    /// Release 1.0 did not record them.
    pub(super) frames: Option<Vec<Frame>>,
    pub(super) events: Vec<Occurrence>,
}

pub(super) fn write(
    recorder: &mut Recorder<'_>,
    model: &str,
    names: &[String],
    simulation: &dyn Simulation,
    events: &[Occurrence],
) {
    let names = serde_json::json!(names);
    let history = &recorder.history;
    recorder.folder.write_synced(FILE_NAME, &mut |file| {
        write!(
            file,
            r#"{{"format_version":{FORMAT_VERSION},"model":"{model}","fields":{names},"history":"#
        )?;
        serde_json::to_writer(&mut *file, history)?;
        write!(file, r#","frames":"#)?;
        serde_json::to_writer(&mut *file, &recorder.frames.written)?;
        write!(file, r#","events":"#)?;
        serde_json::to_writer(&mut *file, events)?;
        write!(file, r#","state":"#)?;
        simulation.save(file)?;
        writeln!(file, "}}")
    });
}

impl Saved {
    pub(super) fn read(path: &Path, model: &str, names: &[String]) -> Result<Self, Mistake> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        #[derive(Deserialize)]
        struct Header {
            model: String,
            fields: Vec<String>,
            history: History,
            frames: Option<Vec<Frame>>,
            #[serde(default)]
            events: Vec<Occurrence>,
        }
        let mut json = Vec::new();
        let read = |mut file: std::io::Take<_>| file.read_to_end(&mut json).map_err(Unreadable::Io);
        text::open(path, limits::STATE_BYTES)
            .and_then(read)
            .map_err(|cause| refusal(path, cause))?;
        let unreadable = |error| {
            refusal(path, Error::State(error))
                .with_help(format!("`--save-state` writes a {FILE_NAME}"))
        };
        let Version { format_version } = serde_json::from_slice(&json).map_err(unreadable)?;
        if format_version != FORMAT_VERSION {
            return Err(refusal(
                path,
                format!(
                    "its format is version {format_version}, and this release reads version {FORMAT_VERSION}"
                ),
            ));
        }
        let header: Header = serde_json::from_slice(&json).map_err(unreadable)?;
        if header.model != model || header.fields != names {
            let fields = list(header.fields.iter().map(String::as_str), "and");
            return Err(refusal(
                path,
                format!(
                    "it is from another case, a `{}` model of {fields}",
                    header.model
                ),
            ));
        }
        Ok(Self {
            state: SavedState(json),
            history: header.history,
            frames: header.frames,
            events: header.events,
        })
    }
}

pub(super) fn refusal(path: &Path, cause: impl std::fmt::Display) -> Mistake {
    Mistake::new(format!("cannot resume from {}: {cause}", path.display()))
}
