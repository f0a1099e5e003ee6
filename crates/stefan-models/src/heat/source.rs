//! The heat released inside the regions.

use adi::{Axis, Field, Function, Grid, Nodes};

use super::bounds::Span;
use super::lanes::dot;
use super::regions::Layout;
use super::{Error, Problem};

const NAME: &str = "source";
/// A row whose rates are all below this fraction of the greatest is lost in the rounding of the total.
const NEGLIGIBLE: f64 = 1e-20;

/// The source at every node, at one time.
#[derive(Debug, Default)]
pub(super) struct Release {
    /// In W/m³; empty if there is no source.
    pub(super) rates: Vec<f64>,
    /// Over the whole body, in W.
    pub(super) power: f64,
    /// The temperatures towards which it drives the body.
    pub(super) span: Span,
    time: Option<f64>,
    /// The greatest magnitude in each row along x, and in all.
    sizes: Vec<f64>,
    size: f64,
}

impl Release {
    fn new(grid: &Grid, rates: Vec<f64>) -> Result<Self, Error> {
        let span = Span::of(&rates);
        Ok(Self {
            power: grid.integral(&rates)?,
            span: span.reach_of_heating(),
            time: None,
            sizes: rates
                .chunks(grid.shape()[0])
                .map(|row| Span::of(row).magnitude())
                .collect(),
            size: span.magnitude(),
            rates,
        })
    }

    /// The rates along a row, unless there are none to speak of. Not reading them saves memory traffic.
    #[inline(always)]
    pub(super) fn row(&self, number: usize) -> Option<&[f64]> {
        let counts = *self.sizes.get(number)? > NEGLIGIBLE * self.size;
        let length = self.rates.len() / self.sizes.len();
        counts.then(|| &self.rates[number * length..][..length])
    }
}

/// A source that is read at the nodes, again and again.
#[derive(Debug)]
struct Varying {
    region: usize,
    function: Function,
    /// Its region's share of each cell; empty if that is the only region.
    shares: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Sources {
    grid: Grid,
    /// The cell averages of those that depend on position alone; empty if there are none.
    steady: Vec<f64>,
    varying: Vec<Varying>,
    buffer: Vec<f64>,
    /// The last two that were read, since a step starts where the one before has ended.
    releases: [Release; 2],
}

impl Sources {
    pub(super) fn new(problem: &Problem, layout: &Layout) -> Result<Self, Error> {
        let grid = &problem.grid;
        let mut steady = Vec::new();
        let mut varying = Vec::new();
        for (index, region) in problem.regions.iter().enumerate() {
            let Some(function) = region
                .source
                .as_ref()
                .filter(|source| source.as_constant() != Some(0.0))
            else {
                continue;
            };
            if function.depends_on_time() || function.depends_on_fields() {
                let nodes = if problem.regions.len() > 1 {
                    grid.node_count()
                } else {
                    0
                };
                let shares = (0..nodes).map(|node| layout.share(node, index)).collect();
                varying.push(Varying {
                    region: index,
                    function: function.clone(),
                    shares,
                });
            } else {
                let means = Field::cell_averages(
                    grid,
                    NAME,
                    &layout.within(index, function),
                    problem.start_time,
                )
                .map_err(|cause| Error::Region {
                    region: index,
                    cause,
                })?;
                steady.resize(grid.node_count(), 0.0);
                for (total, mean) in steady.iter_mut().zip(means.values()) {
                    *total += mean;
                }
            }
        }
        let mut releases = <[Release; 2]>::default();
        if !varying.is_empty() {
            releases = [
                Release::new(grid, grid.zeros()?)?,
                Release::new(grid, grid.zeros()?)?,
            ];
        } else if !steady.is_empty() {
            releases[0] = Release::new(grid, std::mem::take(&mut steady))?;
        }
        Ok(Self {
            grid: grid.clone(),
            steady,
            varying,
            buffer: vec![0.0; grid.shape()[0]],
            releases,
        })
    }

    /// Whether a source depends on the temperature.
    pub(super) fn is_coupled(&self) -> bool {
        self.varying
            .iter()
            .any(|source| source.function.depends_on_fields())
    }

    /// Swaps `array` with the rates at the start of a step, which only an explicit step needs, if the
    /// sources vary. A second call gives them back.
    pub(super) fn swap_spare(&mut self, array: &mut Vec<f64>) {
        if !self.varying.is_empty() {
            self.releases[0].time = None;
            std::mem::swap(&mut self.releases[0].rates, array);
        }
    }

    /// The sources at the two ends of a step. They must not be coupled.
    pub(super) fn at_ends(&mut self, times: [f64; 2]) -> Result<[&Release; 2], Error> {
        if self.varying.is_empty() {
            return Ok([&self.releases[0]; 2]);
        }
        if self.releases[1].time == Some(times[0]) {
            self.releases.swap(0, 1);
        }
        self.read(0, times[0], &[])?;
        self.read(1, times[1], &[])?;
        Ok(self.releases.each_ref())
    }

    /// The sources at one time. Only coupled ones need the `temperature`.
    pub(super) fn at(&mut self, time: f64, temperature: &[f64]) -> Result<&Release, Error> {
        if self.varying.is_empty() {
            return Ok(&self.releases[0]);
        }
        self.read(1, time, temperature)?;
        Ok(&self.releases[1])
    }

    fn read(&mut self, slot: usize, time: f64, temperature: &[f64]) -> Result<(), Error> {
        let is_coupled = self.is_coupled();
        let release = &mut self.releases[slot];
        if release.time == Some(time) && !is_coupled {
            return Ok(());
        }
        release.time = None;
        release.power = 0.0;
        let mut span = Span::EMPTY;
        let [x, y, z] = Axis::ALL.map(|axis| self.grid.volumes(axis));
        for (number, row) in self.grid.rows().enumerate() {
            let nodes = number * x.len()..(number + 1) * x.len();
            let rates = &mut release.rates[nodes.clone()];
            let at = Nodes::new(
                row,
                time,
                temperature.get(nodes.clone()).unwrap_or_default(),
            );
            match self.steady.get(nodes.clone()) {
                Some(steady) => rates.copy_from_slice(steady),
                None => rates.fill(0.0),
            }
            let mut power = 0.0;
            for Varying {
                region,
                function,
                shares,
            } in &self.varying
            {
                match shares.get(nodes.clone()) {
                    None => function.evaluate_at(&at, rates),
                    Some(shares) if shares.iter().any(|&share| share > 0.0) => {
                        function.evaluate_at(&at, &mut self.buffer);
                        for ((rate, &share), value) in
                            rates.iter_mut().zip(shares).zip(&self.buffer)
                        {
                            // Outside its region a source need not be defined.
                            *rate += if share > 0.0 { share * value } else { 0.0 };
                        }
                    }
                    Some(_) => {}
                }
                power = dot(rates, x);
                if !power.is_finite() {
                    row.check_finite(NAME, time, rates)
                        .map_err(|cause| Error::Region {
                            region: *region,
                            cause,
                        })?;
                }
            }
            release.power += power * y[number % y.len()] * z[number / y.len()];
            let of_row = Span::of(rates);
            release.sizes[number] = of_row.magnitude();
            span.merge(of_row);
        }
        release.size = span.magnitude();
        release.span = span.reach_of_heating();
        release.time = Some(time);
        Ok(())
    }
}
