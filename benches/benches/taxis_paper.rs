//! The limiters, and the taxis paper's example by both of its methods.

use crate::common::measure;
use criterion::Criterion;
use mol_limiters::paper::Upwinding;
use mol_limiters::{DynLimiter, LimiterKind, SimdLevel};
use parafront_benches::taxis_paper::{FaceFluxes, RightHandSide, Runs, StrangStep, unknowns};

const INTERVALS: [usize; 3] = [50, 150, 500];

fn limiters(criterion: &mut Criterion) {
    for &kind in LimiterKind::ALL {
        for faces in [1000, 1_000_000] {
            measure(
                criterion,
                ["face fluxes", kind.name()],
                faces,
                faces,
                || FaceFluxes::new(faces, kind),
            );
        }
    }
}

fn right_hand_sides(criterion: &mut Criterion) {
    for (name, upwinding) in [("by node", Upwinding::Node), ("by face", Upwinding::Face)] {
        for intervals in INTERVALS {
            measure(
                criterion,
                ["right-hand side", name],
                intervals,
                unknowns(intervals),
                || RightHandSide::new(intervals, LimiterKind::VanLeer, upwinding),
            );
        }
        for level in SimdLevel::available() {
            measure(
                criterion,
                ["right-hand side simd", name],
                level,
                unknowns(150),
                || RightHandSide::new(150, DynLimiter::default().with_simd(level), upwinding),
            );
        }
    }
}

fn runs(criterion: &mut Criterion) {
    for intervals in INTERVALS {
        measure(
            criterion,
            ["taxis example", "Strang step"],
            intervals,
            unknowns(intervals),
            || StrangStep::new(intervals),
        );
        measure(
            criterion,
            ["taxis example", "finite differences"],
            intervals,
            unknowns(intervals),
            || Runs::finite_difference(intervals),
        );
    }
    measure(
        criterion,
        ["taxis example", "splitting to 1e-6"],
        150,
        unknowns(150),
        || Runs::splitting(&[1e-6]),
    );
    measure(
        criterion,
        ["taxis example", "seven runs of Table I"],
        150,
        unknowns(150),
        Runs::table,
    );
}

pub(crate) fn all(criterion: &mut Criterion) {
    limiters(criterion);
    right_hand_sides(criterion);
    runs(criterion);
}
