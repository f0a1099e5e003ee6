//! The general solvers, the box scheme and the norms.

use std::hint::black_box;

use criterion::Criterion;
use parafront_benches::fronts::{FrontCase, Repeated, box_step};
use parafront_benches::grids::{Barenblatt, DiffusionStep, SpeciesStep, TaxisBlob};
use verification::Norm;

use crate::common::measure;

fn grids(criterion: &mut Criterion) {
    for (dimension, nodes) in [
        (1, 10_000),
        (2, 128),
        (2, 512),
        (2, 2048),
        (3, 32),
        (3, 128),
    ] {
        let (size, unknowns) = (
            format!("{nodes}^{dimension}"),
            usize::pow(nodes, dimension as u32),
        );
        for exponent in [1.0, 2.0, 2.5] {
            let step = || DiffusionStep::new(dimension, nodes, exponent, false);
            measure(
                criterion,
                ["diffusion step", &format!("m = {exponent}")],
                &size,
                unknowns,
                step,
            );
        }
        measure(
            criterion,
            ["species step", "keller-segel"],
            &size,
            2 * unknowns,
            || SpeciesStep::new(dimension, nodes),
        );
    }
    for intervals in [256, 512] {
        let run = || Barenblatt::new(intervals, 1e-4);
        measure(
            criterion,
            ["case", "diffusion-barenblatt"],
            intervals,
            (intervals + 1).pow(2),
            run,
        );
    }
    measure(
        criterion,
        ["case", "taxis-blob"],
        200,
        2 * 201 * 201,
        || TaxisBlob,
    );
}

pub(crate) fn all(criterion: &mut Criterion) {
    grids(criterion);
    for (index, case) in FrontCase::all().iter().enumerate() {
        measure(criterion, ["case", "front"], case.name(), 1, || {
            FrontCase::all().swap_remove(index)
        });
    }
    for size in [100, 10_000, 1_000_000] {
        measure(criterion, ["keller-box", "step"], size, size, || {
            box_step(size)
        });
        measure(criterion, ["verification", "distance"], size, size, || {
            let [first, second] = [1.0, 2.0].map(|value| vec![value; size]);
            Repeated::new(size, move || {
                drop(black_box(Norm::RootMeanSquare.distance(&first, &second)))
            })
        });
    }
}
