//! `index.html`: a run on one page that needs no other file and no network.
//!
//! Every text passes through [`Text`], and every plot is an image, in which a browser runs nothing.

use std::{
    fmt::{self, Display},
    io::{self, Write},
};

use base64::{display::Base64Display, engine::general_purpose::STANDARD};

use super::gallery::{Gallery, Slider};
use crate::{
    diagnostic::{Mistake, Severity},
    schema::Case,
};

/// Nothing may be fetched.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// What a command has found, in words.
pub(crate) struct Findings {
    pub(crate) headline: String,
    pub(crate) results: Vec<ResultRow>,
    /// Lines that are shown as they stand.
    pub(crate) remarks: Vec<String>,
}

/// One result, in words.
pub(crate) struct ResultRow {
    pub(crate) name: String,
    /// With its error bar.
    pub(crate) value: String,
    /// What the page adds beside it, such as the same time in days.
    pub(crate) aside: String,
}

pub(super) struct Page<'a> {
    pub(super) case: &'a Case<'a>,
    pub(super) findings: Findings,
    pub(super) warnings: &'a [Mistake],
    pub(super) failures: &'a [Mistake],
    pub(super) gallery: Gallery,
}

/// Text that stays text, in an element or in an attribute between double quotes.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            _ if character.is_control() && !matches!(character, '\n' | '\t') => {
                formatter.write_str("\u{fffd}")
            }
            _ => character.fmt(formatter),
        })
    }
}

impl Page<'_> {
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let source = &self.case.root.place.source;
        let title = Text(self.case.title.unwrap_or(&source.name));
        writeln!(
            out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">"
        )?;
        writeln!(
            out,
            "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">"
        )?;
        writeln!(
            out,
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">"
        )?;
        writeln!(
            out,
            "<title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>",
            include_str!("page.css")
        )?;
        writeln!(
            out,
            "<h1>{title}</h1>\n<p>{}</p>",
            Text(&self.findings.headline)
        )?;
        for failure in self.failures {
            writeln!(
                out,
                "<pre class=\"failure\">{}</pre>",
                Text(&failure.plain(Severity::Error))
            )?;
        }
        for warning in self.warnings {
            writeln!(
                out,
                "<pre class=\"warning\">{}</pre>",
                Text(&warning.plain(Severity::Warning))
            )?;
        }
        self.write_results(out)?;
        self.write_pictures(out)?;
        self.write_input(out)?;
        writeln!(
            out,
            "<p>Written by Parafront {}.</p>",
            env!("CARGO_PKG_VERSION")
        )?;
        writeln!(
            out,
            "<script>\n{}</script>\n</body>\n</html>",
            include_str!("page.js")
        )
    }

    fn write_results(&self, out: &mut dyn Write) -> io::Result<()> {
        let Findings {
            results, remarks, ..
        } = &self.findings;
        writeln!(out, "<h2>Results</h2>")?;
        writeln!(out, "<table>")?;
        for ResultRow { name, value, aside } in results {
            write_row(out, name, &[value, aside])?;
        }
        writeln!(out, "</table>")?;
        if !remarks.is_empty() {
            writeln!(
                out,
                "<pre>{}</pre>",
                Text(remarks.join("\n").trim_start_matches('\n'))
            )?;
        }
        Ok(())
    }

    fn write_pictures(&self, out: &mut dyn Write) -> io::Result<()> {
        let Gallery {
            plots,
            sliders,
            is_partial,
        } = &self.gallery;
        if !sliders.is_empty() {
            writeln!(out, "<h2>Fields</h2>\n<div class=\"fields\">")?;
            sliders
                .iter()
                .try_for_each(|slider| write_slider(out, slider))?;
            writeln!(out, "</div>")?;
        }
        if !plots.is_empty() {
            writeln!(out, "<h2>Plots</h2>\n<div class=\"plots\">")?;
            for (name, svg) in plots {
                writeln!(
                    out,
                    "<figure><img alt=\"{}\" src=\"{}\"></figure>",
                    Text(name),
                    data_url(svg)
                )?;
            }
            writeln!(out, "</div>")?;
        }
        if *is_partial {
            writeln!(out, "<p>The run's folder has more pictures.</p>")?;
        }
        Ok(())
    }

    fn write_input(&self, out: &mut dyn Write) -> io::Result<()> {
        let case = self.case;
        if !case.tables.is_empty() {
            writeln!(out, "<h2>Tables</h2>")?;
        }
        for table in &case.tables {
            writeln!(
                out,
                "<h3>{} is read from {}</h3>",
                Text(&table.key),
                Text(&table.file)
            )?;
            writeln!(out, "<table>")?;
            for (label, fact) in table.facts() {
                write_row(out, label, &[&fact])?;
            }
            writeln!(out, "</table>")?;
        }
        let source = &case.root.place.source;
        // A browser drops the line break that follows <pre>.
        writeln!(
            out,
            "<h2>The case</h2>\n<h3>{}</h3>\n<pre id=\"case\">\n{}</pre>",
            Text(&source.name),
            Text(&source.text)
        )?;
        if !case.overrides.is_empty() {
            writeln!(
                out,
                "<h3>Changed by --set</h3>\n<pre>{}</pre>",
                Text(&case.overrides.join("\n"))
            )?;
        }
        Ok(())
    }
}

fn write_row(out: &mut dyn Write, heading: &str, cells: &[&str]) -> io::Result<()> {
    write!(out, "<tr><th scope=\"row\">{}</th>", Text(heading))?;
    for cell in cells {
        write!(out, "<td>{}</td>", Text(cell))?;
    }
    writeln!(out, "</tr>")
}

fn write_slider(out: &mut dyn Write, slider: &Slider) -> io::Result<()> {
    let name = Text(&slider.name);
    let opening = slider.opening();
    let last = slider.frames().len().saturating_sub(1);
    writeln!(out, "<figure class=\"frames\">")?;
    for (index, frame) in slider.frames().enumerate() {
        let time = Text(&frame.caption);
        let hidden = if index == opening { "" } else { " hidden" };
        writeln!(out, "<div data-time=\"{time}\"{hidden}>")?;
        for (_, map) in &frame.maps {
            let svg = slider
                .draw(map)
                .map_err(|error| io::Error::other(error.to_string()))?;
            let source = data_url(&svg);
            writeln!(out, "<img alt=\"{name} at {time}\" src=\"{source}\">")?;
        }
        writeln!(out, "</div>")?;
    }
    writeln!(
        out,
        "<figcaption><input type=\"range\" min=\"0\" max=\"{last}\" value=\"{opening}\" \
         aria-label=\"frame of {name}\"><output></output></figcaption>\n</figure>"
    )
}

fn data_url(svg: &str) -> String {
    format!(
        "data:image/svg+xml;base64,{}",
        Base64Display::new(svg.as_bytes(), &STANDARD)
    )
}
