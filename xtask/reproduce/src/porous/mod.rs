//! Kim and Proskurowski's porous-medium paper: Tables 4.1–4.6 and Figures 4.1–4.6.

mod accuracy;
mod cost;
mod examples;
mod extinction;
mod figures;

use anyhow::Result;

use super::{Computed, Run};

pub(super) fn compute(run: &Run) -> Result<Computed> {
    // The costs are timed first, while nothing else runs.
    let costs = cost::Costs::measure(run)?;
    let (errors, extinction) = rayon::join(
        || accuracy::Errors::compute(run),
        || extinction::Extinction::compute(run),
    );
    let (errors, extinction) = (errors?, extinction?);

    let mut computed = Computed::default();
    errors.tabulate(&mut computed)?;
    costs.tabulate(&mut computed)?;
    extinction.tabulate(&mut computed)?;
    figures::draw(&errors, &costs, &extinction, &mut computed)?;
    Ok(computed)
}
