use proptest::prelude::*;

use super::*;

/// The expected values are those of NIST Special Publication 811, to its seven digits.
#[test]
fn units_as_engineers_type_them() {
    let cases: [(Kind, f64, &str); 31] = [
        (Kind::LENGTH, 1e-3, "mm|MM|millimetres|[mm]"),
        (Kind::LENGTH, 1e-6, "µm|μm|um|microns"),
        (Kind::LENGTH, 0.0254, "in|inches|in."),
        (Kind::TIME, 1e-3, "ms|msec|milliseconds"),
        (Kind::TIME, 3600.0, "h|hr|hrs|Hours|Std"),
        (Kind::TIME, 3.155_76e7, "a|yr|years"),
        (
            Kind::TEMPERATURE,
            274.15,
            "°C|C|degC|deg C|Deg. C|DEG_C|℃|ºC|° C|oC|degrees Celsius|Grad C",
        ),
        (
            Kind::TEMPERATURE,
            255.927_8,
            "°F|F|deg F|degrees_fahrenheit",
        ),
        (Kind::TEMPERATURE, 273.25, "0.1 °C"),
        (Kind::TEMPERATURE_DIFFERENCE, 1.0, "°C|K|kelvin"),
        (
            Kind::HEAT_FLUX,
            1.0,
            "W/m2|W/m²|W m-2|W·m⁻²|Wm-2|W/m^2|W/m**2|w/m2|W m^{-2}|watts per square metre",
        ),
        (Kind::HEAT_FLUX, 1e3, "kW/m2|KW/M2|kw/m^2|10^3 W/m2|mW/mm2"),
        (Kind::HEAT_FLUX, 1e4, "W/cm2|J/cm2/s"),
        (
            Kind::HEAT_FLUX,
            3.154_591,
            "Btu/(h ft2)|BTU/hr-ft2|Btu/h/ft²|Btu/hr sq ft",
        ),
        (Kind::HEAT_FLUX, 11_356.53, "Btu/ft2-s|Btu/ft^2/sec"),
        (
            Kind::CONDUCTIVITY,
            1.0,
            "W/m/K|W/mK|W/(m K)|W/m-K|W/m.K|W/m·°C|Wm-1K-1|W/m°C|W/MK|W/m degC",
        ),
        (Kind::CONDUCTIVITY, 1e-3, "mW/mK|mW/(m*K)"),
        (Kind::CONDUCTIVITY, 1.730_735, "Btu/(h ft °F)|Btu/hr-ft-F"),
        (
            Kind::CONDUCTIVITY,
            0.144_227_9,
            "Btu in/(h ft2 °F)|Btu-in/hr-ft2-F",
        ),
        (Kind::CONDUCTIVITY, 418.4, "cal/(cm s K)"),
        (
            Kind::SPECIFIC_HEAT,
            1e3,
            "kJ/kgK|J/g/K|J/g°C|kJ kg-1 K-1|KJ/Kg.K",
        ),
        (Kind::SPECIFIC_HEAT, 4186.8, "Btu/lb-°F|Btu/(lbm R)"),
        (Kind::HEAT_TRANSFER, 1.0, "W/m2K|W/m²K|W/(m^2*K)"),
        (Kind::CONTACT_RESISTANCE, 1e-4, "cm2K/W|K cm²/W"),
        (Kind::DENSITY, 1e3, "g/cm3|g/cc|g/mL|kg/L|Mg/m3"),
        (Kind::DENSITY, 16.018_46, "lb/ft3|lbs/cu ft"),
        (Kind::PRESSURE, 6_894.757, "psi|lbf/in2"),
        (Kind::VISCOSITY, 1e-3, "cP|mPa s|mPas"),
        (Kind::VELOCITY, 1.0, "m/s|ms-1"),
        (Kind::CONCENTRATION, 1.0, "mM|mmol/L"),
        (Kind::NUMBER, 0.01, "%|percent"),
    ];
    for (kind, expected, spellings) in cases {
        for text in spellings.split('|') {
            let found = kind.unit(text).map(|unit| unit.to_si(1.0));
            let is_right = found
                .as_ref()
                .is_ok_and(|found| (found / expected - 1.0).abs() < 5e-7);
            assert!(is_right, "{text}: {found:?}");
        }
    }
}

#[test]
fn one_temperature_is_one_number_on_every_scale() {
    for (value, unit) in [(28.0, "°C"), (82.4, "°F"), (542.07, "°R")] {
        assert_eq!(Kind::TEMPERATURE.unit(unit).unwrap().to_si(value), 301.15);
    }
}

#[test]
fn doubtful_units_are_refused() {
    use UnitError::{Ambiguous, Unknown, WrongKind};
    assert!(matches!(Kind::HEAT_FLUX.unit("mw/m2"), Err(Ambiguous(_))));
    assert!(matches!(Kind::HEAT_FLUX.unit("kW"), Err(WrongKind { .. })));
    assert!(matches!(Kind::TIME.unit("m"), Err(WrongKind { .. })));
    for text in [
        "", "months", "psig", "m^", "(m", "m/", "mass", "Flux", "CH1", "C2", "m 2", "0 m",
    ] {
        assert!(matches!(Kind::ANY.unit(text), Err(Unknown(_))), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(2000) })]

    #[test]
    fn any_text_is_a_finite_unit_or_an_error(
        text in "(m|k|W|K|s|deg|°|C|per |sq |[()/^*. _²⁻é-]|[0-9]{1,2}|e){0,14}"
    ) {
        for kind in [Kind::ANY, Kind::CONDUCTIVITY] {
            if let Ok(unit) = kind.unit(&text) {
                prop_assert!(unit.size().is_normal());
            }
        }
    }
}
