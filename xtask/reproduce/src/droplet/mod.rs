//! The droplet paper: Tables 2 to 5 and Figures 1 to 6. docs/papers/droplet.md gives the conventions.

mod figures;

use std::ops::ControlFlow;
use std::slice;

use anyhow::Result;
use rayon::prelude::*;
use stefan_models::papers::droplet::{Model, SmallTimeFormulation, Solver};
use stefan_models::papers::{Field, Resolution};
use stefan_models::{Droplet, Fuel, Gas, Phase};

use super::halving::{label, orders_between};
use super::{Computed, Run};

pub(super) fn compute(run: &Run) -> Result<Computed> {
    let (mut computed, model) = (Computed::default(), model()?);
    run.progress("formulations I and II");
    small_time_table(
        &model,
        SmallTimeFormulation::I,
        ["2", "p_v", "p_vr"],
        &mut computed,
    )?;
    small_time_table(
        &model,
        SmallTimeFormulation::II,
        ["3", "p_w", "p_wr"],
        &mut computed,
    )?;
    computed.caption(
        "2",
        "Formulation I has no order: its start contradicts its surface condition.",
    );
    computed.caption(
        "3",
        "Formulation II, with the half-space solution subtracted, has order 2.",
    );

    run.progress("formulation IV");
    let levels = (0..5)
        .into_par_iter()
        .map(|level| Level::shoot(&model, level))
        .collect::<Result<Vec<_>>>()?;
    extinction_tables(&model, &levels, &mut computed)?;

    run.progress("figures");
    figures::small_time(&model, &mut computed)?;
    figures::extinction(&model, &levels, &mut computed)?;
    Ok(computed)
}

/// Table 1, with the vapour pressure in kPa and a molar mass of 0.170 for the printed 0.180.
fn model() -> Result<Model> {
    let vapour_pressure = Fuel::antoine(1000.0, 15.5274, 5383.59, 43.0)?;
    let fuel = Fuel::new(700.0, 3e5, Phase::new(2400.0, 0.04), 0.170, vapour_pressure);
    let gas = Gas::new(1000.0, 3e6, 1600.0, 0.03, 0.029);
    Ok(Model::new(&Droplet::new(RADIUS, 300.0, fuel, gas))?)
}

/// The initial radius, in m.
const RADIUS: f64 = 5e-6;

/// 10·2^`level` cells, and steps of `ratio` times their width.
fn resolution(ratio: f64, level: u32) -> Result<Resolution> {
    Ok(Resolution::new(10, 0.1 * ratio)?.refined(level)?)
}

fn small_time_table(
    model: &Model,
    formulation: SmallTimeFormulation,
    [table, value, slope]: [&str; 3],
    computed: &mut Computed,
) -> Result<()> {
    let problem = model.small_time()?;
    let solve = |level| {
        Ok(
            problem.solve(formulation, resolution(0.1, level)?, 0.1, |_, _| {
                ControlFlow::Continue(())
            })?,
        )
    };
    let fields = (0..=5).map(solve).collect::<Result<Vec<Field>>>()?;
    order_column(
        computed,
        table,
        value,
        fields.iter().map(|field| &field.values[..]),
    )?;
    order_column(
        computed,
        table,
        slope,
        fields.iter().map(|field| &field.slopes[..]),
    )
}

fn order_column<'a>(
    computed: &mut Computed,
    table: &str,
    column: &str,
    levels: impl Iterator<Item = &'a [f64]>,
) -> Result<()> {
    for (level, order) in orders_between(levels)? {
        computed.cell(table, &label(level), column, order);
    }
    Ok(())
}

/// Formulation IV on one mesh, with its state at τ̂ = 2.
struct Level {
    resolution: Resolution,
    /// In seconds.
    extinction_time: f64,
    unknowns: Field,
    area: f64,
}

impl Level {
    fn shoot(model: &Model, level: u32) -> Result<Self> {
        let resolution = resolution(0.8, level)?;
        // The paper's 1e-8 is too loose for the finest order in Z.
        let extinction_time = model.shoot(resolution, 1e-12)?.extinction_time;
        let mut solver = Solver::formulation_iv(model, resolution, extinction_time)?;
        for _ in 0..25 << level {
            solver.step()?;
        }
        Ok(Self {
            resolution,
            extinction_time,
            unknowns: solver.unknowns(),
            area: (solver.radius() / RADIUS).powi(2),
        })
    }
}

fn extinction_tables(model: &Model, levels: &[Level], computed: &mut Computed) -> Result<()> {
    order_column(
        computed,
        "4",
        "p_F",
        levels.iter().map(|level| &level.unknowns.values[..]),
    )?;
    order_column(
        computed,
        "4",
        "p_G",
        levels.iter().map(|level| &level.unknowns.slopes[..]),
    )?;
    order_column(
        computed,
        "4",
        "p_Z",
        levels.iter().map(|level| slice::from_ref(&level.area)),
    )?;
    order_column(
        computed,
        "4",
        "p_te",
        levels
            .iter()
            .map(|level| slice::from_ref(&level.extinction_time)),
    )?;
    for (k, level) in levels.iter().enumerate() {
        computed.cell(
            "5",
            &label(k),
            "t_e",
            level.extinction_time / model.time_unit(),
        );
    }
    computed.caption("4", "Orders of formulation IV at τ̂ = 2. They agree with the paper's in their limit, not in their digits.");
    computed.caption("5", "The extinction time on each mesh. It agrees with the paper's in limit and order, not in its digits, and only with a unit and a molar mass that were recovered from this table.");
    let samples = levels.iter().map(|level| {
        (
            level.resolution.step_size(),
            level.extinction_time / model.time_unit(),
        )
    });
    let limit = verification::Sequence::new(samples)?
        .extrapolate(&[2.0])?
        .value;
    computed.remark(
        "5",
        format!(
            "Ours extrapolate to {limit:.7}, which is {:.5e} s.",
            limit * model.time_unit()
        ),
    );
    Ok(())
}
