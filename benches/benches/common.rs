//! What the Criterion benchmarks share.

use std::fmt::Display;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use parafront_benches::{Workload, time_run};

/// Measures a workload as `group/name/size`, with its throughput in unknowns a second. It is only
/// built if the command line's filter selects it.
pub(crate) fn measure<W: Workload>(
    criterion: &mut Criterion,
    [group, name]: [&str; 2],
    size: impl Display,
    unknowns: usize,
    build: impl Fn() -> W,
) {
    let mut workload = None;
    criterion
        .benchmark_group(group)
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Elements(unknowns as u64))
        .bench_function(BenchmarkId::new(name, size), |bencher| {
            let workload = workload.get_or_insert_with(&build);
            assert_eq!(workload.unknowns(), unknowns);
            bencher.iter_custom(|runs| (0..runs).map(|_| time_run(workload)).sum());
        });
}

/// Short measurements, since there are many. The command line overrides them.
pub(crate) fn configuration() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
}
