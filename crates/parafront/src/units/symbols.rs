//! The symbols and names of units. Factors are those of NIST Special Publication 811, appendix B.

use super::unit::{Dimension, Unit};

const NUMBER: Dimension = [0, 0, 0, 0, 0];
const LENGTH: Dimension = [1, 0, 0, 0, 0];
const VOLUME: Dimension = [3, 0, 0, 0, 0];
const MASS: Dimension = [0, 1, 0, 0, 0];
const TIME: Dimension = [0, 0, 1, 0, 0];
const TEMPERATURE: Dimension = [0, 0, 0, 1, 0];
const AMOUNT: Dimension = [0, 0, 0, 0, 1];
const SPEED: Dimension = [1, 0, -1, 0, 0];
const FORCE: Dimension = [1, 1, -2, 0, 0];
const PRESSURE: Dimension = [-1, 1, -2, 0, 0];
const ENERGY: Dimension = [2, 1, -2, 0, 0];
const POWER: Dimension = [2, 1, -3, 0, 0];

const POUND: f64 = 0.453_592_37;
const POUND_FORCE: f64 = POUND * 9.806_65;
const INCH: f64 = 0.0254;
const MILE: f64 = 1_609.344;
const ATMOSPHERE: f64 = 101_325.0;
/// Of the International Table.
const BTU: f64 = 1_055.055_852_62;
const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;
const RANKINE: f64 = 5.0 / 9.0;

/// The symbol, the name and the power of ten.
const PREFIXES: [(char, &str, i32); 11] = [
    ('p', "pico", -12),
    ('n', "nano", -9),
    ('µ', "micro", -6),
    ('u', "micro", -6),
    ('m', "milli", -3),
    ('c', "centi", -2),
    ('d', "deci", -1),
    ('h', "hecto", 2),
    ('k', "kilo", 3),
    ('M', "mega", 6),
    ('G', "giga", 9),
];

/// Symbols, the prefixes that they take, names, and the unit. Only prefixes in real use are listed,
/// which leaves `W/mK` one meaning. Names may be in any case, and end in an `s`.
type Entry = (&'static str, &'static str, &'static str, Unit);

const fn degree(size: f64, zero: f64) -> Unit {
    Unit {
        zero,
        ..Unit::new(TEMPERATURE, size, 0)
    }
}

#[rustfmt::skip]
const UNITS: &[Entry] = &[
    ("m", "nµumcdk", "metre meter", Unit::new(LENGTH, 1.0, 0)),
    ("", "", "micron", Unit::new(LENGTH, 1.0, -6)),
    ("in", "", "inch inche", Unit::new(LENGTH, INCH, 0)),
    ("", "", "mil thou", Unit::new(LENGTH, INCH, -3)),
    ("ft", "", "foot feet", Unit::new(LENGTH, 0.3048, 0)),
    ("", "", "yd yard", Unit::new(LENGTH, 0.9144, 0)),
    ("", "", "mile", Unit::new(LENGTH, MILE, 0)),
    ("L l", "µumd", "litre liter", Unit::new(VOLUME, 1.0, -3)),
    ("", "", "cc", Unit::new(VOLUME, 1.0, -6)),
    ("g", "nµumkM", "gram gramme", Unit::new(MASS, 1.0, -3)),
    ("", "", "tonne", Unit::new(MASS, 1.0, 3)),
    ("lb lbm", "", "lb pound", Unit::new(MASS, POUND, 0)),
    ("s sec", "pnµumk", "sec second sek sekunde sekunden seconde segundo secondi", Unit::new(TIME, 1.0, 0)),
    ("", "", "millis", Unit::new(TIME, 1.0, -3)),
    ("", "", "micros", Unit::new(TIME, 1.0, -6)),
    ("min", "", "min minute minuten minuto minuti", Unit::new(TIME, 60.0, 0)),
    ("h hr", "", "hr hour std stunde stunden heure hora", Unit::new(TIME, HOUR, 0)),
    ("d", "", "day doy tag tage jour día dia giorni", Unit::new(TIME, DAY, 0)),
    ("", "", "wk week woche wochen semaine", Unit::new(TIME, 7.0 * DAY, 0)),
    ("a yr", "kM", "yr year jahr jahre", Unit::new(TIME, 365.25 * DAY, 0)),
    ("Hz", "kM", "hertz", Unit::new([0, 0, -1, 0, 0], 1.0, 0)),
    ("K °K", "", "kelvin", degree(1.0, 0.0)),
    ("°C C", "", "celsius centigrade", degree(1.0, 273.15)),
    ("°F F", "", "fahrenheit", degree(RANKINE, 459.67 * RANKINE)),
    ("°R R", "", "rankine", degree(RANKINE, 0.0)),
    ("mol", "nµumk", "mole", Unit::new(AMOUNT, 1.0, 0)),
    ("", "", "lbmol", Unit::new(AMOUNT, POUND, 3)),
    ("M", "nµum", "molar", Unit::new([-3, 0, 0, 0, 1], 1.0, 3)),
    ("N", "mkM", "newton", Unit::new(FORCE, 1.0, 0)),
    ("lbf", "", "", Unit::new(FORCE, POUND_FORCE, 0)),
    ("Pa", "µumhkMG", "pascal", Unit::new(PRESSURE, 1.0, 0)),
    ("bar", "mk", "bar bara", Unit::new(PRESSURE, 1.0, 5)),
    ("", "", "atm atmosphere", Unit::new(PRESSURE, ATMOSPHERE, 0)),
    ("", "", "psi psia", Unit::new(PRESSURE, POUND_FORCE / (INCH * INCH), 0)),
    ("Torr", "m", "torr", Unit::new(PRESSURE, ATMOSPHERE / 760.0, 0)),
    ("", "", "mmhg", Unit::new(PRESSURE, 133.322_387_415, 0)),
    ("", "", "inhg", Unit::new(PRESSURE, 25.4 * 133.322_387_415, 0)),
    ("J", "µumkMG", "joule", Unit::new(ENERGY, 1.0, 0)),
    ("Wh", "kM", "", Unit::new(ENERGY, HOUR, 0)),
    // The thermochemical calorie.
    ("cal", "k", "calorie", Unit::new(ENERGY, 4.184, 0)),
    ("Btu BTU", "k", "btu", Unit::new(ENERGY, BTU, 0)),
    ("", "", "erg", Unit::new(ENERGY, 1.0, -7)),
    ("W", "µumkMG", "watt", Unit::new(POWER, 1.0, 0)),
    ("", "", "btuh", Unit::new(POWER, BTU / HOUR, 0)),
    ("P", "c", "poise", Unit::new([-1, 1, -1, 0, 0], 1.0, -1)),
    ("St", "c", "stoke", Unit::new([2, 0, -1, 0, 0], 1.0, -4)),
    ("", "", "mph", Unit::new(SPEED, MILE / HOUR, 0)),
    ("", "", "kph kmh", Unit::new(SPEED, 1.0 / HOUR, 3)),
    ("", "", "knot", Unit::new(SPEED, 1852.0 / HOUR, 0)),
    ("%", "", "percent", Unit::new(NUMBER, 1.0, -2)),
    ("", "", "ppm", Unit::new(NUMBER, 1.0, -6)),
];

/// Whether capitals count. Loggers and old programs write `KW/M2`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Exact,
    AnyCase,
}

/// Every unit that `word` may stand for as a symbol, with or without a prefix.
pub(super) fn by_symbol(word: &str, spelling: Spelling) -> Vec<Unit> {
    let same = |known: &str, given: &str| match spelling {
        Spelling::Exact => known == given,
        // A logger's `A` and `mA` are currents, not years.
        Spelling::AnyCase => known.eq_ignore_ascii_case(given) && given != "A",
    };
    let (head, tail) = word.split_at(word.ceil_char_boundary(1));
    let mut found = Vec::new();
    for &(symbols, prefixes, _, unit) in UNITS {
        for symbol in symbols.split_whitespace() {
            if same(symbol, word) {
                found.push(unit);
            } else if same(symbol, tail) {
                let fitting = PREFIXES.iter().filter(|&&(prefix, ..)| {
                    prefixes.contains(prefix) && same(prefix.encode_utf8(&mut [0; 4]), head)
                });
                found.extend(fitting.map(|&(.., decades)| prefixed(unit, decades)));
            }
        }
    }
    found
}

/// The unit that `word` spells out, such as `kilowatts`.
pub(super) fn by_name(word: &str) -> Option<Unit> {
    let word = word.to_lowercase();
    let prefix = PREFIXES
        .iter()
        .find_map(|&(_, name, decades)| Some((word.strip_prefix(name)?, decades)));
    [(word.as_str(), 0)]
        .into_iter()
        .chain(prefix)
        .find_map(|(stem, decades)| {
            let singular = stem.strip_suffix('s').unwrap_or(stem);
            let is_named = |name: &str| name == stem || name == singular;
            let entry = UNITS
                .iter()
                .find(|entry| entry.2.split_whitespace().any(is_named))?;
            Some(prefixed(entry.3, decades))
        })
}

fn prefixed(unit: Unit, decades: i32) -> Unit {
    Unit {
        decades: unit.decades + decades,
        ..unit
    }
}
