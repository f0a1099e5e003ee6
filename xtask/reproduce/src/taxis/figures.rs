//! Figures 4 to 6, and the finite-difference algorithm's undershoot beside them.

use adi::Field;
use anyhow::{Context, Result};
use mol_limiters::Error;
use mol_limiters::paper::{Angiogenesis, FiniteDifference, Problem, Solver};
use mol_limiters::time::Stop;
use parafront_plot::{Axis, HeatMap, LinePlot, Series};
use rayon::prelude::*;

use super::example::{self, TIMES};
use super::{Code, Computed, Row};

/// Figure 6 has the tolerance 10⁻⁶, and Figure 4 takes it too.
const DIGITS: i32 = 6;
/// The first is the one that is mapped.
const COURANT_NUMBERS: [f64; 3] = [0.35, 0.5, 0.9];
/// Densities above minus this are drawn as zero, not marked as negative.
const VISIBLE_UNDERSHOOT: f64 = 1e-4;

pub(super) fn draw(computed: &mut Computed, problem: &Problem, rows: &[Row]) -> Result<()> {
    let row = rows
        .iter()
        .find(|row| (row.code, row.digits) == (Code::Splitting, DIGITS));
    let [early, late] = &row
        .context("the run for Figure 4 is missing")?
        .outcome
        .solutions;
    let limited = [problem.cells(early)?, problem.cells(late)?];
    let maps = limited
        .iter()
        .zip(TIMES)
        .map(|(cells, time)| map(format!("Limited, t = {time}"), cells));
    computed.figure(
        "4",
        "The cell density n by the method of lines, at tolerance 1e-6.",
        maps.collect::<Result<_>>()?,
    );
    undershoot(computed, problem, &limited[1])?;
    work_against_error(computed, rows)?;
    resolutions(computed)
}

fn map(title: String, cells: &Field) -> Result<String> {
    let [x, y] = [adi::Axis::X, adi::Axis::Y].map(|axis| cells.grid().nodes(axis));
    let colour = Axis::linear("n").with_range(-VISIBLE_UNDERSHOOT, cells.max());
    let mut map = HeatMap::new(title, ("x", x), ("y", y), colour, cells.values());
    if cells.min() < -VISIBLE_UNDERSHOOT {
        map = map.with_below_range_marked(format!("n < −{VISIBLE_UNDERSHOOT:e}"));
    }
    Ok(map.to_svg()?)
}

/// n along y = 0.5, which is a row of nodes on every grid here.
fn centre_line(cells: &Field) -> Vec<(f64, f64)> {
    let middle = cells.grid().intervals(adi::Axis::Y) / 2;
    let nodes = cells.grid().nodes(adi::Axis::X).iter().enumerate();
    nodes.map(|(j, &x)| (x, cells[[j, middle, 0]])).collect()
}

/// The finite-difference algorithm beside `limited`, at the end.
fn undershoot(computed: &mut Computed, problem: &Problem, limited: &Field) -> Result<()> {
    let runs = COURANT_NUMBERS
        .par_iter()
        .map(|&courant| maccormack(problem, courant));
    let (histories, fields): (Vec<_>, Vec<_>) = runs.collect::<Result<_>>()?;
    let (time, courant, cells) = (TIMES[1], COURANT_NUMBERS[0], &fields[0]);

    let deepest = cells.values().iter().position(|&n| n == cells.min());
    let column = deepest.context("the field has no minimum")? % cells.grid().shape()[0];
    let [x, y] = [adi::Axis::X, adi::Axis::Y].map(|axis| cells.grid().nodes(axis));
    let section = |label, cells: &Field| {
        Series::line(
            label,
            y.iter()
                .enumerate()
                .map(|(i, &y)| (y, cells[[column, i, 0]])),
        )
    };
    let title = format!("Across the sprouts at x = {:.2}, t = {time}", x[column]);
    let sections = LinePlot::new(title, Axis::linear("y"), Axis::linear("n"))
        .with_series(section("limited", limited))
        .with_series(section("MacCormack", cells));

    let depth = Axis::log("−min n").with_range(VISIBLE_UNDERSHOOT, 1e2);
    let histories = LinePlot::new(
        "MacCormack's undershoot",
        Axis::linear("t").with_range(0.0, time),
        depth,
    )
    .with_all(histories);

    let caption = format!(
        "Not in the paper: the finite-difference algorithm beside the limited solution. At t = {time} and Courant \
         number {courant} its least density is {:.3}, against {:.0e}, and its front has run ahead. With longer \
         steps the undershoot grows without bound.",
        cells.min(),
        limited.min()
    );
    let panels = vec![
        map(format!("Limited, t = {time}"), limited)?,
        map(format!("MacCormack, t = {time}"), cells)?,
        sections.to_svg()?,
        histories.to_svg()?,
    ];
    computed.figure("4a", caption, panels);
    Ok(())
}

/// The depth of the undershoot against time, and the last finite density.
fn maccormack(problem: &Problem, courant: f64) -> Result<(Series, Field)> {
    let mut solver = Solver::new(problem, FiniteDifference::new(courant))?;
    let mut history = Vec::new();
    let label = loop {
        match solver.step(TIMES[1]) {
            Ok(Stop::Step) => history.push((solver.time(), -solver.cells()?.min())),
            Ok(_) => break format!("Courant {courant}"),
            Err(Error::BlowUp { time }) => {
                break format!("Courant {courant}: blows up at t = {time:.2}");
            }
            Err(error) => return Err(error.into()),
        }
    };
    Ok((Series::line(label, history), solver.cells()?))
}

fn work_against_error(computed: &mut Computed, rows: &[Row]) -> Result<()> {
    let panel = |(k, time): (usize, f64)| {
        let curves = rows.chunk_by(|a, b| a.code == b.code).map(|rows| {
            let points = rows
                .iter()
                .map(|row| (row.outcome.seconds[k], row.errors[k]));
            Series::line(rows[0].code.label(), points).with_dots()
        });
        LinePlot::new(
            format!("t = {time}"),
            Axis::log("CPU time (s)"),
            Axis::log("l₂ error"),
        )
        .with_all(curves)
        .to_svg()
    };
    let mut caption = "Accuracy against computation time, one dot for each tolerance.".to_owned();
    if rows.iter().all(|row| row.code == Code::Splitting) {
        caption += " With --full, DOPRI5 and the stand-ins for ROWMAP and VODPK are drawn too.";
    }
    computed.figure(
        "5",
        caption,
        TIMES
            .into_iter()
            .enumerate()
            .map(panel)
            .collect::<Result<_, _>>()?,
    );
    Ok(())
}

fn resolutions(computed: &mut Computed) -> Result<()> {
    let panel = |intervals: usize| {
        let problem = Angiogenesis::default().problem(intervals)?;
        let mut solver = Solver::new(&problem, example::method(10_f64.powi(-DIGITS)))?;
        solver.run_to(TIMES[0])?;
        let profile = centre_line(&solver.cells()?);
        let is_peak =
            |three: &&[(f64, f64)]| three[1].1 > 0.1 && three[1].1 > three[0].1.max(three[2].1);
        let (peak, _) = profile
            .windows(3)
            .find(is_peak)
            .context("the wave has no leading peak")?[1];
        let density = Axis::linear("n").with_range(0.0, 1.0);
        let plot = LinePlot::new(format!("{intervals} intervals"), Axis::linear("x"), density);
        Ok(plot
            .with_series(Series::line("", profile))
            .with_event(format!("peak at x = {peak:.3}"), peak)
            .to_svg()?)
    };
    let panels = [100, 200]
        .into_par_iter()
        .map(panel)
        .collect::<Result<_>>()?;
    let caption = "n along y = 0.5 at t = 0.5 on two grids. The leading peak is in the same place; the coarser grid smears it.";
    computed.figure("6", caption, panels);
    Ok(())
}
