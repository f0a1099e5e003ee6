//! The banded solvers, beside LAPACK if it is installed.

use crate::common::measure;
use criterion::Criterion;
use linalg_banded::SimdLevel;
use parafront_benches::Lapack;
use parafront_benches::linalg::{
    BandedSystem, BoxSystem, ComplexSystem, DefiniteBand, DefiniteTridiagonal, Dgbsv, Layout,
    Method, PentadiagonalSystems, TridiagonalSystems,
};

fn batches(criterion: &mut Criterion) {
    let mut methods = vec![
        ("grouped", Method::Batch(Layout::Grouped)),
        ("interleaved", Method::Batch(Layout::Interleaved)),
        ("contiguous", Method::Batch(Layout::Contiguous)),
        (
            "pivoted interleaved",
            Method::PivotedBatch(Layout::Interleaved),
        ),
        (
            "pivoted contiguous",
            Method::PivotedBatch(Layout::Contiguous),
        ),
        ("fused interleaved", Method::Fused(Layout::Interleaved)),
        ("fused contiguous", Method::Fused(Layout::Contiguous)),
        ("shared interleaved", Method::Shared(Layout::Interleaved)),
        ("shared contiguous", Method::Shared(Layout::Contiguous)),
        ("cyclic interleaved", Method::Cyclic(Layout::Interleaved)),
        ("cyclic contiguous", Method::Cyclic(Layout::Contiguous)),
        ("memory pass", Method::MemoryPass),
    ];
    methods.extend(Lapack::load().map(|lapack| ("dgtsv", Method::Dgtsv(lapack))));
    for size in [128, 512, 2048] {
        for &(name, method) in &methods {
            measure(criterion, ["batch", name], size, size * size, || {
                TridiagonalSystems::new(size, size, method)
            });
        }
    }
    for level in SimdLevel::available() {
        for &(name, method) in &methods[1..3] {
            measure(criterion, ["simd", name], level, 512 * 512, || {
                TridiagonalSystems::new(512, 512, method).with_simd(level)
            });
        }
    }
}

fn single_systems(criterion: &mut Criterion) {
    let mut methods = vec![
        ("unpivoted", Method::Unpivoted),
        ("pivoted", Method::Pivoted),
    ];
    methods.extend(Lapack::load().map(|lapack| ("dgtsv", Method::Dgtsv(lapack))));
    for size in [100, 10_000, 1_000_000] {
        for &(name, method) in &methods {
            measure(criterion, ["tridiagonal", name], size, size, || {
                TridiagonalSystems::new(1, size, method)
            });
        }
    }
}

fn bands(criterion: &mut Criterion) {
    let size = 10_000;
    for (group, exchanges) in [("banded", false), ("banded with exchanges", true)] {
        for half_bandwidth in [2, 8, 32] {
            let system = || BandedSystem::new(size, half_bandwidth, exchanges);
            measure(criterion, [group, "lu"], half_bandwidth, size, system);
            if let Ok(lapack) = Lapack::load() {
                measure(criterion, [group, "dgbsv"], half_bandwidth, size, || {
                    Dgbsv::new(lapack, &system())
                });
            }
        }
    }
}

fn special_systems(criterion: &mut Criterion) {
    let size = 10_000;
    let mut solvers = vec![("ours", None)];
    solvers.extend(Lapack::load().map(|lapack| ("LAPACK", Some(lapack))));
    for (name, lapack) in solvers {
        measure(criterion, ["complex tridiagonal", name], size, size, || {
            ComplexSystem::new(size, lapack)
        });
        measure(
            criterion,
            ["definite tridiagonal", name],
            size,
            size,
            || DefiniteTridiagonal::new(size, lapack),
        );
        for half_bandwidth in [2, 8, 32] {
            measure(
                criterion,
                ["definite band", name],
                half_bandwidth,
                size,
                || DefiniteBand::new(size, half_bandwidth, lapack),
            );
        }
    }
    for (name, layout) in [
        ("interleaved", Layout::Interleaved),
        ("contiguous", Layout::Contiguous),
    ] {
        measure(criterion, ["pentadiagonal", name], 512, 512 * 512, || {
            PentadiagonalSystems::new(512, 512, layout)
        });
    }
}

fn box_systems<const N: usize>(criterion: &mut Criterion) {
    let group = format!("box, {N} components");
    for intervals in [100, 10_000] {
        for (name, refactor) in [("factor and solve", true), ("solve", false)] {
            measure(
                criterion,
                [&group, name],
                intervals,
                N * (intervals + 1),
                || BoxSystem::<N>::new(intervals, refactor),
            );
        }
    }
}

pub(crate) fn all(criterion: &mut Criterion) {
    match Lapack::load() {
        Ok(lapack) => eprintln!("peer: {}", lapack.description()),
        Err(missing) => eprintln!("skipping LAPACK: {missing}"),
    }
    batches(criterion);
    single_systems(criterion);
    bands(criterion);
    special_systems(criterion);
    box_systems::<2>(criterion);
    box_systems::<4>(criterion);
}
