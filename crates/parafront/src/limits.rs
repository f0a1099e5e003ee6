//! Bounds on input, far above real use. The case format's documentation lists them.

/// Bytes in a case file.
pub(crate) const CASE_BYTES: u64 = 4 << 20;
/// Bytes in a table.
pub(crate) const TABLE_BYTES: u64 = 64 << 20;
/// Bytes in all the parts of a workbook.
pub(crate) const UNPACKED_BYTES: u64 = 256 << 20;
/// Cells of a workbook, empty ones between others included.
pub(crate) const SHEET_CELLS: usize = 10_000_000;
/// Bytes in a saved state.
pub(crate) const STATE_BYTES: u64 = 64 << 30;
/// Rows of a table.
pub(crate) const TABLE_ROWS: usize = 1_000_000;
/// Entries of `[parameters]`.
pub(crate) const PARAMETERS: usize = 1_000;
/// Species in a case.
pub(crate) const SPECIES: usize = 100;
/// Probes in a case.
pub(crate) const PROBES: usize = 100;
/// Layers of a wall.
pub(crate) const LAYERS: usize = 1_000;
/// Events in a case.
pub(crate) const EVENTS: usize = 100;
/// Regions in a case.
pub(crate) const REGIONS: usize = 100;
/// Characters in the name of a species, a probe or an event.
pub(crate) const NAME_LENGTH: usize = 50;
/// Nodes of a grid.
pub(crate) const GRID_NODES: usize = 1_000_000_000;
/// Times at which profiles or fields are written.
pub(crate) const OUTPUT_TIMES: usize = 10_000;
/// Time steps of a run.
pub(crate) const STEPS: usize = 1_000_000_000;
/// Threads.
pub const THREADS: usize = 1_024;
/// Grids in a convergence study.
pub const LEVELS: usize = 20;
