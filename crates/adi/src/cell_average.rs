//! Averages of a function, which may jump, over the nodes' cells.
//!
//! Each interval is cut into panels, and each panel is sampled at five points an axis. Where the
//! samples are smooth, Simpson's rule integrates each half of the panel. Elsewhere the integral is
//! iterated axis by axis, and a jump is first located by bisection.

use crate::{Axis, Error, Field, Function, Grid, Point, Row};

/// Samples of a panel along one axis.
const SAMPLES: usize = 5;
/// Small grids get more panels, up to about this many samples in all, so as to find thin layers.
const SAMPLE_BUDGET: f64 = 1e6;
/// The most panels in an interval.
const MAX_PANELS: usize = 256;
/// The end samples lie this fraction inside, so that a jump on a node needs no search.
const INSET: f64 = 1e-10;
/// Samples are smooth if their fourth difference is below this fraction of their variation. For a
/// lone jump the fraction is at least 1.
const SMOOTHNESS: f64 = 0.01;
/// Roughness below this fraction of the function's size is ignored, as in the tails of a bell.
const NEGLIGIBLE: f64 = 1e-13;
/// A jump is sought where one gap between samples holds this fraction of their variation.
const JUMP_SHARE: f64 = 0.9;
/// For each dimension, how often a rough piece is cut again, and the bisections that locate a
/// jump. The cost is a power of these, so they fall as the dimension rises.
const EFFORT: [Effort; 3] = [
    Effort {
        cuts: 8,
        bisections: 40,
    },
    Effort {
        cuts: 3,
        bisections: 24,
    },
    Effort {
        cuts: 0,
        bisections: 12,
    },
];

#[derive(Clone, Copy)]
struct Effort {
    cuts: u32,
    bisections: u32,
}

type Span = [f64; 2];

/// A piece of an interval along one axis.
struct Panel {
    positions: [f64; SAMPLES],
    halves: Vec<Half>,
}

/// Half of a panel. It lies in one node's cell.
struct Half {
    node: usize,
    span: Span,
    /// Its share of that cell's volume.
    share: f64,
    /// The weights of the panel's samples in the mean over this half.
    weights: [f64; SAMPLES],
}

impl Field {
    /// The mean of a function over the volume of each node's cell. An error calls it by `name`.
    ///
    /// The function may jump, as a property does between materials. A plane jump is located to
    /// 10⁻¹⁰, 10⁻⁷ or 10⁻⁴ of an interval in one, two or three dimensions. A layer thinner than a
    /// quarter of an interval may be missed on a large grid; a small one is sampled more finely.
    ///
    /// ```
    /// use adi::{Field, Function, Grid};
    ///
    /// let grid = Grid::new([0.0..=4.0], [4])?;
    /// let capacity = Function::of_space(|[x, _, _]| if x < 1.2 { 1.0 } else { 11.0 });
    /// let means = Field::cell_averages(&grid, "the capacity", &capacity, 0.0)?;
    /// assert!((means.values()[1] - 4.0).abs() < 1e-9);
    /// # Ok::<(), adi::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the field does not fit in memory, or a value is not finite.
    pub fn cell_averages(
        grid: &Grid,
        name: &'static str,
        function: &Function,
        time: f64,
    ) -> Result<Self, Error> {
        if function.as_constant().is_some() {
            return Self::sample(grid, name, function, time);
        }
        let integrand = Integrand {
            grid,
            name,
            function,
            time,
            negligible: NEGLIGIBLE * size_at_nodes(grid, function, time),
        };
        let [along_x, along_y, along_z] = Axis::ALL.map(|axis| panels(grid, axis));
        let counts = Axis::ALL.map(|axis| if grid.intervals(axis) > 0 { SAMPLES } else { 1 });
        let positions: Vec<f64> = along_x.iter().flat_map(|panel| panel.positions).collect();
        let mut rows = vec![0.0; positions.len() * counts[1] * counts[2]];
        // Summing departures from a first value keeps the mean of equal values exact.
        let mut first = vec![f64::NAN; grid.node_count()];
        let mut means = grid.zeros()?;
        for z in &along_z {
            for y in &along_y {
                for (number, out) in rows.chunks_exact_mut(positions.len()).enumerate() {
                    let origin = [
                        0.0,
                        y.positions[number % counts[1]],
                        z.positions[number / counts[1]],
                    ];
                    function.sample(name, [Row::new(Axis::X, &positions, origin)], time, out)?;
                }
                for (number, x) in along_x.iter().enumerate() {
                    let lattice = Lattice {
                        values: &rows[SAMPLES * number..],
                        strides: [1, positions.len(), positions.len() * counts[1]],
                        counts,
                    };
                    let kind = lattice.kind(integrand.negligible);
                    for halves in octants([x, y, z]) {
                        let mean = match kind {
                            Kind::Uniform => lattice.values[0],
                            Kind::Smooth => lattice.mean(halves),
                            Kind::Rough => {
                                let spans = halves.map(|half| half.span);
                                integrand.mean(&spans[..grid.dimension()], [0.0; 3])?
                            }
                        };
                        let node = grid.index(halves.map(|half| half.node));
                        if first[node].is_nan() {
                            first[node] = mean;
                        }
                        let share: f64 = halves.iter().map(|half| half.share).product();
                        means[node] += share * (mean - first[node]);
                    }
                }
            }
        }
        for (mean, first) in means.iter_mut().zip(first) {
            *mean += first;
        }
        Self::new(grid, means)
    }
}

fn size_at_nodes(grid: &Grid, function: &Function, time: f64) -> f64 {
    let mut values = vec![0.0; grid.shape()[0]];
    let mut size: f64 = 0.0;
    for row in grid.rows() {
        function.evaluate(row, time, &mut values);
        let finite = values.iter().filter(|value| value.is_finite());
        size = finite.fold(size, |size, value| size.max(value.abs()));
    }
    size
}

fn octants([x, y, z]: [&Panel; 3]) -> impl Iterator<Item = [&Half; 3]> {
    let planes = z
        .halves
        .iter()
        .flat_map(move |z| y.halves.iter().map(move |y| [y, z]));
    planes.flat_map(move |[y, z]| x.halves.iter().map(move |x| [x, y, z]))
}

fn panels(grid: &Grid, axis: Axis) -> Vec<Panel> {
    if grid.intervals(axis) == 0 {
        let whole = Half {
            node: 0,
            span: [0.0; 2],
            share: 1.0,
            weights: [1.0, 0.0, 0.0, 0.0, 0.0],
        };
        return vec![Panel {
            positions: [0.0; SAMPLES],
            halves: vec![whole],
        }];
    }
    let affordable = (SAMPLE_BUDGET / grid.node_count() as f64).powf(1.0 / grid.dimension() as f64);
    let count = (affordable as usize / SAMPLES).clamp(1, MAX_PANELS);
    let mut panels = Vec::with_capacity(count * grid.intervals(axis));
    for (i, pair) in grid.nodes(axis).windows(2).enumerate() {
        // The ends of the halves.
        let end = |half: usize| pair[0] + (pair[1] - pair[0]) * (half as f64 / (2 * count) as f64);
        for panel in 0..count {
            let positions = sample_positions([end(2 * panel), end(2 * panel + 2)]);
            let half = |which: usize| {
                let number = 2 * panel + which;
                let node = i + number / count;
                let span = [end(number), end(number + 1)];
                let mut weights = [0.0; SAMPLES];
                for (offset, simpson) in [1.0, 4.0, 1.0].into_iter().enumerate() {
                    let sample = 2 * which + offset;
                    weights[sample] = simpson * grid.area_at(axis, positions[sample]);
                }
                let total: f64 = weights.iter().sum();
                Half {
                    node,
                    span,
                    share: measure(grid, axis, span) / grid.volumes(axis)[node],
                    weights: weights.map(|weight| weight / total),
                }
            };
            panels.push(Panel {
                positions,
                halves: vec![half(0), half(1)],
            });
        }
    }
    panels
}

fn sample_positions([low, high]: Span) -> [f64; SAMPLES] {
    [INSET, 0.25, 0.5, 0.75, 1.0 - INSET].map(|fraction| low + fraction * (high - low))
}

fn measure(grid: &Grid, axis: Axis, [low, high]: Span) -> f64 {
    match axis {
        Axis::X => grid.geometry().volume(low, high),
        Axis::Y | Axis::Z => high - low,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Uniform,
    Smooth,
    Rough,
}

impl Kind {
    fn of(values: [f64; SAMPLES], negligible: f64) -> Self {
        let [a, b, c, d, e] = values;
        let variation = variation(values);
        let fourth_difference = (a + e) - 4.0 * (b + d) + 6.0 * c;
        if variation == 0.0 {
            Self::Uniform
        } else if fourth_difference.abs() <= SMOOTHNESS * variation + negligible {
            Self::Smooth
        } else {
            Self::Rough
        }
    }
}

fn variation(values: [f64; SAMPLES]) -> f64 {
    values
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum()
}

/// The samples of one panel in all its axes.
struct Lattice<'a> {
    values: &'a [f64],
    strides: [usize; 3],
    counts: [usize; 3],
}

impl Lattice<'_> {
    /// The kind of the roughest line of samples.
    fn kind(&self, negligible: f64) -> Kind {
        let row = |j, k| &self.values[j * self.strides[1] + k * self.strides[2]..][..SAMPLES];
        let is_flat = |j, k| row(j, k).iter().all(|&value| value == self.values[0]);
        if (0..self.counts[2]).all(|k| (0..self.counts[1]).all(|j| is_flat(j, k))) {
            return Kind::Uniform;
        }
        let mut kind = Kind::Uniform;
        for axis in Axis::ALL
            .into_iter()
            .filter(|axis| self.counts[axis.index()] > 1)
        {
            let [first, second] = axis.others().map(Axis::index);
            for j in 0..self.counts[second] {
                for i in 0..self.counts[first] {
                    let start = i * self.strides[first] + j * self.strides[second];
                    let line = std::array::from_fn(|n| {
                        self.values[start + n * self.strides[axis.index()]]
                    });
                    kind = kind.max(Kind::of(line, negligible));
                }
            }
        }
        kind
    }

    fn mean(&self, [x, y, z]: [&Half; 3]) -> f64 {
        let mut mean = 0.0;
        for k in 0..self.counts[2] {
            for j in 0..self.counts[1] {
                let weight = y.weights[j] * z.weights[k];
                if weight > 0.0 {
                    let row = &self.values[j * self.strides[1] + k * self.strides[2]..];
                    mean += weight * x.weights.iter().zip(row).map(|(w, v)| w * v).sum::<f64>();
                }
            }
        }
        mean
    }
}

struct Integrand<'a> {
    grid: &'a Grid,
    name: &'static str,
    function: &'a Function,
    time: f64,
    negligible: f64,
}

impl Integrand<'_> {
    /// The mean over `spans`, one for each of the first axes, at the other coordinates of `origin`.
    fn mean(&self, spans: &[Span], origin: Point) -> Result<f64, Error> {
        let (&span, inner) = spans.split_last().expect("a grid has an axis");
        let cuts = EFFORT[self.grid.dimension() - 1].cuts;
        self.mean_along(inner, origin, span, Some(cuts))
    }

    /// The means over `inner` at some positions along the next axis.
    fn sections<const N: usize>(
        &self,
        inner: &[Span],
        mut origin: Point,
        positions: [f64; N],
    ) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        if inner.is_empty() {
            let row = Row::new(Axis::X, &positions, origin);
            self.function
                .sample(self.name, [row], self.time, &mut values)?;
        } else {
            for (value, position) in values.iter_mut().zip(positions) {
                origin[inner.len()] = position;
                *value = self.mean(inner, origin)?;
            }
        }
        Ok(values)
    }

    /// The mean over `span` of the means over `inner`. With `cuts` used up, a span is still cut at
    /// a jump; with `None` it is not cut at all.
    fn mean_along(
        &self,
        inner: &[Span],
        origin: Point,
        span: Span,
        cuts: Option<u32>,
    ) -> Result<f64, Error> {
        let axis = Axis::ALL[inner.len()];
        let positions = sample_positions(span);
        let values = self.sections(inner, origin, positions)?;
        let kind = Kind::of(values, self.negligible);
        if kind == Kind::Uniform {
            return Ok(values[0]);
        }
        if let (Kind::Rough, Some(cuts)) = (kind, cuts) {
            let jump = self.locate_jump(inner, origin, positions, values)?;
            let halfway = (cuts > 0).then_some([positions[2]; 2]);
            if let Some([before, after]) = jump.or(halfway) {
                let low = self.mean_along(inner, origin, [span[0], before], cuts.checked_sub(1))?;
                let high = self.mean_along(inner, origin, [after, span[1]], cuts.checked_sub(1))?;
                let beyond = measure(self.grid, axis, [before.midpoint(after), span[1]]);
                let whole = measure(self.grid, axis, span).max(f64::MIN_POSITIVE);
                return Ok(low + (high - low) * (beyond / whole));
            }
        }
        let mut total = 0.0;
        let mut sum = 0.0;
        for (n, simpson) in [1.0, 4.0, 2.0, 4.0, 1.0].into_iter().enumerate() {
            let weight = simpson * self.grid.area_at(axis, positions[n]);
            total += weight;
            sum += weight * values[n];
        }
        Ok(sum / total)
    }

    /// Two close positions with a jump between them, if one jump makes most of the variation.
    fn locate_jump(
        &self,
        inner: &[Span],
        origin: Point,
        positions: [f64; SAMPLES],
        values: [f64; SAMPLES],
    ) -> Result<Option<Span>, Error> {
        let height = |n: usize| (values[n + 1] - values[n]).abs();
        let least = JUMP_SHARE * variation(values);
        let Some(gap) = (0..SAMPLES - 1).find(|&n| height(n) >= least) else {
            return Ok(None);
        };
        let mut bracket = [positions[gap], positions[gap + 1]];
        let mut ends = [values[gap], values[gap + 1]];
        for _ in 0..EFFORT[self.grid.dimension() - 1].bisections {
            let middle = bracket[0].midpoint(bracket[1]);
            let [value] = self.sections(inner, origin, [middle])?;
            let nearer = usize::from((value - ends[1]).abs() < (value - ends[0]).abs());
            bracket[nearer] = middle;
            ends[nearer] = value;
            // A jump keeps its height as the bracket closes, and a slope loses it.
            if (ends[1] - ends[0]).abs() < 0.5 * height(gap) {
                return Ok(None);
            }
        }
        Ok(Some(bracket))
    }
}
