//! `linalg-banded` beside LAPACK, in nanoseconds an unknown.

use anyhow::Result;
use parafront_benches::linalg::{BandedSystem, Dgbsv, Layout, Method, TridiagonalSystems};
use parafront_benches::{Lapack, best_nanoseconds};

use super::Row;

/// Enough for a quiet moment on a shared machine.
const REPEATS: usize = 400;

pub(super) fn tridiagonal() -> Result<Vec<Row>> {
    let lapack = Lapack::load()?;
    eprintln!("LAPACK is {}", lapack.description());
    let (dgtsv, pass) = (
        ("dgtsv", Method::Dgtsv(lapack)),
        ("one pass over the memory", Method::MemoryPass),
    );
    let [grouped, interleaved, contiguous] =
        [Layout::Grouped, Layout::Interleaved, Layout::Contiguous].map(Method::Batch);
    let rows = [
        (
            512,
            512,
            "interleaved in groups of 32",
            grouped,
            dgtsv,
            20.0,
        ),
        (512, 512, "interleaved", interleaved, dgtsv, 20.0),
        (512, 512, "contiguous", contiguous, dgtsv, 10.0),
        (
            2048,
            2048,
            "interleaved in groups of 32",
            grouped,
            pass,
            1.0 / 1.3,
        ),
        (2048, 2048, "interleaved", interleaved, pass, 1.0 / 1.3),
        (2048, 2048, "contiguous", contiguous, pass, 1.0 / 1.3),
        (1, 10_000, "unpivoted", Method::Unpivoted, dgtsv, 2.0),
        (1, 10_000, "pivoted", Method::Pivoted, dgtsv, 1.0),
    ];
    let compare =
        |(count, size, name, ours, (peer, theirs), aim): (usize, usize, _, _, (&str, _), _)| {
            let [mut ours, mut theirs] =
                [ours, theirs].map(|method| TridiagonalSystems::new(count, size, method));
            let times = best_nanoseconds(
                [&mut ours, &mut theirs],
                if count > 512 { 20 } else { REPEATS },
            );
            Row::new(
                format!("{count} tridiagonal of {size}, {name}"),
                peer,
                times,
                "ns",
                aim,
            )
        };
    let mut rows = Vec::from(rows.map(compare));
    for (name, method, aim) in [
        ("interleaved", interleaved, 20.0),
        ("contiguous", contiguous, 10.0),
    ] {
        let [mut ours, mut theirs] =
            [method, dgtsv.1].map(|method| TridiagonalSystems::new(512, 512, method).unaligned());
        let times = best_nanoseconds([&mut ours, &mut theirs], REPEATS);
        rows.push(Row::new(
            format!("512 tridiagonal of 512, {name}, unaligned"),
            "dgtsv",
            times,
            "ns",
            aim,
        ));
    }
    Ok(rows)
}

pub(super) fn banded() -> Result<Vec<Row>> {
    let (lapack, mut rows) = (Lapack::load()?, Vec::new());
    for (exchanges, kind) in [(false, "dominant"), (true, "with exchanges")] {
        for (half_bandwidth, aim) in [(2, 2.0), (8, 1.3), (32, 1.0)] {
            let mut ours = BandedSystem::new(10_000, half_bandwidth, exchanges);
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
    Ok(rows)
}
