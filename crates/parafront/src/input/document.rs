//! A TOML document in which every key and value remembers where it was written.

use std::{ops::Range, sync::Arc};

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::diagnostic::{Mistake, Place, Source, list};

/// A key and its value.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// The last part of `path`.
    pub(crate) key: String,
    /// As the user would write it: `surface.convection.coefficient`. Empty for the document. The
    /// tables of a list are counted from 1: `regions.2.density`.
    pub(crate) path: String,
    pub(crate) key_place: Place,
    pub(crate) place: Place,
    pub(crate) value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Text(String),
    Flag(bool),
    Date,
    List(Vec<Item>),
    /// In the order of the file.
    Table(Vec<Item>),
}

/// A table whose keys are all known.
#[derive(Clone, Copy)]
pub(crate) struct Section<'a>(&'a Item);

pub(crate) fn parse(source: &Arc<Source>) -> Result<Item, Mistake> {
    let table = DeTable::parse(&source.text).map_err(|error| explain(source, &error))?;
    let value = Spanned::new(0..0, DeValue::Table(table.into_inner()));
    Item::convert(source, String::new(), String::new(), 0..0, &value)
}

/// Adds the likely cause to a syntax error.
fn explain(source: &Arc<Source>, error: &toml::de::Error) -> Mistake {
    let place = Place::new(source, error.span().unwrap_or(0..0));
    let mistake = place.mistake(format!("this is not valid TOML: {}", error.message()));
    let line = place.line();
    let code = line.text().split('#').next().unwrap_or_default();
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let has = |pattern: fn(&[u8]) -> bool| value.as_bytes().windows(3).any(pattern);
    mistake.with_help(if code.contains(['“', '”', '‘', '’', '„']) {
        "use straight quotes, \" or '"
    } else if error.message().contains("duplicate") {
        "a key or a table can be given only once"
    } else if value.contains('\\') {
        "write a path with / between its parts"
    } else if has(|w| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9'])) && !value.contains('[') {
        "write a number with a decimal point and without grouping, such as 1234.5"
    } else if !value.is_empty() && !value.starts_with(['"', '\'', '[', '{']) {
        "write a number as 0.5 or 5e-3, and put words, formulas and numbers with units in quotes"
    } else {
        "a line is `key = value`, `[table]` or `# comment`"
    })
}

impl Item {
    pub(super) fn convert(
        source: &Arc<Source>,
        key: String,
        path: String,
        key_span: Range<usize>,
        value: &Spanned<DeValue<'_>>,
    ) -> Result<Self, Mistake> {
        let place = Place::new(source, value.span());
        let number = |number: Option<f64>| {
            // The last layer of a wall may be endless.
            let finite = number
                .filter(|&number| number.is_finite() || key == "thickness" && number > 0.0)
                .map(Value::Number);
            finite.ok_or_else(|| place.mistake(format!("`{path}` must be a finite number")))
        };
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(_) => Value::Date,
            DeValue::Float(float) => number(float.as_str().parse().ok())?,
            DeValue::Integer(whole) => {
                let whole = i128::from_str_radix(whole.as_str(), whole.radix());
                number(whole.ok().map(|whole| whole as f64))?
            }
            DeValue::Array(array) => {
                let elements = array.iter().zip(1..).map(|(element, number): (_, usize)| {
                    let path = match element.get_ref() {
                        DeValue::Table(_) => join(&path, &number.to_string()),
                        _ => path.clone(),
                    };
                    Self::convert(source, key.clone(), path, element.span(), element)
                });
                Value::List(elements.collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                entries.sort_by_key(|(key, _)| key.span().start);
                let entries = entries.into_iter().map(|(key, value)| {
                    let name = key.get_ref().to_string();
                    let path = join(&path, &name);
                    Self::convert(source, name, path, key.span(), value)
                });
                Value::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Self {
            key,
            path,
            key_place: Place::new(source, key_span),
            place,
            value,
        })
    }

    /// A mistake that reads "`path` …".
    pub(crate) fn mistake(&self, complaint: impl std::fmt::Display) -> Mistake {
        self.place.mistake(format!("`{}` {complaint}", self.path))
    }

    pub(crate) fn must_be(&self, expected: &str) -> Mistake {
        let found = match &self.value {
            Value::Number(_) | Value::Flag(_) => self.place.text().into(),
            Value::Text(text) => format!("\"{text}\""),
            Value::Date => "a date".into(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.mistake(format!("must be {expected}, not {found}"))
    }

    pub(crate) fn text(&self) -> Result<&str, Mistake> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, Mistake> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.must_be("true or false")),
        }
    }

    pub(crate) fn list(&self) -> Result<&[Self], Mistake> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.must_be("a list in square brackets")),
        }
    }

    /// The meaning of the word that this item holds.
    pub(crate) fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T, Mistake> {
        let names = || choices.iter().map(|&(name, _)| name);
        let word = self.text().unwrap_or_default();
        match choices.iter().find(|(name, _)| *name == word) {
            Some((_, meaning)) => Ok(meaning.clone()),
            None => Err(self
                .must_be(&list(names(), "or"))
                .with_nearest(word, names())),
        }
    }

    /// The entries of a table whose keys the user chooses.
    pub(crate) fn entries(&self) -> Result<&[Self], Mistake> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.must_be("a table")),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        match &self.value {
            Value::Table(entries) => entries.iter().find(|entry| entry.key == key),
            _ => None,
        }
    }

    /// This item and all inside it.
    pub(crate) fn descendants(&self) -> Vec<&Self> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(&item) = all.get(next) {
            if let Value::Table(items) | Value::List(items) = &item.value {
                all.extend(items);
            }
            next += 1;
        }
        all
    }

    /// The item at a dotted path below this one.
    pub(crate) fn at(&self, path: &str) -> Option<&Self> {
        path.split('.').try_fold(self, Self::get)
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self.value, Value::Number(_))
    }

    /// A solver's complaint, at the item that it is about if the case has one.
    pub(crate) fn blame(item: Option<&Self>, complaint: impl std::fmt::Display) -> Mistake {
        match item {
            Some(item) => item.place.mistake(complaint.to_string()),
            None => Mistake::new(complaint.to_string()),
        }
    }

    /// This table, if it has no keys but `keys`.
    pub(crate) fn section(&self, keys: &[&str]) -> Result<Section<'_>, Mistake> {
        let known = || keys.iter().copied();
        let Value::Table(entries) = &self.value else {
            return Err(self.must_be(&format!("a table with {}", list(known(), "or"))));
        };
        let Some(unknown) = entries
            .iter()
            .find(|entry| !keys.contains(&entry.key.as_str()))
        else {
            return Ok(Section(self));
        };
        let mistake = unknown
            .key_place
            .mistake(format!("unknown key `{}`", unknown.path));
        let misplaced = ["model", "end_time", "tolerance"].contains(&unknown.key.as_str());
        let mistake = if misplaced && !self.path.is_empty() {
            mistake.with_help(format!("`{}` belongs above the first [table]", unknown.key))
        } else {
            mistake.with_nearest(&unknown.key, known())
        };
        Err(mistake.with_help(format!("the keys here are {}", list(known(), "and"))))
    }

    pub(crate) fn missing(&self, key: &str) -> Mistake {
        let message = format!("the key `{}` is missing", join(&self.path, key));
        self.key_place.mistake(message)
    }
}

impl<'a> Section<'a> {
    pub(crate) fn item(self) -> &'a Item {
        self.0
    }

    pub(crate) fn optional(self, key: &str) -> Option<&'a Item> {
        self.0.get(key)
    }

    pub(crate) fn required(self, key: &str) -> Result<&'a Item, Mistake> {
        self.0.get(key).ok_or_else(|| self.0.missing(key))
    }

    /// The table at `key`, if it has no keys but `keys`.
    pub(crate) fn table(self, key: &str, keys: &[&str]) -> Result<Self, Mistake> {
        self.required(key)?.section(keys)
    }

    pub(crate) fn optional_table(self, key: &str, keys: &[&str]) -> Result<Option<Self>, Mistake> {
        self.read(key, |item| item.section(keys))
    }

    /// Reads a key if it is there.
    pub(crate) fn read<T>(
        self,
        key: &str,
        reader: impl FnOnce(&'a Item) -> Result<T, Mistake>,
    ) -> Result<Option<T>, Mistake> {
        self.0.get(key).map(reader).transpose()
    }

    /// Refuses `others` in a table that has `key`.
    pub(crate) fn exclude(self, key: &str, others: &[&str]) -> Result<(), Mistake> {
        let other = others.iter().find_map(|other| self.optional(other));
        match self.optional(key).zip(other) {
            Some((item, other)) => Err(other.key_place.mistake(format!(
                "`{}` cannot be given together with `{}`",
                other.path, item.path
            ))),
            None => Ok(()),
        }
    }
}

pub(super) fn join(path: &str, key: &str) -> String {
    if path.is_empty() {
        key.into()
    } else {
        format!("{path}.{key}")
    }
}
