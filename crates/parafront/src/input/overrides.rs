//! `--set key=value`.

use std::sync::Arc;

use toml::{Spanned, de::DeValue};

use super::document::{self, Item, Value, join};
use crate::diagnostic::{Mistake, Place, Source};

const SOURCE_NAME: &str = "--set";

/// Whether this key is not in the file, but was added on the command line.
pub(crate) fn added(item: &Item) -> bool {
    item.key_place.source.name == SOURCE_NAME
}

/// Replaces or adds one key. A value that is not TOML is text, so that words and formulas need no
/// second pair of quotes; an empty value removes the key.
pub(crate) fn apply(root: &mut Item, assignment: &str) -> Result<(), Mistake> {
    let source = Arc::new(Source {
        name: SOURCE_NAME.into(),
        text: assignment.into(),
    });
    let malformed = || {
        let mistake = Place::new(&source, 0..assignment.len()).mistake("`--set` takes `key=value`");
        mistake.with_help("for example, --set surface.flux=2e6")
    };
    let (path, text) = assignment.split_once('=').ok_or_else(malformed)?;
    let keys = keys(path).ok_or_else(malformed)?;
    let ((key, key_span), parents) = keys.split_last().ok_or_else(malformed)?;

    let mut table = root;
    for (key, span) in parents {
        let path = join(&table.path, key);
        let place = Place::new(&source, span.clone());
        if let Some(index) = listed_table(table, key, &place)? {
            table = match &mut table.value {
                Value::List(tables) => &mut tables[index],
                _ => return Err(malformed()),
            };
            continue;
        }
        let entries = entries(table, &place)?;
        let index = entries
            .iter()
            .position(|entry| entry.key == *key)
            .unwrap_or_else(|| {
                entries.push(Item {
                    key: key.clone(),
                    path,
                    key_place: place.clone(),
                    place,
                    value: Value::Table(Vec::new()),
                });
                entries.len() - 1
            });
        table = &mut entries[index];
    }

    let path = join(&table.path, key);
    let key_place = Place::new(&source, key_span.clone());
    let entries = entries(table, &key_place)?;
    let old = entries.iter().position(|entry| entry.key == *key);
    if text.trim().is_empty() {
        let absent = || key_place.mistake(format!("there is no `{path}` to remove"));
        entries.remove(old.ok_or_else(absent)?);
        return Ok(());
    }
    let value = value(
        &source,
        assignment.len() - text.trim_start().len(),
        key,
        path,
        key_place,
    )?;
    match old {
        // The key keeps its place in the file, which tells it from one that was added.
        Some(index) => {
            entries[index].place = value.place;
            entries[index].value = value.value;
        }
        None => entries.push(value),
    }
    Ok(())
}

/// The parts of a dotted key, and where each stands.
fn keys(path: &str) -> Option<Vec<(String, std::ops::Range<usize>)>> {
    let line = Arc::new(Source {
        name: String::new(),
        text: format!("{path}=0"),
    });
    let document = document::parse(&line).ok()?;
    let parts = document.descendants().into_iter().skip(1);
    Some(
        parts
            .map(|part| (part.key.clone(), part.key_place.span.clone()))
            .collect(),
    )
}

/// If `list` holds tables, the index of the one that `key` numbers from 1, or names.
fn listed_table(list: &Item, key: &str, at: &Place) -> Result<Option<usize>, Mistake> {
    let tables = list.list().unwrap_or_default();
    let is_table = |item: &Item| matches!(item.value, Value::Table(_));
    if !tables.first().is_some_and(is_table) {
        return Ok(None);
    }
    if let Ok(number) = key.parse::<usize>()
        && (1..=tables.len()).contains(&number)
    {
        return Ok(Some(number - 1));
    }
    let names = || tables.iter().map(|table| table.get("name")?.text().ok());
    let mut called = (0..).zip(names()).filter(|&(_, name)| name == Some(key));
    let path = &list.path;
    let count = tables.len();
    match (called.next(), called.next()) {
        (Some((index, _)), None) => Ok(Some(index)),
        (Some(_), Some(_)) => Err(at.mistake(format!(
            "more than one of `{path}` is called `{key}`, so give its number, from 1 to {count}"
        ))),
        (None, _) => {
            let or_name = names().flatten().next().map_or("", |_| " or a name");
            let message =
                format!("`{path}` is a list, so a number from 1 to {count}{or_name} comes next");
            Err(at.mistake(message).with_nearest(key, names().flatten()))
        }
    }
}

fn entries<'a>(table: &'a mut Item, at: &Place) -> Result<&'a mut Vec<Item>, Mistake> {
    match &mut table.value {
        Value::Table(entries) => Ok(entries),
        _ => Err(at.mistake(format!(
            "`{}` is not a table, so set it as a whole",
            table.path
        ))),
    }
}

fn value(
    source: &Arc<Source>,
    start: usize,
    key: &str,
    path: String,
    key_place: Place,
) -> Result<Item, Mistake> {
    let text = source.text[start..].trim_end();
    // Blanks in place of the key keep the value's spans true to the argument.
    let padded = " ".repeat(start - 2) + "v=" + text;
    let parsed = toml::de::DeTable::parse(&padded);
    let value = match parsed.map(|table| table.into_inner().into_iter().next()) {
        Ok(Some((_, value))) if value.span().end == padded.len() => value,
        Err(error) if text.starts_with(['{', '[', '"']) => {
            let place = Place::new(source, error.span().unwrap_or(0..0));
            return Err(place.mistake(format!("this is not valid TOML: {}", error.message())));
        }
        _ => Spanned::new(start..start + text.len(), DeValue::String(text.into())),
    };
    Item::convert(source, key.into(), path, key_place.span, &value)
}
