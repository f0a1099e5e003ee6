use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

/// The entries and the number of doubts.
fn table(text: &str) -> Result<(Vec<(f64, f64)>, usize), String> {
    let source = Arc::new(Source {
        name: "table.csv".into(),
        text: text.into(),
    });
    let layout = Layout {
        argument: "time",
        column: None,
        decimal: None,
        scale: None,
    };
    let (entries, doubts) = read(&source, &layout).map_err(|mistake| mistake.to_string())?;
    let points = entries.iter().map(|entry| (entry.argument, entry.value));
    Ok((points.collect(), doubts.len()))
}

#[test]
fn layouts_give_the_same_numbers() {
    for text in [
        "0,0\n1.5,2000.5\n3,-40",
        "time,flux\n0,0\n1.5,2000.5\n3,-40\n",
        "Test 7, 2024\n\ntime,flux\ns,W/m²\n\n 0 , 0 \n,\n1.5,\t2000.5,\n3,\t-40,,\n\n",
        "2024 trial\nRate,10\ntime,flux\n0,0\n1.5,2000.5\n3,-40\n",
        "sep=;\nZeit;Fluss\n0;0\n1,5;2.000,5\n3;−40\n",
        "time\tflux\n0\t0\n1,5\t2 000,5\n3\t-4,0E+01\n",
        "# logger\ntime (s)  flux (W/m2)\n  0   0\n1.5   2000.5 # peak\n  3   -40\n",
        "0,0 0,0\n1,5 2000,5\n3,0 -40,0\n",
        "\"time\",\"flux\"\n\"0\",\"0\"\n\"1,5\",\"2000,5\"\n\"3\",\"-40\"\n",
        "0,0\n1.5,\"2,000.5\"\n3,-40\n",
        "0,0\n1.5,2 000.5\n3,-40\n",
        ",time,flux\n0,0,0\n1,1.5,2000.5\n2,3,-40\n",
        ";;\n;flux;Time [s];remark\n;0;0;cold start\n;2000.5;1.5;\n;-40;3;\n",
        "time,flux,remark\n0,0,cold start\n1.5,2000.5,at peak\n3,-40,shut down\n",
        "| time | flux |\n|---|---|\n| 0 | 0 |\n| 1.5 | 2000.5 |\n| 3 | -40 |\n",
    ] {
        let expected = vec![(0.0, 0.0), (1.5, 2000.5), (3.0, -40.0)];
        assert_eq!(table(text), Ok((expected, 0)), "{text}");
    }
}

#[test]
fn what_is_ambiguous_or_wrong_names_its_line_and_cause() {
    for (text, line, cause) in [
        ("", 1, "no row with two numbers"),
        ("0;0\n3;1,234\n", 2, "`1,234` is ambiguous"),
        ("0;0\n3;1.234\n", 2, "`1.234` is ambiguous"),
        ("0;0,5\n3;1.25\n", 2, "decimal comma"),
        ("time,flux\n0,0\n1,5,200\n", 3, "has 3 cells"),
        ("0,0,0\n1,5,200\n", 1, "2 columns of values"),
        (
            "time,flux\n0,0\n1,\n2,5\n",
            3,
            "column 2 of this row is empty",
        ),
        (
            "time,flux\n0,n/a\n1,2\n2,5\n",
            2,
            "`n/a` is not a finite number",
        ),
        (
            "time,flux\nNaN,1\n1,2\n2,5\n",
            2,
            "`NaN` is not a finite number",
        ),
        (
            "time,flux\n,1\n1,2\n2,5\n",
            2,
            "column 1 of this row is empty",
        ),
        (
            "time,flux\n0,\n1,2\n2,5\n",
            2,
            "column 2 of this row is empty",
        ),
        ("0,#N/A\n1,2\n2,5\n", 1, "`#N/A` is not a finite number"),
        ("0,1O\n1,2\n2,5\n", 1, "`1O` is not a finite number"),
        ("0,1\n1,NaN\n2,5\n", 2, "`NaN` is not a finite number"),
        ("0,1\n1,2\nTotal,3\n", 3, "`Total` is not a finite number"),
    ] {
        let message = table(text).unwrap_err();
        let place = format!("table.csv:{line}:");
        assert!(
            message.contains(cause) && message.contains(&place),
            "{message}"
        );
    }
}

#[test]
fn doubtful_readings_are_reported() {
    assert_eq!(table("time [min],q (kW/m2)\n0,1\n1,2").unwrap().1, 2);
    assert_eq!(table("time,h (W/m2K)\n0,1\n1,2").unwrap().1, 0);
    assert_eq!(
        table("0\t1.500\n1\t2"),
        Ok((vec![(0.0, 1.5), (1.0, 2.0)], 1))
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::with_cases(3000)
    })]

    #[test]
    fn any_text_gives_finite_numbers_or_a_message(text in "([0-2]{1,3}[,;\n]|[-.,;\t \n\"#e−é]|time){0,20}") {
        match table(&text) {
            Ok((points, _)) => prop_assert!(points.iter().all(|(a, b)| a.is_finite() && b.is_finite())),
            Err(message) => prop_assert!(message.contains("table.csv"), "{message}"),
        }
    }
}
