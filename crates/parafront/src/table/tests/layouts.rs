use super::*;

const POINTS: [(f64, f64); 3] = [(0.0, 0.0), (1.5, 2000.5), (3.0, -40.0)];

#[test]
fn layouts_give_the_same_numbers() {
    let texts = [
        "0,0\n1.5,2000.5\n3,-40",
        "time,flux\n0,0\n1.5,2000.5\n3,-40\n",
        "Test 7, 2024\n\ntime,flux\ns,W/m²\n\n 0 , 0 \n,\n1.5,\t2000.5,\n3,\t-40,,\n\n",
        "2024 trial\nRate,10\ntime,flux\n0,0\n1.5,2000.5\n3,-40\n",
        "2024-03-01 10:00\n0 0\n1.5 2000.5\n3 -40\n",
        "Run 5\ntau h\n0 0\n1.5 2000.5\n3 -40\n",
        "Gain;10\nseconds;d\n0;0\n1.5;2000.5\n3;-40\n",
        "Units: SI\nx h\n0 0\n1.5 2000.5\n3 -40\n",
        "day 1,0,0\nday 2,1.5,2000.5\nday 3,3,-40\n",
        "sep=;\nZeit;Fluss\n0;0\n1,5;2.000,5\n3;−40\n",
        "time\tflux\n0\t0\n1,5\t2 000,5\n3\t-4,0E+01\n",
        "time\t\tflux\n0\t\t0\n1.5\t2000.5\n3\t\t-40\n",
        "# logger\ntime (s)  flux (W/m2)\n  0   0\n1.5   2000.5 # peak\n  3   -40\n",
        "0,0 0,0\n1,5 2000,5\n3,0 -40,0\n",
        "\"time\",\"flux\"\n\"0\",\"0\"\n\"1,5\",\"2000,5\"\n\"3\",\"-40\"\n",
        "0,0\n1.5,\"2,000.5\"\n3,-40\n",
        "0,0\n1.5,2 000.5\n3,-40\n",
        ",time,flux\n0,0,0\n1,1.5,2000.5\n2,3,-40\n",
        ";;\n;flux;Time [s];remark\n;0;0;cold start\n;2000.5;1.5;\n;-40;3;\n",
        "time,flux,remark\n0,0,cold start\n1.5,2000.5,at peak\n3,-40,shut down\n",
        "time flux remark\n0 0 cold start\n1.5 2000.5\n3 -40 end\n",
        "| time | flux |\n|---|---|\n| 0 | 0 |\n| 1.5 | 2000.5 |\n| 3 | -40 |\n",
        "```csv\ntime,flux\n0,0\n1.5,2000.5\n3,-40\n```\n",
        "\"elapsed\ntime\",\"heat\nflux\",note\n0,0,\"a, \"\"b\"\"\n5,6\"\n1.5,2000.5,2\" pipe\n3,-40,\n",
        "stage,time,flux\nheat up,0,0\nhold,1.5,2000.5\ncool,3,-40\nTotal,4.5,1960.5\n",
        "stage     time  flux\nheat up   0     0\nhold      1.5   2000.5\ncool      3     -40\n",
        "time,flux\n0,0\n1.5,2000.5\n3,-40\n\nMean,653.5\nMax,2000.5\n3 rows exported\n",
        "time,flux\n0,0\ntime,flux\n1.5,2000.5\n#2,7\n3,-40\n",
        "lat,lon\n52.5,13.4\n\ntime,flux\n0,0\n1.5,2000.5\n3,-40\n",
        "No.,flux,t\n1,0,0\n2,2000.5,1.5\n3,-40,3\n",
        "\"time\" \"flux\"\n\"1\" 0 0\n\"2\" 1.5 2000.5\n\"3\" 3 -40\n",
        "% Model: plate.mph\n% Date: Mar 1 2024, 10:00\n% Time (s)   Flux (W/m^2)\n0    0\n1.5    2000.5\n3    -40\n",
        "time,0,1.5,3\nflux,0,2000.5,-40\n",
        "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\nDate\t2024/03/01\nTime\t10:00:00,25\n\
         ***End_of_Header***\t\n\t\nChannels\t1\t\nSamples\t3\t\nX_Dimension\tTime\t\nX0\t0,0E+0\t\nDelta_X\t1,5\t\n\
         ***End_of_Header***\t\t\nX_Value\tFlux\tComment\n0,000000\t0,000000\n1,500000\t2000,500000\n3,000000\t-40,000000\n",
    ];
    all(texts.map(|text| flux(text).gives(&POINTS)));
}

#[test]
fn the_case_chooses_among_columns() {
    let three =
        "Sample,Elapsed Time (s),Flux (W/m2),T\n0,0,0,290\n40,1.5,2000.5,300\n80,3,-40,310\n";
    let aligned = "time  flux    T\n0     0\n1.5   2000.5  300\n3     -40     310\n";
    let rivals = "clock A (s),clock B (s),flux\n0,0,0\n1.5,7,2000.5\n3,8,-40\n";
    all([
        flux(three).with("column = 'flux'").gives(&POINTS),
        flux(three)
            .with("column = 3, argument = 'elapsed time'")
            .gives(&POINTS),
        flux(three).is_refused(2, "2 columns of values"),
        flux(three)
            .with("column = 'flx'")
            .is_refused(1, "the headings are"),
        flux(three)
            .with("column = 2, argument = 2")
            .is_refused(1, "column of the time"),
        flux("Time Step,Flow Time (s),q\n0,0,0\n1,1.5,2000.5\n5,3,-40").gives(&POINTS),
        flux("t1,q1,t2,q2\n0,1,0,0\n1,2,1.5,2000.5\n5,3,3,-40")
            .with("column = 'q2'")
            .gives(&POINTS),
        flux(aligned).with("column = 'flux'").gives(&POINTS),
        flux(rivals).is_refused(1, "argument = 1"),
        flux(rivals).with("argument = 1").gives(&POINTS),
        flux("0,1,0\n1.5,2,2000.5\n3,3,-40")
            .with("column = 3")
            .warns("argument = 1", &POINTS),
        flux("Sample,flux\n0,1\n1,2").warns("seems to count", &[(0.0, 1.0), (1.0, 2.0)]),
        flux("time,flux,T\n0,0,1\n1.5,2000.5\n3,-40,3\n")
            .with("column = 2")
            .warns("short", &POINTS),
    ]);
}

#[test]
fn gaps_are_skipped_only_on_request() {
    let gaps = "time,flux\n0,0\n1,NaN\n1.2,\n1.5,2000.5\n2,-9999\n3,-40\n";
    let marked = [(0.0, 5.0), (1.0, -9999.0), (2.0, 6.0)];
    all([
        flux(gaps).is_refused(3, "gaps = \"skip\""),
        flux(gaps)
            .with("gaps = 'skip', missing = -9999")
            .gives(&POINTS),
        flux("0,5\n1,-9999\n2,6").warns("missing = -9999", &marked),
        flux("0,5\n1,-9999\n2,6")
            .with("missing = -9999")
            .is_refused(2, "marks a missing value"),
        flux("time,flux\n0,0\n1.5,2000.5\n3,-40\n4,\n").warns("empty from this row on", &POINTS),
        flux("0,0\n1.5,2000.5\n3,-40\nlast,3\n").warns("footer", &POINTS),
        flux("0,0\n1.5,2000.5\n3,(40)\n").warns("negative", &POINTS),
        flux("0\t1.500\n1\t2").warns("decimal", &[(0.0, 1.5), (1.0, 2.0)]),
    ]);
}

#[test]
fn what_is_ambiguous_or_wrong_names_its_line_and_cause() {
    let cases = [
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
            "time,flux\n0,off\n1,2\n2,5\n",
            2,
            "`off` is not a finite number",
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
        (
            "time,flux\nabout 0,1\n1,2\n2,5\n",
            2,
            "`about 0` is not a finite number",
        ),
        ("0,#N/A\n1,2\n2,5\n", 1, "`#N/A` is not a finite number"),
        ("0,1O\n1,2\n2,5\n", 1, "`1O` is not a finite number"),
        ("0,1\n1,NaN\n2,5\n", 2, "`NaN` is not a finite number"),
        (
            "0,1\n1,2\nTotal,3\n2,5\n",
            3,
            "`Total` is not a finite number",
        ),
        ("0,1\n#REF!,2\n2,5\n", 2, "spreadsheet's error"),
        ("0;1\n#WERT!;#WERT!\n2;5\n", 2, "spreadsheet's error"),
        ("0,1\n#####,2\n2,5\n", 2, "spreadsheet's error"),
        ("0,1\n1,2\n2,#DIV/0!\n", 3, "spreadsheet's error"),
    ];
    all(cases.map(|(text, line, cause)| flux(text).is_refused(line, cause)));
    let second = |text| flux(text).with("column = 2");
    all([
        second("0   0     290\n30        1500\n45  2e6   1900\n")
            .is_refused(2, "column 2 of this row is empty"),
        second("10 200 290\n30 1500\n45 200 1900\n").is_refused(2, "short"),
    ]);
}
