//! Messages that point into a file.

use std::{ops::Range, sync::Arc};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

/// A line longer than this is named but not shown.
const LONGEST_SHOWN_LINE: usize = 10_000;
/// A name is suggested for an unknown one if their likeness, from 0 to 1, reaches this.
const LEAST_LIKENESS: f64 = 0.45;
/// The likeness that is added where one name is a part of the other, as `flux` is of `heat_flux`.
const PART_LIKENESS: f64 = 0.3;
/// The edit distance costs the product of two lengths, so only so many characters are compared.
const COMPARED_CHARACTERS: usize = 100;

/// The text of a file or of a command-line argument.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
}

/// Bytes of a source.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) source: Arc<Source>,
    pub(crate) span: Range<usize>,
}

/// Something wrong with, or doubtful about, what the user gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    message: String,
    place: Option<Place>,
    help: Vec<String>,
    /// Lines to paste into a case, shown after the help.
    listing: Option<Box<str>>,
}

/// How a [`Mistake`] is headed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The command could not go on.
    Error,
    /// The command went on.
    Warning,
}

impl Place {
    pub(crate) fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        // A parser may point between the bytes of a character, or past the end.
        let text = &source.text;
        Self {
            span: text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end),
            source: Arc::clone(source),
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    /// The whole line on which this place starts.
    pub(crate) fn line(&self) -> Self {
        let (before, after) = self.source.text.split_at(self.span.start);
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let end = self.span.start + after.find('\n').unwrap_or(after.len());
        Self::new(&self.source, start..end)
    }

    pub(crate) fn line_number(&self) -> usize {
        1 + self.source.text[..self.span.start].matches('\n').count()
    }

    pub(crate) fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake {
            place: Some(self.clone()),
            ..Mistake::new(message)
        }
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && self.source.name == other.source.name
    }
}

impl Mistake {
    /// A message that points at no file.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            place: None,
            help: Vec::new(),
            listing: None,
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    pub(crate) fn with_listing(mut self, listing: String) -> Self {
        self.listing = Some(listing.into());
        self
    }

    /// Names the one of `known` that `unknown` most likely stands for, if any is near.
    pub(crate) fn with_nearest<'a>(
        self,
        unknown: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let unknown: String = unknown
            .to_lowercase()
            .chars()
            .take(COMPARED_CHARACTERS)
            .collect();
        let likeness = |name: &str| {
            let name = name.to_lowercase();
            let edits = strsim::normalized_damerau_levenshtein(&unknown, &name);
            let part = name.len().min(unknown.len()) > 2
                && (name.contains(&unknown) || unknown.contains(&name));
            edits + if part { PART_LIKENESS } else { 0.0 }
        };
        let scored = known.into_iter().map(|name| (likeness(name), name));
        match scored.reduce(|best, next| if next.0 > best.0 { next } else { best }) {
            Some((likeness, name)) if likeness >= LEAST_LIKENESS => {
                self.with_help(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }

    /// The message with its line, coloured for a terminal.
    pub fn styled(&self, severity: Severity) -> String {
        self.render(severity, &Renderer::styled())
    }

    pub(crate) fn plain(&self, severity: Severity) -> String {
        self.render(severity, &Renderer::plain())
    }

    fn render(&self, severity: Severity, renderer: &Renderer) -> String {
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some(place) = &self.place {
            let line = place.line();
            let name = printable(&place.source.name);
            let span = place.span.start - line.span.start
                ..place.span.end.min(line.span.end) - line.span.start;
            group = if line.span.len() > LONGEST_SHOWN_LINE {
                let column = 1 + line.text()[..span.start].chars().count();
                group.element(
                    Origin::path(name)
                        .line(place.line_number())
                        .char_column(column),
                )
            } else {
                // A replacement may be longer than the control character that it stands for.
                let shown = |end: usize| {
                    line.text()[..end].replace(
                        |character: char| character.is_control() && character != '\t',
                        "\u{fffd}",
                    )
                };
                let span = shown(span.start).len()..shown(span.end).len();
                let snippet = Snippet::source(shown(line.span.len()))
                    .path(name)
                    .line_start(place.line_number());
                group.element(snippet.annotation(AnnotationKind::Primary.span(span)))
            };
        }
        let help = self
            .help
            .iter()
            .map(|help| Level::HELP.message(printable(help)));
        let mut text = renderer.render(&[group.elements(help)]);
        if let Some(listing) = &self.listing {
            text.push('\n');
            text.extend(listing.lines().map(|line| format!("\n{}", printable(line))));
        }
        text
    }
}

impl std::fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.plain(Severity::Error))
    }
}

/// Text from a case must not steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// `a`, `b` or `c`.
pub(crate) fn list<'a>(names: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let mut quoted: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match quoted.pop() {
        Some(last) if quoted.is_empty() => last,
        Some(last) => format!("{} {conjunction} {last}", quoted.join(", ")),
        None => "none".into(),
    }
}
