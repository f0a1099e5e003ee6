//! Figures 1 to 6.

use std::ops::ControlFlow;

use anyhow::Result;
use parafront_plot::{Axis, HeatMap, LinePlot, Series};
use stefan_models::papers::Resolution;
use stefan_models::papers::droplet::{Model, SmallTimeFormulation, Solver, Stop};

use super::{Level, RADIUS, resolution};
use crate::Computed;

/// The paper's tolerance on the last Z.
const PAPER_TOLERANCE: f64 = 1e-8;

type Points = Vec<(f64, f64)>;

/// Figures 1 and 2.
pub(super) fn small_time(model: &Model, computed: &mut Computed) -> Result<()> {
    const END_TIME: f64 = 0.1;
    let (problem, resolution) = (model.small_time()?, Resolution::new(80, END_TIME / 80.0)?);
    let (mut times, mut remainder) = (vec![0.0], vec![[0.0; 2]; resolution.intervals() + 1]);
    let last = problem.solve(
        SmallTimeFormulation::II,
        resolution,
        END_TIME,
        |time, field| {
            times.push(time);
            remainder.extend(
                field
                    .values
                    .iter()
                    .zip(&field.slopes)
                    .map(|(&w, &w_r)| [w, w_r]),
            );
            ControlFlow::Continue(())
        },
    )?;
    let grid = times
        .iter()
        .flat_map(|&time| last.nodes.iter().map(move |&r| (r, time)));
    let exact = grid
        .map(|(r, time)| problem.series(r, time))
        .collect::<Result<Vec<_>, _>>()?;
    let panels = |names: [&str; 2], pairs: &[[f64; 2]]| -> Result<Vec<String>> {
        let panel = |i: usize| {
            let values: Vec<f64> = pairs.iter().map(|pair| pair[i]).collect();
            Ok(HeatMap::new(
                names[i],
                ("r", &last.nodes),
                ("t", &times),
                Axis::linear(names[i]),
                &values,
            )
            .to_svg()?)
        };
        (0..2).map(panel).collect()
    };
    computed.figure(
        "1",
        "The small-time solution v, from its series. Its gradient jumps at r = 1, t = 0.",
        panels(["v", "∂v/∂r"], &exact)?,
    );
    computed.figure("2", "What is left, w, once the half-space solution is subtracted, from formulation II. The jump is gone.", panels(["w", "∂w/∂r"], &remainder)?);
    Ok(())
}

/// Figures 3 to 6.
pub(super) fn extinction(model: &Model, levels: &[Level], computed: &mut Computed) -> Result<()> {
    radius_figure(model, &levels[2], computed)?;

    let shrink_rate = model.limit()?.shrink_rate / RADIUS.powi(2);
    // Z against ζ = 1 − t/t_e, for a t_e that leaves Z = `tolerance` at the end of the march.
    let tail = |level: &Level, tolerance: f64| -> Result<Points> {
        let extinction_time = level.extinction_time - tolerance / shrink_rate;
        let history = history(Solver::formulation_iv(
            model,
            level.resolution,
            extinction_time,
        )?)?;
        Ok(history
            .into_iter()
            .map(|(time, radius)| (1.0 - time / extinction_time, radius * radius))
            .collect())
    };
    let meshes = (2..levels.len())
        .map(|k| Ok((format!("k = {k}"), tail(&levels[k], PAPER_TOLERANCE)?)))
        .collect::<Result<Vec<_>>>()?;
    let finest = &levels[levels.len() - 1];
    let tolerances = [PAPER_TOLERANCE, 1e-7, 1e-6]
        .map(|tolerance| Ok((format!("ε = {tolerance:e}"), tail(finest, tolerance)?)));
    let tolerances = tolerances.into_iter().collect::<Result<Vec<_>>>()?;

    let line = [1e-9, 1.0].map(|zeta| (zeta, shrink_rate * finest.extinction_time * zeta));
    let plot = LinePlot::new(
        "The squared radius",
        Axis::log("ζ = 1 − t/t_e"),
        Axis::log("Z"),
    )
    .with_all(
        meshes
            .iter()
            .map(|(name, points)| Series::line(name, points.clone())),
    )
    .with_series(Series::dashed("λ²·t_e·ζ", line));
    computed.figure(
        "4",
        "Z on three meshes, which coincide, and the limit of equation (79).",
        vec![plot.to_svg()?],
    );
    let caption = "The local exponent of Z on three meshes, which coincide. It tends to 1, then dips because the march ends with Z = 1e-8, the most that the paper's tolerance allows.";
    computed.figure("5", caption, vec![exponent_plot(&meshes)?]);
    computed.figure(
        "6",
        "The same on the finest mesh, for marches that end with Z = ε. The dip moves with ε.",
        vec![exponent_plot(&tolerances)?],
    );
    Ok(())
}

/// The time in seconds and the radius in initial radii, over the whole march.
fn history(mut solver: Solver) -> Result<Points> {
    let mut points = vec![(0.0, 1.0)];
    loop {
        let stop = solver.step()?;
        if stop != Stop::Vanishing {
            points.push((solver.time(), solver.radius() / RADIUS));
        }
        if stop != Stop::Step {
            return Ok(points);
        }
    }
}

fn radius_figure(model: &Model, level: &Level, computed: &mut Computed) -> Result<()> {
    let in_time = history(Solver::formulation_iii(model, resolution(0.1, 2)?)?)?;
    let stretched = history(Solver::formulation_iv(
        model,
        level.resolution,
        level.extinction_time,
    )?)?;
    let panel = |title: &str, from: f64| {
        let shown = |points: &Points| -> Points {
            points
                .iter()
                .map(|&(time, radius)| (time / model.time_unit(), radius))
                .filter(|&(time, _)| time >= from)
                .collect()
        };
        LinePlot::new(title, Axis::linear("t"), Axis::linear("R"))
            .with_series(Series::line("IV", shown(&stretched)))
            .with_series(if from > 0.0 {
                Series::dots("III", shown(&in_time))
            } else {
                Series::dashed("III", shown(&in_time))
            })
            .to_svg()
    };
    let close_up = 0.95 * level.extinction_time / model.time_unit();
    let caption =
        "The radius from formulations III and IV on mesh k = 2. Only IV follows it to zero.";
    computed.figure(
        "3",
        caption,
        vec![
            panel("The radius", 0.0)?,
            panel("The last moments", close_up)?,
        ],
    );
    Ok(())
}

/// ζ·Z_ζ/Z, which is the slope of Z against ζ on logarithmic axes.
fn exponent_plot(curves: &[(String, Points)]) -> Result<String> {
    let series = curves.iter().map(|(name, points)| {
        let slopes = points.windows(2).map(|pair| {
            let [(zeta, area), (next_zeta, next_area)] = [pair[0], pair[1]];
            (
                (zeta * next_zeta).sqrt(),
                (next_area / area).ln() / (next_zeta / zeta).ln(),
            )
        });
        Series::line(name, slopes)
    });
    Ok(LinePlot::new(
        "The exponent of Z",
        Axis::log("ζ = 1 − t/t_e"),
        Axis::linear("ζ·Z_ζ/Z"),
    )
    .with_all(series)
    .to_svg()?)
}
