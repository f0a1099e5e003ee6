//! The report: one HTML page that needs no other file.

use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};

use super::computed::Figure;
use super::outcome::{Cell, Outcome, Table, Verdict};
use super::terminal::scoreboard;

pub(super) fn html(outcomes: &[Outcome], machine: &str) -> String {
    let meanings: String = Verdict::ALL
        .map(Verdict::name_and_meaning)
        .map(|(name, meaning)| {
            format!("<dt><span class=\"{name}\">{name}</span></dt><dd>{meaning}</dd>\n")
        })
        .concat();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Parafront: reproduction report</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <h1>Parafront: reproduction report</h1>\n\
         <p>{coverage} The figures are drawn from the same run, which used the libraries' public API \
         on {machine}.</p>\n\
         {scoreboard}<dl>\n{meanings}</dl>\n{papers}</body>\n</html>\n",
        style = include_str!("report.css"),
        coverage = coverage(outcomes),
        machine = escape(machine),
        scoreboard = scoreboard_html(outcomes),
        papers = outcomes.iter().map(paper_html).collect::<String>(),
    )
}

/// How many of the printed cells this run has recomputed.
fn coverage(outcomes: &[Outcome]) -> String {
    let count = |verdict| -> usize { outcomes.iter().map(|outcome| outcome.count(verdict)).sum() };
    let cells: usize = Verdict::ALL.map(count).iter().sum();
    let command = "<code>cargo xtask reproduce</code>";
    match count(Verdict::Skipped) {
        0 => format!("{command} recomputed all {cells} cells of the tables below."),
        skipped => format!(
            "{command} recomputed {} of the {cells} cells of the tables below. It skipped {skipped} \
             that come from third-party codes, whose stand-ins need <code>--full</code>.",
            cells - skipped
        ),
    }
}

fn scoreboard_html(outcomes: &[Outcome]) -> String {
    let lines = scoreboard(outcomes);
    let header = &lines[0];
    let mut html = String::from("<div class=\"scroll\"><table class=\"scoreboard\">\n<tr>");
    html.extend(header.iter().map(|name| format!("<th>{name}</th>")));
    for line in &lines[1..] {
        let name = &line[0];
        html += &if outcomes.iter().any(|outcome| outcome.name == name) {
            format!("</tr>\n<tr><th><a href=\"#{name}\">{name}</a></th>")
        } else {
            format!("</tr>\n<tr><th>{name}</th>")
        };
        for (count, verdict) in line.iter().zip(header).skip(1) {
            let class = if count == "0" { "none" } else { verdict };
            html += &format!("<td class=\"{class}\">{count}</td>");
        }
    }
    html + "</tr>\n</table></div>\n"
}

fn paper_html(outcome: &Outcome) -> String {
    // The tables stand between the statement of the problem and the corrections.
    let (problem, corrections) = outcome.page.split_at(
        outcome
            .page
            .find("\n## Corrections")
            .unwrap_or(outcome.page.len()),
    );
    format!(
        "<section id=\"{}\">\n{}<h3>Tables</h3>\n{}{}<h3>Figures</h3>\n{}</section>\n",
        outcome.name,
        markdown_html(problem),
        outcome.tables.iter().map(table_html).collect::<String>(),
        markdown_html(corrections),
        outcome.figures.iter().map(figure_html).collect::<String>(),
    )
}

/// A page of the manual with its headings one level lower, and without its links to other pages.
fn markdown_html(markdown: &str) -> String {
    let lower = |level: HeadingLevel| HeadingLevel::try_from(level as usize + 1).unwrap_or(level);
    let events =
        Parser::new_ext(markdown, Options::ENABLE_TABLES).filter_map(|event| match event {
            Event::Start(Tag::Heading {
                level,
                id,
                classes,
                attrs,
            }) => Some(Event::Start(Tag::Heading {
                level: lower(level),
                id,
                classes,
                attrs,
            })),
            Event::End(TagEnd::Heading(level)) => Some(Event::End(TagEnd::Heading(lower(level)))),
            Event::Start(Tag::Link { .. }) | Event::End(TagEnd::Link) => None,
            event => Some(event),
        });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}

fn table_html(table: &Table) -> String {
    let (mut rows, mut columns) = (table.rows(), table.columns());
    // Each column holds two numbers, so a wide table is turned on its side.
    let turned = columns.len() > 6 && columns.len() > rows.len();
    if turned {
        std::mem::swap(&mut rows, &mut columns);
    }
    let mut html = format!(
        "<p class=\"caption\"><b>{}.</b> {}</p>\n<div class=\"scroll\"><table class=\"cells\">\n<tr><th rowspan=\"2\"></th>",
        table.title(),
        escape(&table.caption)
    );
    html.extend(
        columns
            .iter()
            .map(|column| format!("<th colspan=\"2\">{}</th>", escape(column))),
    );
    html += &format!(
        "</tr>\n<tr class=\"kinds\">{}</tr>\n",
        "<th>printed</th><th>computed</th>".repeat(columns.len())
    );
    for row in rows {
        html += &format!("<tr><th>{}</th>", escape(row));
        for column in &columns {
            let cell = if turned {
                table.cell(column, row)
            } else {
                table.cell(row, column)
            };
            html += &cell.map_or_else(|| "<td></td><td></td>".to_owned(), cell_html);
        }
        html += "</tr>\n";
    }
    html += "</table></div>\n";
    html.extend(
        table
            .remarks
            .iter()
            .map(|remark| format!("<p class=\"remark\">{}</p>\n", escape(remark))),
    );
    html
}

fn cell_html(cell: &Cell) -> String {
    format!(
        "<td>{}</td><td class=\"{}\">{}<small>{}</small></td>",
        cell.printed(),
        cell.verdict.name(),
        cell.shown(),
        cell.verdict_text()
    )
}

fn figure_html(figure: &Figure) -> String {
    format!(
        "<figure>\n<div>{}</div>\n<figcaption><b>Figure {}.</b> {}</figcaption>\n</figure>\n",
        figure.panels.concat(),
        figure.number,
        escape(&figure.caption)
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
