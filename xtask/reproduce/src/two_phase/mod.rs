//! The two-phase paper: Tables 1 to 7, Figures 2 and 3. docs/papers/two-phase.md gives the conventions.

mod onset;
mod solidification;

use anyhow::Result;
use stefan_models::papers::Resolution;

use super::{Computed, Run};

pub(super) fn compute(run: &Run) -> Result<Computed> {
    let mut computed = Computed::default();
    run.progress("the delay time");
    onset::guess_table(&mut computed)?;
    onset::accuracy_tables(&mut computed)?;
    solidification::tables(run, &mut computed)?;
    Ok(computed)
}

/// Cells of width `spacing`/2^`level` over `extent`, and time steps a fifth of that.
fn resolution(extent: f64, spacing: f64, level: u32) -> Result<Resolution> {
    Ok(Resolution::new((extent / spacing).round() as usize, spacing / 5.0)?.refined(level)?)
}
