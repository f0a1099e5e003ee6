//! `linalg-banded` beside LAPACK, in nanoseconds an unknown.

use anyhow::Result;
use parafront_benches::linalg::{
    BandedSystem, ComplexSystem, DefiniteBand, DefiniteTridiagonal, Dgbsv, Layout, Method,
    PentadiagonalSystems, TridiagonalSystems,
};
use parafront_benches::{Lapack, best_nanoseconds};

use super::Row;

/// Enough for a quiet moment on a shared machine.
const REPEATS: usize = 400;

/// The unknowns of a single system.
const SIZE: usize = 10_000;

/// The least ratio to LAPACK's routines for complex and for positive definite systems.
const SPECIAL_AIM: f64 = 1.5;

const LAYOUTS: [(&str, Layout); 3] = [
    ("interleaved in groups of 32", Layout::Grouped),
    ("interleaved", Layout::Interleaved),
    ("contiguous", Layout::Contiguous),
];

/// `dgtsv` pivots, so the rows that say "pivoted" are those that compare like with like.
pub(super) fn tridiagonal() -> Result<Vec<Row>> {
    let lapack = Lapack::load()?;
    eprintln!("LAPACK is {}", lapack.description());
    let dgtsv = Method::Dgtsv(lapack);
    let mut rows = Vec::new();

    for (name, method, aim) in [
        ("pivoted", Method::Pivoted, 1.0),
        ("unpivoted", Method::Unpivoted, 2.0),
    ] {
        let [mut ours, mut theirs] =
            [method, dgtsv].map(|method| TridiagonalSystems::new(1, SIZE, method));
        let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS);
        rows.push(Row::new(
            format!("1 tridiagonal of {SIZE}, {name}"),
            "dgtsv",
            times,
            "ns",
            aim,
        ));
    }

    for ((name, layout), [aligned_aim, allocated_aim]) in
        LAYOUTS.into_iter().zip([[20.0; 2], [20.0; 2], [14.0, 8.0]])
    {
        let systems = |method| TridiagonalSystems::new(512, 512, method);
        let [pivoted, aligned, allocated, theirs, theirs_allocated] = best_nanoseconds(
            [
                &mut systems(Method::PivotedBatch(layout)),
                &mut systems(Method::Batch(layout)),
                &mut systems(Method::Batch(layout)).unaligned(),
                &mut systems(dgtsv),
                &mut systems(dgtsv).unaligned(),
            ],
            REPEATS / 2,
        );
        for (kind, times, aim) in [
            ("pivoted", [pivoted, theirs], SPECIAL_AIM),
            ("unpivoted", [aligned, theirs], aligned_aim),
            (
                "unpivoted, as allocated",
                [allocated, theirs_allocated],
                allocated_aim,
            ),
        ] {
            rows.push(Row::new(
                format!("512 tridiagonal of 512, {name}, {kind}"),
                "dgtsv",
                times,
                "ns",
                aim,
            ));
        }
    }

    for ((name, layout), aim) in LAYOUTS.into_iter().zip([0.77, 0.77, 0.55]) {
        let [mut ours, mut theirs] = [Method::Batch(layout), Method::MemoryPass]
            .map(|method| TridiagonalSystems::new(2048, 2048, method));
        let times = best_nanoseconds([&mut ours, &mut theirs], 20);
        let work = format!("2048 tridiagonal of 2048, {name}, unpivoted");
        rows.push(Row::new(work, "one pass over the memory", times, "ns", aim));
    }
    Ok(rows)
}

pub(super) fn complex() -> Result<Vec<Row>> {
    let [mut ours, mut theirs] =
        [None, Some(Lapack::load()?)].map(|lapack| ComplexSystem::new(SIZE, lapack));
    let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS);
    Ok(vec![Row::new(
        "complex tridiagonal, pivoted",
        "zgtsv",
        times,
        "ns",
        SPECIAL_AIM,
    )])
}

pub(super) fn cholesky() -> Result<Vec<Row>> {
    let solvers = [None, Some(Lapack::load()?)];
    let [mut ours, mut theirs] = solvers.map(|lapack| DefiniteTridiagonal::new(SIZE, lapack));
    let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS);
    let mut rows = vec![Row::new(
        "positive definite tridiagonal",
        "dptsv",
        times,
        "ns",
        SPECIAL_AIM,
    )];
    for (half_bandwidth, aim) in [(2, SPECIAL_AIM), (8, SPECIAL_AIM), (32, 1.0)] {
        let [mut ours, mut theirs] =
            solvers.map(|lapack| DefiniteBand::new(SIZE, half_bandwidth, lapack));
        let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS / 2);
        let work = format!("positive definite, half-bandwidth {half_bandwidth}");
        rows.push(Row::new(work, "dpbsv", times, "ns", aim));
    }
    Ok(rows)
}

pub(super) fn banded() -> Result<Vec<Row>> {
    let (lapack, mut rows) = (Lapack::load()?, Vec::new());
    for (exchanges, kind) in [(false, "dominant"), (true, "with exchanges")] {
        for (half_bandwidth, aim) in [(2, 2.0), (8, 1.3), (32, 1.0)] {
            let mut ours = BandedSystem::new(SIZE, half_bandwidth, exchanges);
            let mut theirs = Dgbsv::new(lapack, &ours);
            let work = format!("banded, half-bandwidth {half_bandwidth}, {kind}");
            rows.push(Row::new(
                work,
                "dgbsv",
                best_nanoseconds([&mut ours, &mut theirs], 200),
                "ns",
                aim,
            ));
        }
    }
    for (name, layout) in &LAYOUTS[1..] {
        let mut ours = PentadiagonalSystems::new(512, 512, *layout);
        let mut theirs = Dgbsv::new(lapack, &BandedSystem::new(512, 2, false));
        let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS / 2);
        let work = format!("512 pentadiagonal of 512, {name}");
        rows.push(Row::new(
            work,
            "dgbsv, one system of 512",
            times,
            "ns",
            SPECIAL_AIM,
        ));
    }
    Ok(rows)
}
