//! The manual's commands, cases and figures are run as they are printed.

use super::*;

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn read(path: &str) -> String {
    let text = fs::read_to_string(repository(path));
    text.unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The words of a command line, in which single quotes keep blanks.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (index, part) in line.split('\'').enumerate() {
        if index % 2 == 1 {
            words.push(part);
        } else {
            words.extend(part.split_whitespace());
        }
    }
    words
}

/// The value and the bar of the first `value ± bar` in a text.
fn estimate(text: &str) -> Option<[f64; 2]> {
    let (before, after) = text.split_once(" ± ")?;
    let value = before.split_whitespace().last()?.parse().ok()?;
    let bar = after.split_whitespace().next()?.parse().ok()?;
    Some([value, bar])
}

/// Whether a line of output is the one that a page shows. A result's digits may differ within the
/// two bars, and `…` stands for any text.
fn is_shown_as(printed: &str, shown: &str) -> bool {
    if let (Some(found), Some(expected)) = (estimate(printed), estimate(shown)) {
        let name_and_unit = |line| [words(line).first().copied(), words(line).last().copied()];
        return name_and_unit(printed) == name_and_unit(shown)
            && (found[0] - expected[0]).abs() <= found[1] + expected[1];
    }
    match shown.split_once('…') {
        Some((start, end)) => printed.starts_with(start) && printed.ends_with(end),
        None => printed == shown,
    }
}

/// Runs a command, and compares its output with the lines under it. A lone `…` skips any number.
fn replay(desk: &Desk, transcript: &str) {
    let (line, shown) = transcript.split_once('\n').unwrap_or((transcript, ""));
    let arguments = line.strip_prefix("parafront ").expect(line);
    if let Some((arguments, file)) = arguments.split_once(" > ") {
        return desk.write(file, desk.command(words(arguments)).succeeded().stdout);
    }
    let outcome = desk.command(words(arguments));
    let status = if shown.starts_with("error") { 2 } else { 0 };
    assert_eq!(outcome.status, status, "{line}\n{}", outcome.stderr);
    let output = outcome.stderr + &outcome.stdout;
    let mut printed = output.lines();
    let mut may_skip = false;
    for shown in shown.lines() {
        if shown.trim() == "…" {
            may_skip = true;
            continue;
        }
        let is_found = match std::mem::take(&mut may_skip) {
            true => printed.any(|line| is_shown_as(line, shown)),
            false => printed.next().is_some_and(|line| is_shown_as(line, shown)),
        };
        assert!(is_found, "{line}\nshould print\n{shown}\nin\n{output}");
    }
    assert!(may_skip || printed.next().is_none(), "{line}\n{output}");
}

/// Saves each block that is marked `file=NAME`, and replays each `console` block.
fn follow(page: &str) -> Desk {
    let desk = Desk::with("");
    let mut commands = 0;
    for block in read(page).split("```").skip(1).step_by(2) {
        let (marks, text) = block.split_once('\n').unwrap();
        if let Some((_, name)) = marks.split_once("file=") {
            desk.write(name, text);
        } else if marks == "console" {
            for transcript in format!("\n{text}").split("\n$ ").skip(1) {
                replay(&desk, transcript.trim_end());
                commands += 1;
            }
        }
    }
    assert!(commands > 0, "{page} has no commands");
    desk
}

#[test]
fn the_tutorial_prints_what_it_shows_and_ends_with_the_gallery_s_case() {
    let desk = follow("docs/tutorial.md");
    for name in ["layered-shield.toml", "arc-jet.csv"] {
        assert!(read(&format!("cases/{name}")).ends_with(&desk.read(name)));
    }
}

#[test]
fn the_readmes_print_what_they_show() {
    follow("README.md");
    follow("crates/parafront/README.md");
}

/// The rows of the page's first table are: a link to the case, a description, the result's name, its
/// exact value, and ours.
#[test]
fn the_validation_page_s_bars_cover_its_exact_values() {
    let page = read("docs/validation.md");
    let mut models = Vec::new();
    for row in page
        .lines()
        .filter(|line| line.contains("(../cases/exact/"))
    {
        let cells: Vec<&str> = row.split('|').map(str::trim).collect();
        let ["", link, _, name, exact, ours, ""] = cells[..] else {
            panic!("{row}");
        };
        let model = link.split('`').nth(1).unwrap();
        let case = read(&format!("cases/exact/{model}.toml"));
        let command = if case.contains("[grid]") {
            "converge"
        } else {
            "run"
        };
        let summary = Desk::with(case)
            .parafront(&format!("{command} case.toml --json"))
            .succeeded()
            .json();
        assert_eq!(summary["model"], model);
        assert_ne!(summary["tolerance_met"], false);
        let name = name.trim_matches('`');
        let exact: f64 = exact.parse().unwrap();
        let bar = summary["results"][name]["error"].as_f64().expect(row);
        assert_near(value(&summary, name), exact, bar);
        let [shown, shown_bar] = estimate(ours).expect(row);
        assert_near(shown, exact, shown_bar);
        assert_near(value(&summary, name), shown, bar + shown_bar);
        models.push(model);
    }
    for model in parafront::MODELS {
        assert!(models.contains(&model.name), "no row for {}", model.name);
    }
}

fn gallery() -> Vec<PathBuf> {
    let entries = fs::read_dir(repository("cases")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let cases: Vec<PathBuf> = paths
        .filter(|path| path.extension().is_some_and(|end| end == "toml"))
        .collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn every_case_is_in_the_gallery_and_valid_with_the_changes_that_it_suggests() {
    let page = read("cases/README.md");
    for case in gallery() {
        let name = case.file_stem().unwrap().to_str().unwrap();
        assert!(page.contains(&format!("]({name}.toml)")), "{name}");
        assert!(page.contains(&format!("](pictures/{name}.svg)")), "{name}");
        let text = fs::read_to_string(&case).unwrap();
        let suggested = text
            .lines()
            .filter_map(|line| Some(&line[line.find("--set ")?..]));
        for options in suggested.chain([""]) {
            let arguments = ["check", case.to_str().unwrap()]
                .into_iter()
                .chain(words(options));
            let checked = Desk::with("").command(arguments).succeeded();
            assert_eq!(checked.stderr, "", "{name} {options}");
        }
    }
}

#[test]
#[ignore = "long"]
fn every_case_runs_without_a_warning() {
    for case in gallery() {
        let run = Desk::with("").command(["run", case.to_str().unwrap()]);
        assert_eq!(run.succeeded().stderr, "", "{}", case.display());
    }
}

/// The anchor that a repository page gives a heading.
fn anchor(heading: &str) -> String {
    let heading = heading.trim_start_matches('#').trim().to_lowercase();
    let is_kept = |letter: &char| letter.is_alphanumeric() || "-_ ".contains(*letter);
    heading
        .chars()
        .filter(is_kept)
        .collect::<String>()
        .replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut pages = Vec::new();
    for folder in ["", "cases", "docs", "docs/methods", "docs/papers"] {
        let entries = fs::read_dir(repository(folder)).unwrap();
        pages.extend(entries.map(|entry| entry.unwrap().path()));
    }
    pages.retain(|path| path.extension().is_some_and(|end| end == "md"));
    let mut broken = Vec::new();
    for page in &pages {
        let text = fs::read_to_string(page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = match file {
                "" => page.clone(),
                _ => page.parent().unwrap().join(file),
            };
            let has_heading = || {
                let text = fs::read_to_string(&path).unwrap();
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !(path.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
