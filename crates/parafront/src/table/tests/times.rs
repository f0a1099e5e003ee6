use super::*;

const DAY: f64 = 86_400.0;

/// Two rows, under `headings` and with a value after each stamp.
fn two(headings: &str, [first, second]: [&str; 2], keys: &str, seconds: f64) -> Verdict {
    let verdicts = [",", ";", "\t"].map(|mark| {
        let text = format!("{headings}|flux\n{first}|1\n{second}|2\n");
        let quoted = |line: &str| {
            let cell = |cell: &str| {
                if cell.contains(mark) {
                    format!("\"{cell}\"")
                } else {
                    cell.into()
                }
            };
            line.split('|').map(cell).collect::<Vec<_>>().join(mark) + "\n"
        };
        let text: String = text.lines().map(quoted).collect();
        flux(&text).with(keys).gives(&[(0.0, 1.0), (seconds, 2.0)])
    });
    Verdict(verdicts.into_iter().find_map(|verdict| verdict.0))
}

#[test]
fn spellings_of_a_stamp() {
    // From 28 February 2024, 23:30, across the leap day, to 1 March, 13:00.
    let pairs = [
        ["2024-02-28 23:30:00", "2024-03-01 13:00:00"],
        ["2024-02-28T23:30:00.000Z", "2024-03-01T13:00:00.000Z"],
        ["2024-02-29T00:30+01:00", "2024-03-01T08:00-0500"],
        ["2024-02-28 23:30 CET", "2024-03-01 14:00 CEST"],
        ["2024/2/28 23:30", "2024/3/1 13:00"],
        ["28.02.2024 23:30", "01.03.2024 13:00"],
        ["28.2.2024 23.30", "1.3.2024 13.00"],
        ["28/02/24 23:30", "01/03/24 13:00"],
        ["2/28/2024 11:30:00 PM", "3/1/2024 1:00:00 PM"],
        ["02/28/24 11:30 p.m.", "03/01/24 01:00 p.m."],
        ["28-Feb-24 23:30", "01-Mar-24 13:00"],
        ["28FEB2024:23:30:00", "01MAR2024:13:00:00"],
        ["Feb 28, 2024 11:30 PM", "March 1st, 2024 1:00 PM"],
        ["28. Februar 2024 23:30", "1. März 2024 13:00"],
        ["Wed Feb 28 23:30:00 2024", "Fri Mar  1 13:00:00 2024"],
        [
            "Wed, 28 Feb 2024 23:30:00 GMT",
            "Fri, 01 Mar 2024 13:00:00 GMT",
        ],
        ["2024年2月28日 23:30", "2024年3月1日 13:00"],
        ["20240228T233000Z", "20240301T130000Z"],
        ["20240228:2330", "20240301:1300"],
        ["2024-02-28_23-30-00", "2024-03-01_13-00-00"],
        ["202402282330", "202403011300"],
        ["1709163000", "1709298000"],
        ["1709163000000", "1709298000000"],
    ];
    all(pairs.map(|pair| two("timestamp", pair, "", DAY + 13.5 * 3600.0)));
}

#[test]
fn dates_split_over_columns() {
    let cases = [
        ("Date|Time", ["31.12.2023|18:00", "01.01.2024|06:00"]),
        ("Time|Date", ["6:00 PM|12/31/2023", "6:00 AM|1/1/2024"]),
        ("Year|Month|Day|Hour", ["2023|12|31|18", "2024|1|1|6"]),
        (
            "Tag|Monat|Jahr|Stunde|Minute",
            ["31|Dez|2023|18|0", "1|Jan|2024|6|0"],
        ),
        ("YY|MM|DD|hh|mm", ["23|12|31|18|00", "24|01|01|06|00"]),
        ("Year|DOY|HHMM", ["2023|365|1800", "2024|1|600"]),
        ("Month|Day|Hour", ["12|31|18", "1|1|6"]),
        ("Day|Time", ["1|18:00", "2|06:00"]),
        ("LST_DATE|LST_TIME", ["20231231|1800", "20240101|0600"]),
        (
            "Date/Time|Year|Month|Day|Time (LST)",
            [
                "2023-12-31 18:00|2023|12|31|18:00",
                "2024-01-01 06:00|2024|01|01|06:00",
            ],
        ),
        ("Date/Time", ["12/31  12:00:00", "12/31  24:00:00"]),
        ("MESS_DATUM", ["2023123118", "2024010106"]),
        ("Date", ["45291.75", "45292.25"]),
        ("time", ["18:00", "06:00"]),
        ("elapsed", ["0 days 20:00:00", "1 days 08:00:00"]),
        (
            "Date (MM/DD/YYYY)|Time (HH:MM)",
            ["01/01/1988|18:00", "01/02/1988|06:00"],
        ),
        (
            "stamp|Elapsed (h)",
            ["2024-01-01 00:00|0", "2024-01-01 12:00|12"],
        ),
    ];
    all(cases.map(|(headings, pair)| two(headings, pair, "", DAY / 2.0)));
    let points = [(0.0, 1.0), (DAY / 2.0, 2.0)];
    all([
        flux("2023 12 31 18 1\n2024 1 1 6 2")
            .with("argument = [1, 2, 3, 4]")
            .gives(&points),
        flux("date,time,flux\n2024-01-01,06:00,1\n,18:00,2\n2024-01-02,06:00,3").gives(&[
            points[0],
            points[1],
            (DAY, 3.0),
        ]),
        flux("stamp flux\n2023-12-31 18:00:00 1\n2024-01-01 06:00:00 2").gives(&points),
        flux("date time flux\n31 Dec 2023 6:00 PM 1\n1 Jan 2024 6:00 AM 2").gives(&points),
        flux(
            "#YY  MM DD hh mm  Q\n#yr  mo dy hr mn  W/m2\n2023 12 31 18 00  1\n2024 01 01 06 00  2",
        )
        .gives(&points),
    ]);
}

#[test]
fn what_the_cells_leave_open() {
    let open = ["01/02/2024", "02/02/2024"];
    let minutes = flux("time,flux\n00:00,1\n01:30,2");
    let spring = flux("2024-03-31 00:00,1\n2024-03-31 01:00,2\n2024-03-31 03:00,3");
    all([
        flux("date,flux\n01/02/2024,1\n02/02/2024,2").is_refused(2, "date_format"),
        flux("24/03/01,1\n24/03/02,2").is_refused(1, "year first"),
        flux("2024-02-28,1\n2024-02-30,2").is_refused(2, "not a date"),
        flux("13/01/2024,1\n01/14/2024,2").is_refused(2, "not a date"),
        flux("2024-03-01T10:00Z,1\n2024-03-01T11:00,2").is_refused(2, "time zone"),
        two("date", open, "date_format = '%d/%m/%Y'", DAY),
        two("date", open, "date_format = 'DD/MM/YYYY'", DAY),
        two("date", open, "date_format = 'day-first'", DAY),
        two("date", open, "date_format = '%m/%d/%Y %H:%M'", 31.0 * DAY),
        two("date", ["01/02/2024 10:00", "01/02/2024 11:00"], "", 3600.0),
        two("Year", ["2000", "2001"], "", 366.0 * DAY),
        two("month", ["Jan 2024", "Mar 2024"], "", 60.0 * DAY),
        two(
            "time",
            ["45291.5", "45292"],
            "date_format = 'excel'",
            DAY / 2.0,
        ),
        two("time (mm:ss)", ["00:00", "01:30"], "", 90.0),
        two("time", ["00:00.1", "01:30.3"], "", 90.2),
        minutes.warns("mm:ss", &[(0.0, 1.0), (5400.0, 2.0)]),
        minutes
            .with("date_format = '%M:%S'")
            .gives(&[(0.0, 1.0), (90.0, 2.0)]),
        spring.warns(
            "daylight saving",
            &[(0.0, 1.0), (3600.0, 2.0), (10_800.0, 3.0)],
        ),
    ]);
}

#[test]
fn start_sets_the_origin() {
    let stamps = flux("13/03/2024 10:00,1\n13/03/2024 10:02,2");
    let points = [(-60.0, 1.0), (60.0, 2.0)];
    all([
        stamps.with("start = '10:01'").gives(&points),
        stamps.with("start = 10:01:00").gives(&points),
        stamps.with("start = 2024-03-13T10:01:00").gives(&points),
        stamps.with("start = '13/03/2024 10:01'").gives(&points),
        stamps
            .with("start = 'noon'")
            .is_refused(1, "a date or a time of day"),
        flux("2024-03-13T10:00+01:00,1\n2024-03-13T10:02+01:00,2")
            .with("start = 2024-03-13T09:01:00Z")
            .gives(&points),
        flux("23:59:30,1\n00:01:30,2")
            .with("start = '00:00:30'")
            .gives(&points),
        flux("40,1\n160,2").with("start = 100").gives(&points),
        flux("2024-03-14,2\n2024-03-13,1").gives(&[(DAY, 2.0), (0.0, 1.0)]),
    ]);
}

#[test]
fn loggers_and_weather_services() {
    let points = [(0.0, 273.15), (3600.0, 283.15)];
    let campbell = "\"TOA5\",\"site\",\"CR1000\",\"1234\",\"CR1000.Std.32\",\"CPU:a.CR1\",\"5678\",\"Hourly\"\n\
        \"TIMESTAMP\",\"RECORD\",\"Batt_Min\",\"AirTC_Avg\"\n\"TS\",\"RN\",\"Volts\",\"Deg C\"\n\"\",\"\",\"Min\",\"Avg\"\n\
        \"2024-03-01 10:00:00\",0,\"NAN\",0\n\"2024-03-01 11:00:00\",1,12.5,10\n";
    let hobo = "\"Plot Title: 1234\"\n\"#\",\"Date Time, GMT-05:00\",\"Temp, °F (LGR S/N: 1234, SEN S/N: 1234)\",\"Stopped (LGR S/N: 1234)\"\n\
        1,03/13/24 12:00:00 PM,32.000,\n2,03/13/24 01:00:00 PM,50.000,\n3,03/13/24 01:07:12 PM,,Logged\n";
    let graphtec = "Model,\"GL240\"\nCH,Signal name,Input,Range,Filter,Span\nCH2,\"CH 2\",TEMP,TC_K,Off,2000,-200,degC\nData\n\
        Number,Date&Time,ms,CH1,CH2,Alarm1\nNO.,Time,ms,degC,degC,A1234\n\
        1,2024/03/01 10:00:00,0,-  1.5,+  0.0,LLLL\n2,2024/03/01 11:00:00,0,+ 22.5,+ 10.0,LLLL\n";
    let dwd = "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n  44;2024030110;    3;   0.0;  -999;eor\n  44;2024030111;    3;  10.0;  80.0;eor\n";
    let noaa = "\"STATION\",\"NAME\",\"DATE\",\"HourlyDryBulbTemperature\",\"REM\"\n\
        \"725\",\"TOWN, NY US\",\"2024-03-01T10:51:00\",\"32\",\"MET 01;2\"\n\"725\",\"TOWN, NY US\",\"2024-03-01T11:51:00\",\"50\",\"\"\n";
    let ibutton = "Part Number: DS1921G\nMission Start:  Fri Mar 01 10:00:00 CET 2024\nSample Rate:  Every 60 minute(s)\n\n\
        Date/Time,Unit,Value\n3/13/24 10:00:00 AM,C,0.0\n3/13/24 11:00:00 AM,C,10.0\n";
    let typical = "723,\"TOWN\",NC,-5.0,36.1,-79.9,273\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n\
        01/31/1988,24:00,0,0\n02/01/1979,01:00,0,10\n";
    all([
        air(campbell).with("column = 'AirTC_Avg'").gives(&points),
        air(graphtec).with("column = 'CH2'").gives(&points),
        air(hobo).gives(&points),
        air(dwd)
            .with("column = 'TT_TU', unit = '°C'")
            .gives(&points),
        air(dwd)
            .with("column = 'TT_TU'")
            .warns("suggest °C", &[(0.0, 0.0), (3600.0, 10.0)]),
        air(noaa)
            .with("column = 'HourlyDryBulbTemperature', unit = 'degF'")
            .gives(&points),
        air(ibutton).gives(&points),
        air(typical).with("column = 'Dry-bulb'").gives(&points),
    ]);
}

#[test]
fn a_weather_file_ignores_its_years() {
    let file = |second: &str| {
        let head = "LOCATION,Nowhere,-,-,invented,0,60.0,10.0,1.0,100.0\nDESIGN CONDITIONS,0\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n";
        format!("{head}2004,2,28,24,60,?9,0.0,-1.0\n1987,3,1,1,60,?9,{second},-1.0\n")
    };
    let key = "column = 'Dry Bulb Temperature'";
    all([
        air(&file("10.0"))
            .with(key)
            .gives(&[(0.0, 273.15), (3600.0, 283.15)]),
        air(&file("10.0"))
            .with("column = 7, start = '03-01'")
            .gives(&[(0.0, 273.15), (3600.0, 283.15)]),
        air(&file("99.9"))
            .with(key)
            .is_refused(5, "marks a missing value"),
        air(&file("10.0")).is_refused(4, "dry_bulb_temperature"),
    ]);
}
