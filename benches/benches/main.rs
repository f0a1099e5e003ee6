//! Criterion benchmarks of every crate's hot path.

mod common;
mod linalg_banded;
mod solvers;
mod taxis_paper;

fn main() {
    let mut criterion = common::configuration().configure_from_args();
    linalg_banded::all(&mut criterion);
    solvers::all(&mut criterion);
    taxis_paper::all(&mut criterion);
    criterion.final_summary();
}
