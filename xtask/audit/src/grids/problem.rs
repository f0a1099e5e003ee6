//! A reaction–diffusion problem in plain terms, and its solution by the libraries.

use std::{ops::ControlFlow, sync::Arc};

use adi::{Boundaries, Boundary, Field, Function, Grid, Point, Side, Stats, StepControl};
use anyhow::Result;
use mol_limiters::Species;

/// The most species in a problem. The others stay zero.
pub(super) const SPECIES: usize = 3;

pub(super) type Values = [f64; SPECIES];
/// The rates of all species at a point and a time.
pub(super) type Kinetics = Arc<dyn Fn(Values, Point, f64) -> Values + Send + Sync>;

/// A box within which the diffusivity is multiplied by a factor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inclusion {
    pub(super) low: Point,
    pub(super) high: Point,
    pub(super) factor: f64,
}

/// On the unit box, with closed sides but for x_min.
#[derive(Clone)]
pub(super) struct Problem {
    pub(super) grid: Grid,
    pub(super) initial: Vec<Field>,
    pub(super) diffusivities: Values,
    pub(super) inclusion: Option<Inclusion>,
    /// m in the first species' ∇·(D∇u^m).
    pub(super) exponent: f64,
    /// The first species' value on x_min is `a + b·sin(ω·t)` for these `[a, b, ω]`.
    pub(super) held: Option<[f64; 3]>,
    pub(super) kinetics: Option<Kinetics>,
    /// When the kinetics jump. Only the reference is told.
    pub(super) jumps: Vec<f64>,
    pub(super) depends_on_time: bool,
    pub(super) end_time: f64,
}

pub(super) fn held_value([mean, amplitude, frequency]: [f64; 3], time: f64) -> f64 {
    mean + amplitude * (frequency * time).sin()
}

impl Inclusion {
    pub(super) fn contains(&self, point: Point) -> bool {
        (0..3).all(|axis| self.low[axis] < point[axis] && point[axis] < self.high[axis])
    }
}

impl Problem {
    /// The times at which solutions are compared.
    pub(super) fn times(&self) -> [f64; 3] {
        [0.3, 0.6, 1.0].map(|fraction| fraction * self.end_time)
    }

    fn diffusivity(&self, species: usize) -> Function {
        let base = self.diffusivities[species];
        match self.inclusion.filter(|_| base > 0.0) {
            None => base.into(),
            Some(inclusion) => Function::of_space(move |point| {
                if inclusion.contains(point) {
                    base * inclusion.factor
                } else {
                    base
                }
            }),
        }
    }

    fn boundaries(&self, species: usize) -> Boundaries {
        let value = match self.held.filter(|_| species == 0) {
            None => return Boundaries::default(),
            Some([mean, 0.0, _]) => mean.into(),
            Some(held) => Function::of_space_time(move |_, time| held_value(held, time)),
        };
        Boundaries::default().with_side(Side::XMin, Boundary::dirichlet(value))
    }

    /// By `adi`, for one species. Returns the fields at each time.
    pub(super) fn by_diffusion(&self, control: StepControl) -> Result<(Vec<Vec<Field>>, Stats)> {
        let mut problem = adi::Problem::new(self.initial[0].clone())
            .with_exponent(self.exponent)
            .with_diffusivity(self.diffusivity(0))
            .with_boundaries(self.boundaries(0));
        if let Some(kinetics) = self.kinetics.clone() {
            let rate = move |u: f64, point, time| kinetics([u, 0.0, 0.0], point, time)[0];
            problem = problem.with_source(match self.depends_on_time {
                true => Function::of_fields(move |[u], point, time| rate(u, point, time)),
                false => Function::of_field_rows(Steady(rate)),
            });
        }
        let (mut solver, mut fields) = (adi::Solver::new(problem, control)?, Vec::new());
        solver.run_through(&self.times(), |state| {
            fields.push(vec![state.field().clone()]);
            ControlFlow::Continue(())
        })?;
        Ok((fields, solver.stats()))
    }

    /// By `mol-limiters`, for an exponent of 1.
    pub(super) fn by_species(&self, control: StepControl) -> Result<(Vec<Vec<Field>>, Stats)> {
        let species = self.initial.iter().enumerate().map(|(index, initial)| {
            Species::new(index.to_string(), initial.clone())
                .with_diffusivity(self.diffusivity(index))
                .with_boundaries(self.boundaries(index))
        });
        let mut problem = mol_limiters::Problem::new(species);
        if let Some(kinetics) = self.kinetics.clone() {
            problem = match self.initial.len() {
                1 => self.with_kinetics::<1>(problem, kinetics),
                2 => self.with_kinetics::<2>(problem, kinetics),
                _ => self.with_kinetics::<SPECIES>(problem, kinetics),
            };
        }
        let (mut solver, mut fields) = (mol_limiters::Solver::new(problem, control)?, Vec::new());
        solver.run_through(&self.times(), |state| {
            fields.push(state.fields().to_vec());
            ControlFlow::Continue(())
        })?;
        Ok((fields, solver.stats()))
    }

    /// Only the kinetics of one species may depend on position without depending on time.
    fn with_kinetics<const N: usize>(
        &self,
        problem: mol_limiters::Problem,
        kinetics: Kinetics,
    ) -> mol_limiters::Problem {
        let rates = move |values: [f64; N], point, time| {
            let all = std::array::from_fn(|species| values.get(species).copied().unwrap_or(0.0));
            let rates = kinetics(all, point, time);
            std::array::from_fn(|species| rates[species])
        };
        if self.depends_on_time || N == 1 {
            problem.with_sources_fn(rates)
        } else {
            problem.with_reactions_fn(move |values| rates(values, [0.0; 3], 0.0))
        }
    }
}

/// A source of u and position alone.
struct Steady<F>(F);

impl<F: Fn(f64, Point, f64) -> f64 + Send + Sync> adi::FieldFunction for Steady<F> {
    fn fields(&self) -> usize {
        1
    }

    fn evaluate(&self, nodes: &adi::Nodes<'_>, out: &mut [f64]) {
        for ((out, &value), point) in out
            .iter_mut()
            .zip(nodes.values(0))
            .zip(nodes.row().points())
        {
            *out = self.0(value, point, 0.0);
        }
    }

    fn depends_on_time(&self) -> bool {
        false
    }
}
