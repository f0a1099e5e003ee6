//! Tables 1 to 4 and Figure 2: the stage before solid appears.

use std::f64::consts::FRAC_PI_4;
use std::time::Instant;

use anyhow::Result;
use parafront_plot::{Axis, LinePlot, Series};
use stefan_models::papers::Field;
use stefan_models::papers::two_phase::Onset;

use super::resolution;
use crate::Computed;
use crate::halving::{errors, label, orders_of_errors};

/// The best of the guesses in Table 1.
const GUESS: f64 = 0.8;

/// The onset on the meshes of Tables 1 and 5 to 7.
pub(super) fn find(level: u32) -> Result<Onset> {
    find_from(GUESS, level)
}

fn find_from(guess: f64, level: u32) -> Result<Onset> {
    const EXTENT: f64 = 8.0;
    Ok(Onset::find(EXTENT, resolution(EXTENT, 0.2, level)?, guess)?)
}

pub(super) fn guess_table(computed: &mut Computed) -> Result<()> {
    for guess in [0.5, 0.6, 0.7, 0.8, 0.9] {
        let start = Instant::now();
        let onset = find_from(guess, 0)?;
        let row = format!("guess={guess}");
        computed.cell("1", &row, "cpu_s", start.elapsed().as_secs_f64());
        computed.cell("1", &row, "function_count", onset.marches() as f64);
        computed.cell("1", &row, "t_m", onset.onset_time());
    }
    computed.caption("1", "The delay time from five first guesses, with the marches and the seconds that it takes. Our times include the U and V problems.");
    Ok(())
}

pub(super) fn accuracy_tables(computed: &mut Computed) -> Result<()> {
    // The captions say 8, which lowers four orders of Table 4 in their fourth decimal.
    const EXTENT: f64 = 10.0;
    let onsets = (0..5)
        .map(|level| Ok(Onset::find(EXTENT, resolution(EXTENT, 0.5, level)?, GUESS)?))
        .collect::<Result<Vec<_>>>()?;

    let delays: Vec<f64> = onsets
        .iter()
        .map(|onset| (onset.onset_time() - FRAC_PI_4).abs())
        .collect();
    error_columns(computed, "2", "t_m", &delays)?;
    let problems = [Onset::theta as fn(&Onset) -> &Field, Onset::u, Onset::v];
    let names = ["T_l", "U_l", "V_l", "W_l"];
    for (derivative, (table, problem)) in ["2", "3", "4"].into_iter().zip(problems).enumerate() {
        let exact = |z| Ok(Onset::exact_profile(z).map(|g| [g[derivative], g[derivative + 1]])?);
        let levels = onsets
            .iter()
            .map(|onset| errors(problem(onset), exact))
            .collect::<Result<Vec<_>>>()?;
        for i in 0..2 {
            let column: Vec<f64> = levels.iter().map(|errors| errors[i]).collect();
            error_columns(computed, table, names[derivative + i], &column)?;
        }
    }
    computed.caption(
        "2",
        "Errors and orders of the delay time, and of θ and its gradient at the onset.",
    );
    computed.caption(
        "3",
        "Errors and orders of the problem for the first derivative.",
    );
    computed.caption(
        "4",
        "Errors and orders of the problem for the second derivative.",
    );
    profile_figure(&onsets[onsets.len() - 1], computed)
}

fn error_columns(computed: &mut Computed, table: &str, name: &str, errors: &[f64]) -> Result<()> {
    for (level, &error) in errors.iter().enumerate() {
        computed.cell(table, &label(level), &format!("{name}/error"), error);
    }
    for (level, order) in orders_of_errors(errors)? {
        computed.cell(table, &label(level), &format!("{name}/order"), order);
    }
    Ok(())
}

fn profile_figure(onset: &Onset, computed: &mut Computed) -> Result<()> {
    let (theta, nodes) = (onset.theta(), &onset.theta().nodes);
    let curves = [
        ("g", &theta.values),
        ("g′", &theta.slopes),
        ("g″", &onset.u().slopes),
        ("g‴", &onset.v().slopes),
    ];
    let series = curves.map(|(name, values)| {
        Series::line(name, nodes.iter().copied().zip(values.iter().copied()))
    });
    let plot = LinePlot::new(
        "The liquid at the onset",
        Axis::linear("z"),
        Axis::linear("g and its derivatives"),
    )
    .with_all(series);
    computed.figure(
        "2",
        "The profile g that the first stage hands to the second, and its derivatives.",
        vec![plot.to_svg()?],
    );
    Ok(())
}
