//! Tables 5 to 7 and Figure 3: the stage with two phases.

use std::slice;
use std::time::Instant;

use anyhow::Result;
use parafront_plot::{Axis, LinePlot, Series};
use stefan_models::papers::Spline;
use stefan_models::papers::two_phase::{Material, Solidification};

use super::{onset, resolution};
use crate::halving::{label, orders_between};
use crate::{Computed, Run};

/// Table 7 times the levels below this one.
const FINEST_LEVEL: u32 = 5;
/// Table 6 shows this many levels.
const SHOWN_LEVELS: usize = 3;

/// The paper gives no parameters. These ratios reproduce Table 6; K does not enter the tables.
fn material() -> Result<Material> {
    Ok(Material::new(
        205_000.0 / (495.0 * 40.0),
        485.0 * 160.0 / (495.0 * 335.0),
        335.0 / 160.0,
    )?)
}

/// Both stages on one mesh, to τ = 1.
struct March {
    solver: Solidification,
    times: Vec<f64>,
    fronts: Vec<f64>,
    seconds: f64,
}

impl March {
    fn run(level: u32) -> Result<Self> {
        const EXTENT: f64 = 50.0;
        let start = Instant::now();
        let liquid = resolution(EXTENT, 0.2, level)?;
        let mut solver = Solidification::new(
            material()?,
            &onset::find(level)?,
            5 << level,
            EXTENT,
            liquid,
        )?;
        let (mut times, mut fronts) = (vec![solver.time()], vec![solver.front()]);
        for _ in 0..25 << level {
            solver.step()?;
            times.push(solver.time());
            fronts.push(solver.front());
        }
        Ok(Self {
            solver,
            times,
            fronts,
            seconds: start.elapsed().as_secs_f64(),
        })
    }
}

pub(super) fn tables(run: &Run, computed: &mut Computed) -> Result<()> {
    // One after another, because they are timed.
    let marches = (0..=FINEST_LEVEL)
        .inspect(|level| run.progress(format!("both stages, k = {level}")))
        .map(March::run)
        .collect::<Result<Vec<_>>>()?;
    order_table(&marches, computed)?;
    front_table(&marches[..SHOWN_LEVELS], computed)?;

    let timed = &marches[..FINEST_LEVEL as usize];
    for (level, march) in timed.iter().enumerate() {
        computed.cell("7", &label(level), "cpu_s", march.seconds);
    }
    computed.caption("7", "Seconds for both stages on each mesh, on one thread.");
    let total: f64 = timed.iter().map(|march| march.seconds).sum();
    computed.remark("7", format!("Our five runs take {total:.3} s together."));
    Ok(())
}

fn order_table(marches: &[March], computed: &mut Computed) -> Result<()> {
    let solid: Vec<_> = marches.iter().map(|march| march.solver.solid()).collect();
    let liquid: Vec<_> = marches.iter().map(|march| march.solver.liquid()).collect();
    let fronts: Vec<f64> = marches.iter().map(|march| march.solver.front()).collect();
    // The paper's headings are swapped: its columns for G hold the liquid's H, and the reverse.
    for (column, orders) in [
        (
            "G/order",
            orders_between(liquid.iter().map(|field| &field.values[..]))?,
        ),
        (
            "Ghat/order",
            orders_between(liquid.iter().map(|field| &field.slopes[..]))?,
        ),
        (
            "H/order",
            orders_between(solid.iter().map(|field| &field.values[..]))?,
        ),
        (
            "Hhat/order",
            orders_between(solid.iter().map(|field| &field.slopes[..]))?,
        ),
        (
            "y_m/order",
            orders_between(fronts.iter().map(slice::from_ref))?,
        ),
    ] {
        for (level, order) in orders {
            computed.cell("5", &label(level), column, order);
        }
    }
    computed.caption("5", "Orders between meshes at τ = 1. As in the paper, the columns headed G hold the liquid's H, and those headed H the solid's G.");
    Ok(())
}

/// Table 6 and Figure 3: every mesh's front, splined onto the times of the coarsest.
fn front_table(marches: &[March], computed: &mut Computed) -> Result<()> {
    let (times, finest) = (&marches[0].times, &marches[marches.len() - 1]);
    let asymptote = finest
        .times
        .iter()
        .map(|&time| finest.solver.early_front(time))
        .collect::<Result<Vec<_>, _>>()?;
    let mut plot = LinePlot::new(
        "The solid's thickness",
        Axis::linear("t"),
        Axis::linear("y_m"),
    );
    let mut column = |name: &str, own_times: &[f64], values: &[f64]| -> Result<Vec<(f64, f64)>> {
        let spline = Spline::new(own_times, values)?;
        let points: Vec<_> = times
            .iter()
            .map(|&time| (time, spline.value(time)))
            .collect();
        for (n, &(_, front)) in points.iter().enumerate() {
            computed.cell("6", &format!("n={n}"), name, front);
        }
        Ok(points)
    };
    for (level, march) in marches.iter().enumerate() {
        let points = column(&label(level), &march.times, &march.fronts)?;
        let name = format!("k = {level}");
        plot = plot.with_series(if level == 0 {
            Series::dots(name, points)
        } else {
            Series::line(name, points)
        });
    }
    plot = plot.with_series(Series::dashed(
        "asymptote",
        column("asymptotic", &finest.times, &asymptote)?,
    ));

    for (n, &time) in times.iter().enumerate() {
        let row = format!("n={n}");
        if n == 4 {
            let reason =
                "a misprint in the last digit: the t_m of Table 1 times 1 + 0.16² ends in 406";
            computed.differing_cell(["6", &row, "t"], time, reason);
        } else {
            computed.cell("6", &row, "t", time);
        }
    }
    computed.caption(
        "6",
        "The front on three meshes, and its asymptote, at the time levels of the coarsest mesh. \
         The paper states no parameters: β and κ were recovered from this table.",
    );
    computed.figure(
        "3",
        "The front on three meshes, and the asymptote α·(t/t_m − 1)^(3/2).",
        vec![plot.to_svg()?],
    );
    Ok(())
}
