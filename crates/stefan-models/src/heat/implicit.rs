//! Alexander's diagonally implicit method of two stages, which is L-stable and of order 2.
//!
//! Each stage solves H = base + τ·F(H) by Newton's method in the temperatures. A node that is melting
//! at a sharp point, or is held, is pinned: its temperature stays, and it takes the heat that its
//! neighbours pass it.

use std::f64::consts::FRAC_1_SQRT_2;

use adi::{Axis, stepping::Trial};

use super::Error;
use super::body::volumes;
use super::conduction::{Conduction, Enthalpy, conductances};
use super::linear::{Krylov, Matrix, greatest};
use super::loads::{NUDGE, fall};
use super::ring::Ring;
use super::source::Sources;
use super::step::{Arrays, Outcome};

/// The diagonal of the tableau, and the time of the first stage.
const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;
/// A front advances by one cell in each, so this also limits the cells that it passes in a stage.
const MAX_ITERATIONS: usize = 40;
/// The first linear solve of a stage reduces its residual at least so much, however small that is.
const LEAST_REDUCTION: f64 = 0.1;
/// While nodes still change their phase, no linear solve goes beyond this reduction.
const USEFUL_REDUCTION: f64 = 1e-3;
/// A node that leaves a melting point is put this fraction of the accuracy beyond it.
const CLEARANCE: f64 = 0.01;

#[derive(Debug)]
pub(super) struct Implicit {
    matrix: Matrix,
    krylov: Krylov,
    conductances: [Vec<f64>; 3],
}

/// The equations of one stage, and the arrays that their solution needs.
struct Stage<'a> {
    conduction: &'a mut Conduction,
    sources: &'a mut Sources,
    /// γ times the step size.
    tau: f64,
    /// To which the temperatures are found, in kelvin.
    accuracy: f64,
    ring: &'a mut Ring,
    /// For the linear solves.
    scratch: &'a mut [f64],
    /// The rates, and then the residual in watts.
    residual: &'a mut [f64],
}

/// What one iteration did.
#[derive(Default)]
struct Update {
    /// The power that the linearised loads and the held sides add to that of the iterate before.
    power: f64,
    /// The most by which a temperature missed its linear prediction.
    defect: f64,
}

impl Implicit {
    pub(super) fn new(conduction: &Conduction) -> Result<Self, Error> {
        let grid = &conduction.body.grid;
        grid.check_memory(Matrix::ARRAYS + Krylov::ARRAYS)?;
        Ok(Self {
            matrix: Matrix::new(grid, conduction.body.simd)?,
            krylov: Krylov::new(grid)?,
            conductances: Axis::ALL.map(|axis| conductances(grid, axis)),
        })
    }

    /// One step from the enthalpy `start`, or `None` if Newton's method does not converge.
    pub(super) fn step(
        &mut self,
        (conduction, sources): (&mut Conduction, &mut Sources),
        trial: &Trial,
        settings: Settings,
        start: &[f64],
        arrays: Arrays<'_>,
    ) -> Result<Option<Outcome>, Error> {
        sources.swap_spare(&mut self.krylov.r);
        let outcome = self.stages((conduction, sources), trial, settings, start, arrays);
        sources.swap_spare(&mut self.krylov.r);
        outcome
    }

    fn stages(
        &mut self,
        (conduction, sources): (&mut Conduction, &mut Sources),
        trial: &Trial,
        Settings {
            accuracy,
            loads_may_jump,
        }: Settings,
        start: &[f64],
        arrays: Arrays<'_>,
    ) -> Result<Option<Outcome>, Error> {
        let Arrays {
            end,
            inner,
            first_rates: residual,
            spare: base,
            rings,
        } = arrays;
        let [start_time, end_time] = trial.data_times;
        let tau = GAMMA * trial.step_size;
        let mut stage = Stage {
            conduction,
            sources,
            tau,
            accuracy,
            ring: &mut rings[0],
            scratch: inner,
            residual,
        };
        end.copy_from_slice(start);
        let Some(first_heat) =
            self.solve(&mut stage, (start_time + tau).min(end_time), start, end)?
        else {
            return Ok(None);
        };
        let extension = (1.0 - GAMMA) / GAMMA;
        for node in 0..start.len() {
            base[node] = start[node] + extension * (end[node] - start[node]);
        }
        let Some(second_heat) = self.solve(&mut stage, end_time, base, end)? else {
            return Ok(None);
        };
        if loads_may_jump {
            self.rates(&mut stage, start_time, start)?;
        }
        let inner = stage.scratch;
        for node in 0..start.len() {
            inner[node] = (base[node] - start[node]) / extension;
        }
        if loads_may_jump {
            // No stage sees what a load does before the first. Compare the rate at the start with what
            // the stages imply, filtered so that stiff modes do not count, and enlarge the estimate.
            let body = &stage.conduction.body;
            let miss = stage.residual;
            for (node, volume) in volumes(&body.grid).enumerate() {
                let implied =
                    (inner[node] - GAMMA * (end[node] - base[node])) / ((1.0 - GAMMA) * tau);
                miss[node] = volume * (miss[node] - implied);
            }
            self.matrix.precondition(miss);
            for node in (0..start.len()).filter(|&node| miss[node] != 0.0) {
                let capacity = body.local(node, end[node]).capacity;
                let bow = inner[node] - GAMMA * (end[node] - start[node]);
                if capacity.is_finite() {
                    inner[node] += (0.5 * capacity * miss[node]).copysign(bow);
                }
            }
        }
        Ok(Some(Outcome {
            supplied: extension * first_heat + second_heat,
            inner_fraction: GAMMA,
        }))
    }

    /// Writes the rates to `stage.residual`, and returns the power of the loads and the sources.
    /// With coupled sources, it leaves in `krylov.t` how fast they fall with the temperature.
    fn rates(&mut self, stage: &mut Stage<'_>, time: f64, enthalpy: &[f64]) -> Result<f64, Error> {
        let conduction = &mut *stage.conduction;
        let power = conduction.update(time, Enthalpy::of(enthalpy))?;
        let rows = stage.residual.chunks_exact_mut(conduction.zeros.len());
        stage.ring.begin(0);
        for (row, rates) in rows.enumerate() {
            rates.copy_from_slice(conduction.row_rates(row, Enthalpy::of(enthalpy), stage.ring));
        }
        let Krylov {
            v: temperature,
            t: loss,
            x: cooler,
            ..
        } = &mut self.krylov;
        let is_coupled = stage.sources.is_coupled();
        if is_coupled {
            for node in 0..enthalpy.len() {
                temperature[node] = conduction.body.local(node, enthalpy[node]).temperature;
                loss[node] = (1.0 + NUDGE) * temperature[node];
                cooler[node] = (1.0 - NUDGE) * temperature[node];
            }
            for nudged in [&mut *cooler, &mut *loss] {
                let release = stage.sources.at(time, nudged)?;
                nudged.copy_from_slice(&release.rates);
            }
        }
        let release = stage.sources.at(time, temperature)?;
        conduction.reach.merge(release.span);
        for (node, rate) in release.rates.iter().enumerate() {
            stage.residual[node] += rate;
            if is_coupled {
                loss[node] = fall([cooler[node], *rate, loss[node]]) / (NUDGE * temperature[node]);
            }
        }
        Ok(power + release.power)
    }

    /// Improves `enthalpy` until it solves the stage, and returns the heat supplied in it.
    fn solve(
        &mut self,
        stage: &mut Stage<'_>,
        time: f64,
        base: &[f64],
        enthalpy: &mut [f64],
    ) -> Result<Option<f64>, Error> {
        let conduction = &mut *stage.conduction;
        conduction.hold(time, enthalpy)?;
        let is_piecewise_linear = conduction.body.is_piecewise_linear()
            && conduction
                .exchanges
                .iter()
                .all(|exchange| exchange.is_linear())
            && !stage.sources.is_coupled();
        let accuracy = stage.accuracy;
        for iteration in 0..MAX_ITERATIONS {
            let power = self.rates(stage, time, enthalpy)?;
            self.assemble(stage, base, enthalpy);
            let least_reduction = if iteration == 0 { LEAST_REDUCTION } else { 1.0 };
            let target = |first: f64| {
                accuracy
                    .max(USEFUL_REDUCTION * first)
                    .min(least_reduction * first)
            };
            let left = self
                .krylov
                .solve(&self.matrix, stage.residual, stage.scratch, target);
            let update = self.update(stage, enthalpy);
            if !update.power.is_finite() {
                break;
            }
            let is_settled = is_piecewise_linear || greatest(&self.krylov.x) <= accuracy;
            if is_settled && left <= accuracy && update.defect <= accuracy {
                return Ok(Some(stage.tau * (power + update.power)));
            }
        }
        Ok(None)
    }

    /// Turns the rates into the residual, and builds and factors the Jacobian.
    fn assemble(&mut self, stage: &mut Stage<'_>, base: &[f64], enthalpy: &[f64]) {
        let conduction = &*stage.conduction;
        let body = &conduction.body;
        let Krylov {
            v: conductivity,
            t: loss,
            ..
        } = &mut self.krylov;
        if !stage.sources.is_coupled() {
            loss.fill(0.0);
        }
        for exchange in &conduction.exchanges {
            for (&node, own) in exchange.nodes.iter().zip(&exchange.losses) {
                loss[node] += own;
            }
        }
        let inverse_tau = stage.tau.recip();
        volumes(&body.grid).enumerate().for_each(|(node, volume)| {
            let local = body.local(node, enthalpy[node]);
            let is_pinned = local.capacity.is_infinite() || conduction.is_held[node];
            conductivity[node] = local.conductivity;
            self.matrix.excess[node] = if is_pinned {
                0.0
            } else {
                volume * (local.capacity * inverse_tau + loss[node])
            };
            stage.residual[node] =
                volume * (stage.residual[node] + (base[node] - enthalpy[node]) * inverse_tau);
        });

        let [x, y, z] = Axis::ALL.map(|axis| body.grid.volumes(axis));
        let [along_x, along_y, along_z] = &self.conductances;
        for row in 0..y.len() * z.len() {
            let (j, k) = (row % y.len(), row / y.len());
            let first = row * x.len();
            let factors = [
                Some(y[j] * z[k]),
                along_y.get(j).map(|along| along * z[k]),
                along_z.get(k).map(|along| along * y[j]),
            ];
            for ((band, factor), of_node) in
                self.matrix
                    .bands
                    .iter_mut()
                    .zip(factors)
                    .zip([&along_x[..], x, x])
            {
                let Some(factor) = factor else { continue };
                let entries = band.up[first..].iter_mut().zip(&mut band.down[first..]);
                let ends = conductivity[first..]
                    .iter()
                    .zip(&conductivity[first + band.stride..]);
                for (((up, down), (lower, upper)), own) in entries.zip(ends).zip(of_node) {
                    *up = (factor * own * lower) as f32;
                    *down = (factor * own * upper) as f32;
                }
            }
        }
        for edge in &body.edges {
            let [up, down] = edge.ends.map(|end| {
                let slope = |region: usize| {
                    body.tables.slope(
                        &body.tables.materials[region].potential,
                        conduction.positions[end],
                    )
                };
                edge.strands.combine(slope) as f32
            });
            let band = &mut self.matrix.bands[edge.axis.index()];
            let node = body.irregular[edge.ends[0]].node;
            band.up[node] = up;
            band.down[node] = down;
        }
        self.matrix.factor(conductivity);
    }

    /// Applies the change of temperature in `krylov.x`.
    fn update(&mut self, stage: &Stage<'_>, enthalpy: &mut [f64]) -> Update {
        let conduction = &*stage.conduction;
        let body = &conduction.body;
        let Krylov {
            x: change,
            v: outflow,
            ..
        } = &mut self.krylov;
        self.matrix.multiply(change, outflow);
        let mut update = Update::default();
        let inverse_tau = stage.tau.recip();
        volumes(&body.grid).enumerate().for_each(|(node, volume)| {
            let surplus = stage.residual[node] - outflow[node];
            if conduction.is_held[node] {
                update.power -= surplus;
                return;
            }
            let before = body.local(node, enthalpy[node]);
            if before.capacity.is_finite() {
                let loss = self.matrix.excess[node] - volume * (before.capacity * inverse_tau);
                update.power -= loss * change[node];
                enthalpy[node] += before.capacity * change[node];
            } else {
                enthalpy[node] += stage.tau * surplus / volume;
            }
            let predicted = before.temperature + change[node];
            let found = body.local(node, enthalpy[node]).temperature;
            let defect = (found - predicted).abs();
            update.defect = if defect > update.defect {
                defect
            } else {
                update.defect
            };
            // Where the capacity drops, heat meant for the steep piece would overshoot on the flat one.
            if defect > stage.accuracy && (found - before.temperature).abs() > change[node].abs() {
                let beyond = predicted + (CLEARANCE * stage.accuracy).copysign(found - predicted);
                enthalpy[node] = body.nearest_enthalpy(node, beyond, enthalpy[node]);
            }
        });
        update
    }
}

/// What a step needs to know of the run.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    /// To which the temperatures are found, in kelvin.
    pub(super) accuracy: f64,
    /// Whether a load or a source depends on the time or the temperature.
    pub(super) loads_may_jump: bool,
}
