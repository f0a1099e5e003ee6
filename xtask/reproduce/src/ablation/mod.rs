//! The ablation paper: Tables 1 to 4 and Figure 1. docs/papers/ablation.md gives the conventions.

use anyhow::Result;
use parafront_plot::{Axis, LinePlot, Series};
use rayon::prelude::*;
use stefan_models::papers::ablation::{ONSET_TIME, Scheme, Solver, early_front, heat_up};
use stefan_models::papers::{Field, Resolution};

use super::halving::{errors, label, orders_between, orders_of_errors};
use super::{Computed, Run};

const INVERSE_STEFAN: f64 = 1.0;
const FINEST_LEVEL: u32 = 5;
const FIGURE_LEVEL: u32 = 4;

pub(super) fn compute(run: &Run) -> Result<Computed> {
    let mut computed = Computed::default();
    for scheme in Scheme::ALL {
        run.progress(format!("scheme ({})", letter(scheme)));
        if starts_cold(scheme) {
            heat_up_table(scheme, &mut computed)?;
        }
        ablation_table(scheme, &mut computed)?;
    }
    computed.caption("1", "Orders of schemes (a) and (b) before the onset: p against the exact solution, pbar between meshes.");
    computed.caption(
        "2",
        "The same measure after the onset, where neither scheme has an order.",
    );
    computed.caption(
        "3",
        "Orders of schemes (c) to (e), one unit of their time variable after the onset.",
    );
    computed.caption(
        "4",
        "The order of each scheme after the onset. Ours are the finest entries of Tables 2 and 3.",
    );
    front_figure(&mut computed)?;
    Ok(computed)
}

fn letter(scheme: Scheme) -> String {
    format!("{scheme:?}").to_lowercase()
}

fn starts_cold(scheme: Scheme) -> bool {
    matches!(scheme, Scheme::A | Scheme::B)
}

fn solver(scheme: Scheme, level: u32) -> Result<Solver> {
    let (extent, intervals, step_size) = match scheme {
        Scheme::A | Scheme::B => (10.0, 25, 0.02),
        Scheme::C => (10.0, 20, 0.1),
        Scheme::D | Scheme::E => (12.0, 24, 0.1),
    };
    let resolution = Resolution::new(intervals, step_size)?.refined(level)?;
    Ok(Solver::new(scheme, INVERSE_STEFAN, extent, resolution)?)
}

fn on_every_level<T: Send>(task: impl Fn(u32) -> Result<T> + Send + Sync) -> Result<Vec<T>> {
    (0..=FINEST_LEVEL).into_par_iter().map(task).collect()
}

fn heat_up_table(scheme: Scheme, computed: &mut Computed) -> Result<()> {
    let levels: Vec<(Field, [f64; 2])> = on_every_level(|level| {
        let mut solver = solver(scheme, level)?;
        // The printed digits need a march that ends one step short of 0.52.
        for _ in 1..26 << level {
            solver.step()?;
        }
        let field = solver.unknowns();
        let errors = errors(&field, |x| match scheme {
            Scheme::A => Ok(heat_up(x, solver.time())?),
            _ => Ok(heat_up(x, 1.0).map(|[temperature, gradient]| [temperature + 1.0, gradient])?),
        })?;
        Ok((field, errors))
    })?;
    let against_exact = |i: usize| {
        orders_of_errors(
            &levels
                .iter()
                .map(|(_, errors)| errors[i])
                .collect::<Vec<_>>(),
        )
    };
    for (name, orders) in [
        ("p_F", against_exact(0)?),
        ("p_V", against_exact(1)?),
        (
            "pbar_F",
            orders_between(levels.iter().map(|(field, _)| &field.values[..]))?,
        ),
        (
            "pbar_V",
            orders_between(levels.iter().map(|(field, _)| &field.slopes[..]))?,
        ),
    ] {
        for (level, order) in orders {
            computed.cell(
                "1",
                &format!("{}/{name}", letter(scheme)),
                &label(level),
                order,
            );
        }
    }
    Ok(())
}

/// What the paper compares between meshes as F, V and s.
fn ablate(scheme: Scheme, level: u32) -> Result<[Vec<f64>; 3]> {
    let mut solver = solver(scheme, level)?;
    let mut fronts = vec![0.0];
    // Each mesh counts its steps from its own onset.
    let steps = if starts_cold(scheme) {
        25 << level
    } else {
        10 << level
    };
    while fronts.len() <= steps {
        solver.step()?;
        if solver.onset_time().is_some() {
            fronts.push(solver.front());
        }
    }
    let own = solver.unknowns();
    Ok(match scheme {
        Scheme::D | Scheme::E => [
            solver.temperature().values,
            own.values,
            vec![solver.front()],
        ],
        _ => [own.values, own.slopes, fronts],
    })
}

/// The scheme's rows of Table 2 or 3, and of Table 4.
fn ablation_table(scheme: Scheme, computed: &mut Computed) -> Result<()> {
    let table = if starts_cold(scheme) { "2" } else { "3" };
    let levels = on_every_level(|level| ablate(scheme, level))?;
    for (i, name) in ["pbar_F", "pbar_V", "pbar_s"].into_iter().enumerate() {
        for (level, order) in orders_between(levels.iter().map(|results| &results[i][..]))? {
            computed.cell(
                table,
                &format!("{}/{name}", letter(scheme)),
                &label(level),
                order,
            );
            if level == FINEST_LEVEL as usize {
                computed.cell("4", &letter(scheme), name, order);
            }
        }
    }
    Ok(())
}

fn front_figure(computed: &mut Computed) -> Result<()> {
    const END_TIME: f64 = 2.0;
    const CLOSE_UP: (f64, f64) = (0.778, 0.8);
    let (mut curves, mut onsets) = (Vec::new(), Vec::new());
    for scheme in Scheme::ALL {
        let mut solver = solver(scheme, FIGURE_LEVEL)?;
        let mut points = vec![(solver.time(), solver.front())];
        while solver.time() < END_TIME {
            solver.step()?;
            points.push((solver.time(), solver.front()));
        }
        let name = format!("({})", letter(scheme));
        onsets.extend(solver.onset_time().map(|time| format!("{name} {time:.4}")));
        curves.push((name, points));
    }
    let panel = |title: &str, (start, end): (f64, f64)| {
        let series = curves.iter().enumerate().map(|(i, (name, points))| {
            let shown = points
                .iter()
                .copied()
                .filter(|(time, _)| (start..=end).contains(time));
            // The curves coincide, so every other one is dashed to let the one below show.
            if i % 2 == 0 {
                Series::line(name, shown)
            } else {
                Series::dashed(name, shown)
            }
        });
        LinePlot::new(
            title,
            Axis::linear("t").with_range(start, end),
            Axis::linear("s"),
        )
        .with_all(series)
        .with_event("π/4", ONSET_TIME)
    };
    let times = (0..=10).map(|i| ONSET_TIME + (CLOSE_UP.1 - ONSET_TIME) * f64::from(i) / 10.0);
    let asymptote = times
        .map(|time| Ok((time, early_front(INVERSE_STEFAN, time)?)))
        .collect::<Result<Vec<_>>>()?;
    let panels = vec![
        panel("The front", (0.0, END_TIME)).to_svg()?,
        panel("The onset", CLOSE_UP)
            .with_series(Series::dots("(t − π/4)^(3/2) law", asymptote))
            .to_svg()?,
    ];
    let caption = format!(
        "The depth removed by each scheme on mesh k = {FIGURE_LEVEL}. The onset times are {}.",
        onsets.join(", ")
    );
    computed.figure("1", caption, panels);
    Ok(())
}
