//! Figures 4.1–4.6.

use adi::porous::State;
use anyhow::Result;
use parafront_plot::{Axis, HeatMap, LinePlot, Series};

use super::Computed;
use super::accuracy::Errors;
use super::cost::{Cost, Costs};
use super::examples::{Example, SIZES, Trend};
use super::extinction::Extinction;

pub(super) fn draw(
    errors: &Errors,
    costs: &Costs,
    extinction: &Extinction,
    computed: &mut Computed,
) -> Result<()> {
    computed.figure(
        "4.1",
        "Cost of a step of Newton's method (N), the linearisation (L) and the splitting (S) in Example 4.1.",
        cost_panels(&costs.schemes, "interior nodes a side, M", "Mflops a step")?,
    );
    let examples = [
        ("(a) Example 4.1", Example::wave()?, &errors.wave),
        ("(b) Example 4.2", Example::bowl(5.0)?, &errors.bowl),
    ];
    let panels = examples.iter().map(|(title, _, errors)| {
        against_size(title, ["interior nodes a side, M", "error"], errors)
    });
    computed.figure(
        "4.2",
        "Errors with λ = 1. In Example 4.2 the three schemes nearly coincide.",
        panels.collect::<Result<_>>()?,
    );
    let panels = examples
        .iter()
        .map(|(title, example, errors)| against_time(title, example, errors, &costs.schemes));
    computed.figure(
        "4.3",
        "Errors against the time of a run, taken as its steps times the cost in Table 4.2, for M = 20, 40 and 80.",
        panels.collect::<Result<_>>()?,
    );
    computed.figure(
        "4.4",
        "Cost of a step of the splitting without absorption (P) and with it (A).",
        cost_panels(&costs.absorption, "intervals a side, M", "Kflops a step")?,
    );
    computed.figure(
        "4.5",
        "Height of Example 4.3 with h = 0.04 and k = 0.0001. T0 is where the modified algorithm switches its step.",
        height_panels(extinction)?,
    );
    computed.figure(
        "4.6",
        "Example 4.3 on its way to extinction, with h = 0.04 and k = 0.0001. Each panel has its own colour scale.",
        extinction.snapshots.iter().map(snapshot).collect::<Result<_>>()?,
    );
    Ok(())
}

fn cost_panels(cost: &Cost, size: &str, operations: &str) -> Result<Vec<String>> {
    Ok(vec![
        against_size("(a) Operations", [size, operations], &cost.operations)?,
        against_size(
            "(b) Time",
            [size, "milliseconds a step"],
            &cost.milliseconds,
        )?,
    ])
}

fn against_size(title: &str, [x, y]: [&str; 2], trends: &[Trend]) -> Result<String> {
    let mut plot = LinePlot::new(title, Axis::log(x), Axis::log(y));
    for trend in trends {
        plot = plot.with_series(Series::line(trend.label()?, trend.points()).with_dots());
    }
    Ok(plot.to_svg()?)
}

fn against_time(title: &str, example: &Example, errors: &[Trend], cost: &Cost) -> Result<String> {
    let series = errors
        .iter()
        .zip(&cost.milliseconds)
        .map(|(errors, milliseconds)| {
            let steps = SIZES.map(|size| example.steps(size + 1, 1.0).1 as f64);
            let seconds = steps
                .into_iter()
                .zip(&milliseconds.values)
                .map(|(steps, each)| 1e-3 * steps * each);
            Series::line(errors.name, seconds.zip(errors.values.iter().copied())).with_dots()
        });
    Ok(
        LinePlot::new(title, Axis::log("seconds a run"), Axis::log("error"))
            .with_all(series)
            .to_svg()?,
    )
}

fn height_panels(extinction: &Extinction) -> Result<Vec<String>> {
    let panel = |title: &str, axis: fn(&'static str) -> Axis| {
        let plot = LinePlot::new(title, axis("time t"), axis("height H"))
            .with_series(Series::line(
                "H = max u",
                extinction.heights.iter().copied(),
            ))
            .with_event("T0", extinction.switch_time()?);
        anyhow::Ok(plot.to_svg()?)
    };
    Ok(vec![
        panel("(a) Linear scales", Axis::linear)?,
        panel("(b) Logarithmic scales", Axis::log)?,
    ])
}

fn snapshot(state: &State) -> Result<String> {
    let field = state.field();
    let [x, y] = [adi::Axis::X, adi::Axis::Y].map(|axis| field.grid().nodes(axis));
    let title = format!("t = {}, H = {:.2e}", state.time(), state.height());
    Ok(HeatMap::new(title, ("x", x), ("y", y), Axis::linear("u"), field.values()).to_svg()?)
}
