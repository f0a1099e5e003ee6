use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use super::*;
use crate::table::stamp::day_number;

const WORKBOOKS: &[&[u8]] = &[
    include_bytes!("../../../tests/data/workbooks/logger.xlsx"),
    include_bytes!("../../../tests/data/workbooks/logger.ods"),
];

/// `PARAFRONT_FUZZ=N` makes N times as many trials, from the seed N.
fn configuration(cases: u32) -> ProptestConfig {
    let effort = std::env::var("PARAFRONT_FUZZ").map_or(1, |effort| effort.parse().unwrap());
    ProptestConfig {
        rng_seed: RngSeed::Fixed(effort.into()),
        failure_persistence: None,
        ..ProptestConfig::with_cases(cases * effort)
    }
}

/// The date that lies `days` after 1 January 1999, found by counting.
fn date(days: u32) -> (u32, u32, u32) {
    (0..days).fold((1999, 1, 1), |(year, month, day), _| {
        let length = match month {
            2 => 28 + u32::from(year % 4 == 0),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        match (day == length, month == 12) {
            (false, _) => (year, month, day + 1),
            (true, false) => (year, month + 1, 1),
            (true, true) => (year + 1, 1, 1),
        }
    })
}

fn spell(pattern: &str, seconds: u32) -> String {
    let (year, month, day) = date(seconds / 86_400);
    let hour = seconds / 3600 % 24;
    let two = |number: u32| format!("{number:02}");
    let fields = [
        ("%Y", year.to_string()),
        ("%m", two(month)),
        (
            "%b",
            "JanFebMarAprMayJunJulAugSepOctNovDec"[3 * (month as usize - 1)..][..3].into(),
        ),
        ("%d", two(day)),
        ("%H", two(hour)),
        ("%I", ((hour + 11) % 12 + 1).to_string()),
        ("%M", two(seconds / 60 % 60)),
        ("%S", two(seconds % 60)),
        ("%p", if hour < 12 { "AM" } else { "PM" }.into()),
    ];
    fields.iter().fold(pattern.into(), |text, (field, value)| {
        text.replace(field, value)
    })
}

#[test]
fn day_numbers_count_days() {
    let first = day_number(1999, 1, 1).unwrap();
    assert_eq!(first * 86_400, 915_148_800);
    for days in (0..4000).step_by(7) {
        let (year, month, day) = date(days);
        assert_eq!(
            day_number(year.into(), month.into(), day.into()),
            Some(first + i64::from(days))
        );
    }
}

proptest! {
    #![proptest_config(configuration(1000))]

    #[test]
    fn a_table_is_read_rightly_or_its_dates_are_called_ambiguous(
        start in 0..60_000_000_u32,
        rows in prop::collection::vec((1..400_000_u32, -9000..9000_i32), 2..6),
        pattern in select(&[
            "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S",
        ][..]),
        (mark, decimal) in select(&[(",", "."), (";", ","), (";", "."), ("\t", ","), (" | ", "."), ("   ", "."), ("  ", ",")][..]),
        title in select(&["", "Run 12\n\n", "# 2024-01-01, rig 3\n", "Operator: A. B.\nGain: 2.5\n"][..]),
        footer in select(&["", "\n", "End of data\n", "\n12 rows\n"][..]),
        is_counted: bool,
    ) {
        let counter = |cell: &dyn std::fmt::Display| if is_counted { format!("{cell}{mark}") } else { String::new() };
        let mut text = format!("{title}{}timestamp{mark}flux (kW/m2)\n", counter(&"Record"));
        let mut expected = Vec::new();
        let mut time = 0;
        for (index, (step, value)) in rows.into_iter().enumerate() {
            let number = format!("{:.2}", f64::from(value) / 4.0).replace('.', decimal);
            text += &format!("{}{}{mark}{number}\n", counter(&index), spell(pattern, start + time));
            expected.push((f64::from(time), 250.0 * f64::from(value)));
            time += step;
        }
        text += footer;
        match flux(&text).read().0 {
            Ok(points) => prop_assert_eq!(points, expected, "{}", text),
            Err(message) => prop_assert!(pattern.contains('/') && message.contains("ambiguous"), "{text}{message}"),
        }
    }

    #[test]
    fn any_text_gives_finite_numbers_or_a_message(
        text in "([0-2]{1,3}[,;\n ]|[-.,;:/\t \n\"#e−é()%°]|time|date|Year,Month,Day|hour|10:30|2024-03-01|1/2/24|Mar|PM|min|#REF!|Total|  ){0,24}",
        keys in select(&["", "column = 2", "argument = [1, 2]", "argument = 2, gaps = 'skip'", "start = '10:30'", "date_format = 'excel'", "date_format = 'dmy'"][..]),
    ) {
        for trial in [flux(&text), conductivity(&text)] {
            match trial.with(keys).read().0 {
                Ok(points) => prop_assert!(points.iter().all(|(a, b)| a.is_finite() && b.is_finite())),
                Err(message) => prop_assert!(message.contains("-->"), "{message}"),
            }
        }
    }
}

proptest! {
    #![proptest_config(configuration(60))]

    #[test]
    fn a_damaged_workbook_gives_numbers_or_a_message(
        book in select(WORKBOOKS),
        (place, byte) in any::<(prop::sample::Index, u8)>(),
    ) {
        let mut bytes = book.to_vec();
        *place.get_mut(&mut bytes) = byte;
        let whole = air("").read_bytes(book).0;
        prop_assert!(whole.is_ok(), "{whole:?}");
        // The archive's checksums leave no room for another reading.
        let damaged = air("").read_bytes(&bytes).0;
        prop_assert!(damaged.is_err() || damaged == whole);
    }
}
