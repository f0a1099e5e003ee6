//! Changes to a problem that leave its answer as it is, or alter it in a known way.

use stefan_models::{Melting, Probe, Problem};

use super::case::{Case, Face, LayerCase, Metric};
use super::judge::{Reference, Trial};
use super::results::{Bounded, Quantity, Results};

#[derive(Debug, Clone, Copy)]
pub(super) enum Change {
    /// Only the tolerance differs.
    Tighten,
    /// A layer is cut in two, at this depth below its top.
    Split { layer: usize, depth: f64 },
    /// The layers and faces of a finite slab or shell are listed from the back.
    Turn { thickness: f64 },
    /// A slab with an insulated back is joined there to its mirror image.
    Mirror { thickness: f64 },
    /// Lengths and times are multiplied by these, and masses so that heat fluxes keep their values.
    Units { length: f64, time: f64 },
}

/// A second problem, whose results give those of the first.
pub(super) struct Twin {
    pub(super) problem: Problem,
    pub(super) tolerance: f64,
    pub(super) change: Change,
}

impl Twin {
    /// The reference that is the same problem at a tighter tolerance.
    pub(super) fn tightened(problem: impl Into<Problem>, tolerance: f64) -> Reference {
        let twin = Self {
            problem: problem.into(),
            tolerance: tighter(tolerance),
            change: Change::Tighten,
        };
        Reference::Twin(Box::new(twin))
    }
}

/// Tight enough for the twin's bars to be negligible.
fn tighter(tolerance: f64) -> f64 {
    (1e-3 * tolerance).max(1e-10)
}

impl Change {
    pub(super) fn trial(self, case: &Case, tolerance: f64) -> Trial {
        // A tenth, so that the two runs do not take the same steps and make the same errors.
        let twin_tolerance = match self {
            Self::Tighten => tighter(tolerance),
            _ => 0.1 * tolerance,
        };
        let twin = Twin {
            problem: self.apply(case).problem(),
            tolerance: twin_tolerance,
            change: self,
        };
        let description = format!("{case}\ntwin: {self:?}");
        let reference = Reference::Twin(Box::new(twin));
        Trial {
            may_leave_model: true,
            ..Trial::new(case.problem(), description, tolerance, reference)
        }
    }

    pub(super) fn adds_crossings(self) -> bool {
        matches!(self, Self::Split { .. })
    }

    pub(super) fn apply(self, case: &Case) -> Case {
        let mut twin = case.clone();
        match self {
            Self::Tighten => {}
            Self::Split { layer, depth } => {
                let upper = LayerCase {
                    thickness: depth,
                    resistance: 0.0,
                    ..case.layers[layer].clone()
                };
                twin.layers[layer].thickness -= depth;
                twin.layers.insert(layer, upper);
            }
            Self::Turn { thickness } => {
                let metric = Metric::of(case.shape);
                twin.shape = Metric {
                    radius: -(metric.radius + thickness),
                    ..metric
                }
                .shape();
                twin.layers = reflected(&case.layers, thickness);
                std::mem::swap(&mut twin.surface, &mut twin.back);
                twin.probes
                    .iter_mut()
                    .for_each(|depth| *depth = thickness - *depth);
                for (probe, _) in &mut twin.thresholds {
                    *probe = match *probe {
                        Probe::Depth(depth) => Probe::Depth(thickness - depth),
                        Probe::Surface => Probe::Back,
                        _ => Probe::Surface,
                    };
                }
            }
            Self::Mirror { thickness } => {
                twin.layers.extend(reflected(&case.layers, 2.0 * thickness));
                twin.back = case.surface.clone();
                twin.probes.insert(0, thickness);
                for (probe, _) in twin
                    .thresholds
                    .iter_mut()
                    .filter(|(probe, _)| *probe == Probe::Back)
                {
                    *probe = Probe::Depth(thickness);
                }
            }
            Self::Units { length, time } => rescale(&mut twin, length, time),
        }
        twin
    }

    /// What the twin's results say of the original's.
    pub(super) fn undo(self, twin: Results) -> Results {
        let values = twin.values.iter().filter_map(|(&quantity, &value)| {
            let factor = self.factor(quantity);
            Some((
                self.counterpart(quantity)?,
                value.map(|value| divided(value, factor)),
            ))
        });
        let mut results = Results {
            values: values.collect(),
            ..twin
        };
        let mut none = Vec::new();
        let fronts = results.fronts.as_mut().unwrap_or(&mut none);
        match self {
            Self::Tighten | Self::Split { .. } => {}
            Self::Turn { thickness } => {
                fronts.reverse();
                for front in fronts {
                    front.value = thickness - front.value;
                    front.error += 4.0 * f64::EPSILON * thickness;
                }
            }
            Self::Mirror { thickness } => {
                fronts.retain(|front| front.value < thickness);
                // Each event happens twice, but once at the plane of symmetry.
                results.events = None;
            }
            Self::Units { length, time } => {
                fronts
                    .iter_mut()
                    .for_each(|front| *front = divided(*front, length));
                for (_, moment) in results.events.iter_mut().flatten() {
                    *moment = divided(*moment, time);
                }
            }
        }
        results
    }

    /// The original's quantity that a quantity of the twin gives.
    fn counterpart(self, quantity: Quantity) -> Option<Quantity> {
        use Quantity::*;
        Some(match (self, quantity) {
            (Self::Turn { .. } | Self::Mirror { .. }, PeakFront | Isotherm(_)) => return None,
            (Self::Turn { .. }, SurfaceHeat) => return None,
            (Self::Turn { .. }, SurfaceTemperature) => BackTemperature,
            (Self::Turn { .. }, BackTemperature) => SurfaceTemperature,
            (Self::Turn { .. }, PeakSurfaceTemperature) => PeakBackTemperature,
            (Self::Turn { .. }, PeakBackTemperature) => PeakSurfaceTemperature,
            (Self::Mirror { .. }, BackTemperature | PeakSurfaceTemperature) => return None,
            (Self::Mirror { .. }, PeakBackTemperature) => PeakSurfaceTemperature,
            (Self::Mirror { .. }, Temperature(0)) => BackTemperature,
            (Self::Mirror { .. }, PeakTemperature(0)) => PeakBackTemperature,
            (Self::Mirror { .. }, Temperature(index)) => Temperature(index - 1),
            (Self::Mirror { .. }, PeakTemperature(index)) => PeakTemperature(index - 1),
            _ => quantity,
        })
    }

    /// The twin's value over the original's.
    fn factor(self, quantity: Quantity) -> f64 {
        match self {
            Self::Units { length, .. } if quantity.is_length() => length,
            Self::Units { time, .. } if quantity.is_time() || quantity == Quantity::SurfaceHeat => {
                time
            }
            _ => 1.0,
        }
    }
}

fn divided(result: Bounded, factor: f64) -> Bounded {
    Bounded {
        value: result.value / factor,
        error: result.error / factor,
    }
}

/// The layers in reverse, with what was at the depth x at `sum` − x.
fn reflected(layers: &[LayerCase], sum: f64) -> Vec<LayerCase> {
    let reflect = |(index, layer): (usize, &LayerCase)| LayerCase {
        initial: layer.initial.moved(sum, -1.0),
        resistance: index
            .checked_sub(1)
            .map_or(0.0, |above| layers[above].resistance),
        ..layer.clone()
    };
    layers.iter().enumerate().rev().map(reflect).collect()
}

fn rescale(case: &mut Case, length: f64, time: f64) {
    let specific_energy = (length / time).powi(2);
    let reaches_centre = case.reaches_centre();
    for layer in &mut case.layers {
        layer.thickness *= length;
        layer.density *= (time / length).powi(3);
        layer.initial = layer.initial.moved(0.0, length);
        let mut phases = vec![&mut layer.solid];
        if let Some((melting, liquid)) = &mut layer.melting {
            phases.push(liquid);
            if let Melting::Sharp { latent_heat, .. } | Melting::Range { latent_heat, .. } = melting
            {
                *latent_heat *= specific_energy;
            }
        }
        for phase in phases {
            phase.specific_heat = phase.specific_heat.times(specific_energy);
            phase.conductivity = phase.conductivity.times(length);
        }
        if let Some([_, latent_heat]) = &mut layer.ablation {
            *latent_heat *= specific_energy;
        }
        if let Some(heating) = &mut layer.heating {
            heating.power = heating.power.moved(0.0, time).times(1.0 / length);
            heating.loss /= length;
        }
    }
    let metric = Metric::of(case.shape);
    let radius = if reaches_centre {
        -case.thickness()
    } else {
        length * metric.radius
    };
    case.shape = Metric { radius, ..metric }.shape();
    for Face {
        held,
        flux,
        convection,
        radiation,
        ..
    } in [&mut case.surface, &mut case.back]
    {
        let ambients = [convection, radiation]
            .into_iter()
            .flatten()
            .map(|(_, ambient)| ambient);
        for load in [held, flux].into_iter().flatten().chain(ambients) {
            *load = load.moved(0.0, time);
        }
    }
    case.end_time *= time;
    case.probes.iter_mut().for_each(|depth| *depth *= length);
    for (probe, _) in &mut case.thresholds {
        if let Probe::Depth(depth) = probe {
            *depth *= length;
        }
    }
}
