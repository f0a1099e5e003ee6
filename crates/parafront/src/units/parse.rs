//! The grammar of units:
//!
//! ```text
//! unit    = [ product ] { ("/" | "per") product }
//! product = factor { [ "*" | "·" | "." | "-" | "_" ] factor }
//! factor  = (word | number | "(" unit ")") [ [ "^" ] integer ]
//! ```
//!
//! All that follows a `/` is below the line, as in `W/m K`. A word may be several symbols run
//! together, as in `J/kgK`, so a text can have several readings. The kind of its key chooses.

use super::{
    symbols::{self, Spelling},
    unit::Unit,
};

/// No real unit is longer, and the limit bounds the recursion.
const LONGEST_UNIT: usize = 80;
/// Symbols in one word.
const RUN_TOGETHER: usize = 3;
/// The simplest readings that are kept of each product.
const KEPT_READINGS: usize = 64;
const LARGEST_POWER: i32 = 20;

/// One way to read a text.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) unit: Unit,
    /// How many symbols it takes. The fewer, the likelier.
    pub(super) symbols: usize,
}

const EMPTY: Reading = Reading {
    unit: Unit::ONE,
    symbols: 0,
};

/// All readings of `text`, simplest first.
pub(super) fn readings(text: &str, spelling: Spelling) -> Vec<Reading> {
    if text.len() > LONGEST_UNIT {
        return Vec::new();
    }
    let text = normalise(text);
    let mut parser = Parser {
        rest: &text,
        spelling,
    };
    let mut found = parser
        .unit()
        .filter(|_| parser.rest.is_empty())
        .unwrap_or_default();
    found.retain(|reading| reading.unit.size().is_normal());
    found
}

/// One spelling for powers, degrees and brackets.
fn normalise(text: &str) -> String {
    let mut plain = String::new();
    let mut is_raised = false;
    for character in text.trim().trim_end_matches('.').replace("**", "^").chars() {
        let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().position(|known| known == character);
        if raised.is_some() && !is_raised {
            plain.push('^');
        }
        is_raised = raised.is_some();
        match (raised, character) {
            (Some(index), _) => plain.push(char::from(b"0123456789-"[index])),
            (_, '℃') => plain += "°C",
            (_, '℉') => plain += "°F",
            (_, '\u{212a}') => plain.push('K'),
            (_, 'º' | '˚' | '⁰') => plain.push('°'),
            (_, 'μ') => plain.push('µ'),
            (_, '−' | '–') => plain.push('-'),
            (_, '·' | '⋅' | '∙' | '•' | '×') => plain.push('*'),
            (_, '[' | '{') => plain.push('('),
            (_, ']' | '}') => plain.push(')'),
            (_, '_') => plain.push(' '),
            _ => plain.push(character),
        }
    }
    for word in ["degrees", "degree", "deg", "grad", "°"] {
        let mut from = 0;
        while let Some(offset) = plain[from..].to_ascii_lowercase().find(word) {
            let start = from + offset;
            from = start + word.len();
            let scale = plain[from..].trim_start_matches([' ', '.']);
            let letters = scale.chars().take_while(char::is_ascii_alphabetic).count();
            if scale.starts_with(['C', 'F', 'K', 'R', 'c', 'f', 'k', 'r']) {
                let is_name = symbols::by_name(&scale[..letters]).is_some();
                let sign = if is_name { "" } else { "°" };
                plain.replace_range(start..plain.len() - scale.len(), sign);
                from = start + sign.len();
            }
        }
    }
    match plain.as_str() {
        "oC" | "*C" | "C°" | "'C" => "°C".into(),
        "oF" | "*F" | "F°" | "'F" => "°F".into(),
        "-" | "(-)" => "1".into(),
        _ => plain,
    }
}

struct Parser<'a> {
    rest: &'a str,
    spelling: Spelling,
}

impl<'a> Parser<'a> {
    fn unit(&mut self) -> Option<Vec<Reading>> {
        let mut all = if self.at_division() {
            vec![EMPTY]
        } else {
            self.product()?
        };
        while self.take("/") || self.take("per ") {
            all = multiply(&all, &self.product()?, -1);
        }
        Some(all)
    }

    fn product(&mut self) -> Option<Vec<Reading>> {
        let mut all = self.factor(true)?;
        while !(self.at_division() || self.rest.is_empty() || self.rest.starts_with(')')) {
            self.take_while(|next| "*.- ".contains(next));
            all = multiply(&all, &self.factor(false)?, 1);
        }
        Some(all)
    }

    fn at_division(&mut self) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.starts_with('/') || self.rest.starts_with("per ")
    }

    /// Only the first factor of a product may be a number.
    fn factor(&mut self, is_first: bool) -> Option<Vec<Reading>> {
        if self.take("(") {
            let inner = self.unit()?;
            self.take(")").then_some(())?;
            return Some(multiply(&[EMPTY], &inner, self.power()?));
        }
        if is_first && self.rest.starts_with(|next: char| next.is_ascii_digit()) {
            let unit = Unit::ONE.times(self.number()?, self.power()?);
            return Some(vec![Reading { unit, symbols: 0 }]);
        }
        let areas = [
            ("square ", 2),
            ("sq ", 2),
            ("sq.", 2),
            ("cubic ", 3),
            ("cu ", 3),
        ];
        let spelled = areas.into_iter().find(|(word, _)| self.take(word));
        self.rest = self.rest.trim_start();
        let word = self.take_while(|next| next.is_alphabetic() || "°%".contains(next));
        let power = spelled.map_or_else(|| self.power(), |(_, power)| Some(power))?;
        let found = match symbols::by_name(word) {
            Some(unit) => multiply(&[EMPTY], &[Reading { unit, symbols: 1 }], power),
            None => self.symbols(word, power, RUN_TOGETHER),
        };
        (!found.is_empty()).then_some(found)
    }

    /// `word` as at most `most` symbols, of which the last has the power.
    fn symbols(&self, word: &str, power: i32, most: usize) -> Vec<Reading> {
        let single = |word| -> Vec<Reading> {
            let units = symbols::by_symbol(word, self.spelling).into_iter();
            units.map(|unit| Reading { unit, symbols: 1 }).collect()
        };
        let mut found = multiply(&[EMPTY], &single(word), power);
        for (split, _) in word.char_indices().skip(1).filter(|_| most > 1) {
            let head = single(&word[..split]);
            if !head.is_empty() {
                let tail = self.symbols(&word[split..], power, most - 1);
                found.extend(multiply(&head, &tail, 1));
            }
        }
        found
    }

    fn number(&mut self) -> Option<Unit> {
        let digits = self.take_while(|next| next.is_ascii_digit() || next == '.');
        let factor: f64 = digits.parse().ok()?;
        let decades = match self.rest.strip_prefix(['e', 'E']) {
            Some(rest) => {
                self.rest = rest;
                self.integer()?
            }
            None => 0,
        };
        Some(Unit::new(Unit::ONE.dimension, factor, decades))
    }

    /// 1 where none is written.
    fn power(&mut self) -> Option<i32> {
        if let Some(rest) = self.rest.strip_prefix('^') {
            self.rest = rest;
            let is_bracketed = self.take("(");
            let power = self.integer()?;
            return (!is_bracketed || self.take(")")).then_some(power);
        }
        let unsigned = self.rest.strip_prefix('-').unwrap_or(self.rest);
        if unsigned.starts_with(|next: char| next.is_ascii_digit()) {
            self.integer()
        } else {
            Some(1)
        }
    }

    fn integer(&mut self) -> Option<i32> {
        let sign = if self.take("-") { -1 } else { 1 };
        self.take("+");
        let size: i32 = self.take_while(|next| next.is_ascii_digit()).parse().ok()?;
        (size <= LARGEST_POWER).then_some(sign * size)
    }

    fn take(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start();
        self.rest = rest.strip_prefix(token).unwrap_or(rest);
        self.rest.len() < rest.len()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let length = self
            .rest
            .find(|next| !wanted(next))
            .unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }
}

/// Each reading of `left` times a power of each of `right`.
fn multiply(left: &[Reading], right: &[Reading], power: i32) -> Vec<Reading> {
    let mut products = Vec::new();
    for first in left {
        products.extend(right.iter().map(|second| Reading {
            unit: first.unit.times(second.unit, power),
            symbols: first.symbols + second.symbols,
        }));
    }
    // Nested powers would otherwise overflow.
    products.retain(|Reading { unit, .. }| {
        unit.decades.abs() <= f64::MAX_10_EXP
            && unit
                .dimension
                .iter()
                .all(|power| power.abs() <= LARGEST_POWER)
    });
    products.sort_by_key(|reading| reading.symbols);
    products.truncate(KEPT_READINGS);
    products
}
