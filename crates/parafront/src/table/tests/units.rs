use super::*;

const FLUXES: [(f64, f64); 2] = [(0.0, 1000.0), (120.0, 3000.0)];
const AS_WRITTEN: [(f64, f64); 2] = [(0.0, 1.0), (2.0, 3.0)];

#[test]
fn a_unit_is_found_wherever_its_heading_stands() {
    let texts = [
        "time (min),q (kW/m2)\n0,1\n2,3",
        "t [min];q [kW m-2]\n0;1\n2;3",
        "t/min,q/(kW/m²)\n0,1\n2,3",
        "minutes,\"q, kW/m2\"\n0,1\n2,3",
        "time_min,flux_kW_m2\n0,1\n2,3",
        "time_minutes,q_kWm2_avg\n0,1\n2,3",
        "ElapsedMinutes,FluxKWm2\n0,1\n2,3",
        "time.min,q..kW.m2.\n0,1\n2,3",
        "time (minutes since 2024-01-01 00:00),q (kW per m2)\n0,1\n2,3",
        "Zeit in min;Fluss in kW/m²\n0;1\n2;3",
        "time（min）,q（kW/m2）\n0,1\n2,3",
        "time,q\nmin,kW/m2\n0,1\n2,3",
        "time,q\n\n[min],[kW/m2]\n,Avg\n\n0,1\n2,3",
        "Rig,Gauge\ntime,q\nmin,kW/m2\n0,1\n2,3",
        "# time (min),q (kW/m2)\n0,1\n2,3",
        "# time (min)  q (kW/m2)\n0,1\n2,3",
        "# made by hand\n# time(min) q(kW/m2)\n0 1\n2 3",
        "time,q\n#min,kW/m2\n0,1\n2,3",
        "time (min) heat flux (kW/m2)\n0 1\n2 3",
        "Elapsed time [min]   Heat flux [kW/m2]\n0   1\n2   3",
        "time   flux\nmin    kW/m2\n----   -----\n0      1\n2      3",
        "\"time\n(min)\",\"flux\n(kW/m2)\"\n0,1\n2,3",
        "time,flux\n0 min,1 kW/m2\n2 min,3 kW/m2",
        "time (min),value,unit\n0,1,kW/m2\n2,3,kW/m2",
        "time (min),q (10^3 W/m2)\n0,1\n2,3",
    ];
    all(texts.map(|text| flux(text).gives(&FLUXES)));
}

#[test]
fn a_current_is_no_time_in_years() {
    let texts = [
        "clock,Current (A),q\n0,5,1\n2,9,3",
        "time,I (mA),q\n0,5,1\n2,9,3",
        "time,I (kA),q\n0,5,1\n2,9,3",
    ];
    let unnamed = flux(texts[0]).with("column = 'q'");
    all([unnamed.warns("no heading names the time", &AS_WRITTEN)]);
    let named = |&text| flux(text).with("column = 'q'").gives(&AS_WRITTEN);
    all(texts[1..].iter().map(named));
}

#[test]
fn temperatures_in_headings() {
    let celsius = [
        "T (°C)",
        "air (deg C)",
        "T [C]",
        "T/°C",
        "T°C",
        "Temp C",
        "temp_c",
        "TempC",
        "airDegC",
        "T (\u{81}Ž)",
        "T_C",
        "T (Â°C)",
        "T (℃)",
        "Temperature in Celsius",
        "\"Temp, °C (LGR S/N: 1234, SEN S/N: 1234)\"",
        "T_degC_avg",
        "Min Temp (°C)",
        "T (oC)",
    ];
    let read = |heading: &str, expected| air(&format!("time,{heading}\n0,1\n2,3")).gives(expected);
    all(celsius.map(|heading| read(heading, &[(0.0, 274.15), (2.0, 276.15)])));
    all([
        "T",
        "T (K)",
        "T (min)",
        "T (2)",
        "air at 2 m",
        "T_a",
        "T_in",
    ]
    .map(|heading| read(heading, &AS_WRITTEN)));
    all([
        air("time,T (°F)\n0,32\n2,212").gives(&[(0.0, 273.15), (2.0, 373.15)]),
        air(",Soil (°C),\ntime,top,deep\n0,5,1\n2,5,3")
            .with("column = 'deep'")
            .gives(&[(0.0, 274.15), (2.0, 276.15)]),
        air("time,T\n0,1\n2,3\nTemperatures in °C").warns("stands over no column", &AS_WRITTEN),
        air("time,Sensor C\n0,1\n2,3").warns("may be a unit", &AS_WRITTEN),
        air("Air temperature in °C\ntime,T\n0,1\n2,3").warns("stands over no column", &AS_WRITTEN),
        air("time,TG\n0,10\n2,30")
            .with("unit = '0.1 degC'")
            .gives(&[(0.0, 274.15), (2.0, 276.15)]),
    ]);
}

#[test]
fn properties_against_temperature() {
    let points = [(293.15, 15.0), (373.15, 16.0)];
    all([
        conductivity("T (°C),k (W/mK)\n20,15\n100,16").gives(&points),
        conductivity("k,Temp.\nW/m-K,°F\n15,68\n16,212").gives(&points),
        conductivity("k,T\nW/m K,K\n15,293.15\n16,373.15").gives(&points),
conductivity("T,k\n20,15\n100,16").warns("suggest °C", &[(20.0, 15.0), (100.0, 16.0)]),
conductivity("T (°C),k\nRT,14\n20,15\n100,16").warns("`RT` is not a number", &points),
conductivity("##Temp./°C;Time/min;k/(W/(m*K))\n20;0;15\n100;1;16").with("column = 3").gives(&points),
conductivity("Temperature\t\tConductivity\t\n°F\t°C\tBtu/hr-ft-°F\tW/m-K\n68\t20\t8.6\t15\n212\t100\t9.4\t16").with("column = 4").gives(&points),
conductivity("t [°C]  Leitfähigkeit [W/(m K)]\n20  15\n100  16").gives(&points),
conductivity("°C,°F,W/(m·K)\n20,68,15\n100,212,16").gives(&points),
        conductivity("Temperature\t°C\t20\t100\nDensity\tkg/m3\t7900\t7870\nConductivity\tW/m K\t15\t16").with("column = 'conductivity'").gives(&points),
        conductivity("Temperature (K)\tPressure (MPa)\tTherm. Cond. (W/m*K)\tPhase\n293.15\t0.1\t15\tliquid\n373.15\t0.1\t16\tliquid").with("column = 3").gives(&points),
    ]);
}

#[test]
fn keys_replace_the_headings_units() {
    let kilowatts = flux("time (min),q (kW/m2)\n0,1\n2,3");
    all([
        kilowatts.with("scale = 1000").gives(&FLUXES),
        kilowatts
            .with("scale = 2")
            .warns("disagrees", &[(0.0, 2.0), (120.0, 6.0)]),
        kilowatts
            .with("scale = 2, unit = 'kW/m2'")
            .gives(&[(0.0, 2000.0), (120.0, 6000.0)]),
        kilowatts
            .with("unit = 'W/m2', argument_unit = 's'")
            .gives(&AS_WRITTEN),
        kilowatts
            .with("unit = 'mm'")
            .is_refused(1, "unit of length"),
        flux("time,q (kW)\n0,1\n2,3").is_refused(1, "unit = \"W/m2\""),
        flux("time,q (mw/m2)\n0,1\n2,3").is_refused(1, "ambiguous"),
        flux("time,q (suns)\n0,1\n2,3").warns("`suns` is not a known unit", &AS_WRITTEN),
        flux("time,q\ns,mV\n0,1\n2,3").warns("`mV` is not a known unit", &AS_WRITTEN),
        flux("time (months),q\n0,1\n2,3").warns("argument_unit", &AS_WRITTEN),
        flux("time,q x10^3 (W/m2)\n0,1\n2,3").warns("factor", &AS_WRITTEN),
        flux("month,q\n0,1\n2,3").warns("argument_unit", &AS_WRITTEN),
        flux("time (s),q\n0,1\n2,3").gives(&AS_WRITTEN),
        flux("time of a  run,q\n0,1\n2,3").gives(&AS_WRITTEN),
        flux("a,b\n0,1\n2,3").gives(&AS_WRITTEN),
        Trial {
            kind: Kind::HEAT_TRANSFER,
            ..flux("time,h (W/m2K)\n0,1\n2,3")
        }
        .gives(&AS_WRITTEN),
        Trial {
            kind: Kind::HEAT_TRANSFER,
            ..flux("t,h\n0,1\n2,3")
        }
        .gives(&AS_WRITTEN),
        Trial {
            kind: Kind::ANY,
            ..kilowatts
        }
        .warns("converted from `kW/m2`", &FLUXES),
    ]);
}

#[test]
fn a_cell_formatted_as_a_percentage_is_divided_by_100_once() {
    let workbooks: [&[u8]; 2] = [
        include_bytes!("../../../tests/data/workbooks/percentages.xlsx"),
        include_bytes!("../../../tests/data/workbooks/percentages.ods"),
    ];
    for bytes in workbooks {
        for sheet in ["Plain", "Formatted", "Mixed", "Bare"] {
            let keys = format!("sheet = '{sheet}'");
            let trial = Trial {
                kind: Kind::NUMBER,
                ..flux("")
            };
            let (points, warnings) = trial.with(&keys).read_bytes(bytes);
            let points = points.unwrap();
            assert_eq!((points.len(), warnings.as_str()), (3, ""), "{sheet}");
            for ((_, value), exact) in points.into_iter().zip([0.85, 0.07, 0.925]) {
                assert!((value - exact).abs() < 1e-15, "{sheet}: {value}");
            }
        }
    }
}
