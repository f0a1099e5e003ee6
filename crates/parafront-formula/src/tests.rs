use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

const X: Variable = Variable::Position(0);

fn parse(text: &str) -> Result<Formula, SyntaxError> {
    Formula::parse(text, &|name| match name {
        "x" => Some(Meaning::Variable(X)),
        "t" => Some(Meaning::Variable(Variable::Time)),
        "Ca2+" => Some(Meaning::Variable(Variable::Unknown(0))),
        _ => None,
    })
}

fn at(formula: &Formula, x: f64, t: f64) -> f64 {
    Program::new([formula]).value(|variable| if variable == X { x } else { t })
}

fn close(a: f64, b: f64, relative: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= relative * (1.0 + b.abs())
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2**-x**2", 1.0 / 512.0),
        ("-2^2", -4.0),
        ("(-x)^3", -27.0),
        ("x^-2", 1.0 / 9.0),
        ("12/x/2", 2.0),
        ("1 - x - 2", -4.0),
        ("2*-x + +1", -5.0),
        ("1.5e1 + .5 + 2. + 1E-1", 17.6),
        ("2·x − 1", 5.0),
        ("1 < x < 2", 0.0),
        ("4 > x >= 3", 1.0),
        ("1 + 1 < x", 1.0),
        ("if(x < 0, sqrt(-x), 7)", 7.0),
        ("max(1, x, 2) + min(x, t)", 6.0),
        ("mod(-x, t) + ceil(0.2) + floor(-0.2)", 2.0),
        ("cos(pi) + log(e) + log10(1000)", 3.0),
        ("2*[Ca2+]", 10.0),
        ("erf(0.5)", 0.520_499_877_813_046_5),
    ] {
        let value = at(&parse(text).unwrap(), 3.0, 5.0);
        assert!(close(value, expected, 1e-15), "{text} = {value}");
    }
}

#[test]
fn mistakes_point_at_their_cause() {
    let operand = || Problem::Expected("a number, a name or `(`");
    for (text, span, problem) in [
        ("", 0..0, operand()),
        ("x + * 2", 4..5, operand()),
        ("2x", 1..2, Problem::MissingOperator),
        ("x(1 - x)", 1..2, Problem::MissingOperator),
        ("sin((x)", 3..4, Problem::Unclosed),
        ("x)", 1..2, Problem::Unopened),
        ("0,5*x", 1..2, Problem::StrayComma),
        ("x²", 1..3, Problem::Character('²')),
        ("1e999", 0..5, Problem::Overflow),
        ("1.2.3", 0..5, Problem::Expected("a number")),
        ("1 + yy ", 4..6, Problem::UnknownName("yy".into())),
        ("sine (x)", 0..4, Problem::UnknownFunction("sine".into())),
    ] {
        assert_eq!(parse(text).unwrap_err(), SyntaxError { span, problem });
    }
    let problem = parse("exp(0,5)").unwrap_err().problem;
    assert_eq!(problem.to_string(), "`exp` takes one argument, not 2");
}

#[test]
fn size_is_limited() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert!(parse(&nested(crate::limits::FORMULA_DEPTH)).is_ok());
    for text in [nested(101), "-".repeat(1 << 20), "x^".repeat(1 << 20)] {
        assert_eq!(parse(&text).unwrap_err().problem, Problem::TooDeep);
    }
    let sum = |terms: usize| vec!["x"; terms].join("+");
    assert_eq!(at(&parse(&sum(9000)).unwrap().derivative(X), 0.0, 0.0), 9e3);
    assert_eq!(parse(&sum(20_000)).unwrap_err().problem, Problem::TooLong);
}

#[test]
fn nothing_hides_a_nan() {
    for text in [
        "max(0, _)",
        "max(_, 0)",
        "min(0, _)",
        "_ < 1",
        "if(_, 1, 0)",
        "0*_",
        "1^_",
        "_^0",
        "sign(_)",
    ] {
        let formula = parse(&text.replace('_', "sqrt(x)")).unwrap();
        assert!(at(&formula, -1.0, 0.0).is_nan(), "{text}");
    }
}

#[test]
fn constants_fold_and_equal_parts_are_shared() {
    assert_eq!(parse("2*sqrt(16) + 1").unwrap().as_constant(), Some(9.0));
    // x, t, their product, its exponential and the sum.
    assert_eq!(parse("exp(x*t) + exp(t*x)").unwrap().nodes.len(), 5);
    assert_eq!(
        parse("3*x + t").unwrap().derivative(X).as_constant(),
        Some(3.0)
    );
}

#[test]
fn every_function_has_its_derivative() {
    for name in function_names().filter(|&name| name != "random") {
        let calls = [
            "(0.3*x*x)",
            "(x*x, 3 - x)",
            "(3 - x, x*x)",
            "(x > 1, x*x, 2)",
        ];
        let formulas: Vec<_> = calls
            .iter()
            .flat_map(|call| parse(&format!("{name}{call}")))
            .collect();
        assert!(!formulas.is_empty(), "{name}");
        for formula in formulas {
            let difference = (at(&formula, 1.2 + 1e-6, 0.0) - at(&formula, 1.2 - 1e-6, 0.0)) / 2e-6;
            let slope = at(&formula.derivative(X), 1.2, 0.0);
            assert!(
                slope.is_finite() && close(slope, difference, 1e-8),
                "{name}"
            );
        }
    }
}

#[test]
fn a_branch_not_taken_stays_out_of_the_derivative() {
    for (text, x) in [
        ("sqrt(max(0, x))", -1.0),
        ("if(x > 0, ln(x), 0)", -1.0),
        ("x*sqrt(x)", 0.0),
        ("x^2.5", 0.0),
    ] {
        assert_eq!(
            at(&parse(text).unwrap().derivative(X), x, 0.0),
            0.0,
            "{text}"
        );
    }
}

#[test]
fn switches_are_found_however_close() {
    for (text, expected) in [
        ("sin(t)^2 + (x < t)", vec![]),
        ("x*(t < 0.3) + (t <= 7.1)", vec![0.3, 7.1]),
        ("abs(t - 3.3) < 1e-6", vec![3.3 - 1e-6, 3.3, 3.3 + 1e-6]),
        ("(t - 3.3)^2 < 1e-12", vec![3.3 - 1e-6, 3.3 + 1e-6]),
        ("t - t < 0", vec![]),
        ("mod(t, 4) < 1e-5", vec![1e-5, 4.0, 4.00001, 8.0, 8.00001]),
        ("exp(-((t - 2.1)/1e-5)^2)", vec![2.1]),
        (
            "max(0, cos(t/2))",
            [1.0, 3.0].map(|n| n * std::f64::consts::PI).to_vec(),
        ),
    ] {
        let found = parse(text).unwrap().switching_times(0.0, 10.0).unwrap();
        assert_eq!(found.len(), expected.len(), "{text}: {found:?}");
        assert!(
            found.iter().zip(expected).all(|(&a, b)| close(a, b, 1e-15)),
            "{text}: {found:?}"
        );
    }
    assert_eq!(
        parse("floor(1e9*t)").unwrap().switching_times(0.0, 1.0),
        None
    );
}

#[test]
fn smooth_pulses_are_found_however_narrow() {
    for (text, centre, width) in [
        ("x/(1 + ((t - 2.1)/1e-6)^2)", 2.1, 1e-6),
        ("t + 1/(1e-12 + (t - 7.7)^2)", 7.7, 1e-6),
        ("sin(t/3)^1e8", 1.5 * std::f64::consts::PI, 3e-4),
        ("exp(1e10*(cos(t - 4) - 1))", 4.0, 1e-5),
        ("1e30*exp(1e10*(cos(t - 4) - 1) - 70)", 4.0, 1e-5),
        ("2^(-((t - 6.1)/1e-4)^2)", 6.1, 1e-4),
    ] {
        let found = parse(text).unwrap().switching_times(0.0, 10.0).unwrap();
        let is_on_it = |time: &f64| (time - centre).abs() < width;
        assert!(
            found.iter().any(is_on_it) && found.len() <= 3,
            "{text}: {found:?}"
        );
    }
    for text in [
        "sin(40*t)*exp(-t)",
        "1/sqrt(t)",
        "2e6*sin(pi*t/10)^2",
        "t^2.5",
        "ln(t)",
    ] {
        assert_eq!(
            parse(text).unwrap().switching_times(0.0, 10.0),
            Some(vec![]),
            "{text}"
        );
    }
    let samples = |text| parse(text).unwrap().samples(0.0, 10.0).unwrap().len();
    assert!(samples("2e6*sin(pi*t/10)^2") <= 9 && samples("exp(-((t - 2.1)/1e-5)^2)") < 400);
}

#[test]
fn bounds_hold_for_every_operation() {
    let operands = [
        "t",
        "(2 - t)",
        "(t^2 - 1)",
        "sqrt(t)",
        "0",
        "3",
        "(-2)",
        "0.7",
        "(t < 1)",
    ];
    let mut texts = Vec::new();
    for a in operands {
        texts.extend(function_names().map(|name| format!("{name}({a})")));
        for b in operands {
            texts
                .extend(["+", "-", "*", "/", "^", "<", "<="].map(|sign| format!("{a} {sign} {b}")));
            texts.extend(["min", "max", "mod", "atan2"].map(|name| format!("{name}({a}, {b})")));
            texts.push(format!("if({a}, {b}, -t)"));
        }
    }
    let ends = [-7.0, -2.0, -0.6, 0.0, 0.3, 1.0, 1.4, 2.0, 5.0];
    for (text, formula) in texts
        .iter()
        .filter_map(|text| Some((text, parse(text).ok()?)))
    {
        let program = Program::new([&formula]);
        for (low, high) in ends
            .iter()
            .flat_map(|&low| ends.map(|high| (low, high)))
            .filter(|(low, high)| low < high)
        {
            let bound = formula.bound(interval::Interval::new(low, high), &mut Vec::new());
            for part in 0..=16 {
                let time = (low + (high - low) * f64::from(part) / 16.0).min(high);
                let value = program.value(|_| time);
                let holds = bound.contains(value)
                    || value.is_nan() && (bound.low.is_nan() || bound.width().is_infinite());
                assert!(
                    holds,
                    "{text} is {value} at {time}, outside {bound:?} for {low} to {high}"
                );
            }
        }
    }
}

/// A formula with no more brackets than it needs, how tightly it binds, and its value and slope at
/// x = 0.7, t = -1.3 by plain arithmetic.
#[derive(Clone, Debug)]
struct Sample(String, u8, f64, f64);

impl Sample {
    fn within(&self, binding: u8) -> String {
        if self.1 < binding {
            format!("({})", self.0)
        } else {
            self.0.clone()
        }
    }
}

fn samples() -> impl Strategy<Value = Sample> {
    let leaf = prop_oneof![
        Just(Sample("x".into(), 4, 0.7, 1.0)),
        Just(Sample("t".into(), 4, -1.3, 0.0)),
        (0..9)
            .prop_map(|n| f64::from(n) / 2.0)
            .prop_map(|n| Sample(n.to_string(), 4, n, 0.0)),
    ];
    leaf.prop_recursive(5, 40, 2, |inner| {
        (0..7, inner.clone(), inner).prop_map(|(kind, a, b)| {
            let (Sample(_, _, u, du), Sample(_, _, v, dv)) = (&a, &b);
            let join = |operator, binding| {
                format!("{} {operator} {}", a.within(binding), b.within(binding + 1))
            };
            match kind {
                0 => Sample(join("+", 0), 0, u + v, du + dv),
                1 => Sample(join("-", 0), 0, u - v, du - dv),
                2 => Sample(join("*", 1), 1, u * v, du * v + u * dv),
                3 => Sample(join("/", 1), 1, u / v, (du - u / v * dv) / v),
                4 => Sample(format!("-{}", a.within(2)), 2, -u, -du),
                5 => Sample(format!("{}^2", a.within(4)), 3, u * u, 2.0 * u * du),
                _ => Sample(format!("sin({})", a.0), 4, u.sin(), u.cos() * du),
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn values_and_slopes_agree_with_plain_arithmetic(Sample(text, _, value, slope) in samples()) {
        let formula = parse(&text).unwrap();
        if value.is_finite() && slope.is_finite() {
            prop_assert_eq!(at(&formula, 0.7, -1.3), value);
            prop_assert!(close(at(&formula.derivative(X), 0.7, -1.3), slope, 1e-9));
        }
    }

    #[test]
    fn rows_agree_with_single_points(a in samples(), b in samples(), length in 0..600_usize) {
        let first = parse(&a.0).unwrap();
        let formulas = [first.derivative(X), parse(&b.0).unwrap(), first];
        let xs: Vec<f64> = (0..length).map(|i| 0.01 * i as f64 - 2.0).collect();
        let mut rows = vec![vec![f64::MAX; length]; formulas.len()];
        Program::new(&formulas).evaluate(
            length,
            &|variable| if variable == X { Values::Each(&xs) } else { Values::Same(0.4) },
            &mut |index, points, values| values.write_to(&mut rows[index][points]),
        );
        for (formula, row) in formulas.iter().zip(&rows) {
            let program = Program::new([formula]);
            for (&x, &value) in xs.iter().zip(row) {
                let single = program.value(|variable| if variable == X { x } else { 0.4 });
                prop_assert!(close(value, single, 0.0));
            }
        }
    }

    #[test]
    fn any_text_parses_or_points_into_itself(text in r"([-+*/^(),.<>=\[\]xte0-9 −²π]|max\(|if\(|\PC){0,24}") {
        if let Err(error) = parse(&text) {
            prop_assert!(text.get(error.span).is_some());
        }
    }
}
