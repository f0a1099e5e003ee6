//! Whether and when a front appears, from linear conduction up to that moment.

use super::MOST_DIGITS;
use super::substance::Substance;
use crate::moving::case::Face;
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::laplace::{Conduction, Reading};
use crate::moving::numerics::root;
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::{Signal, polyline, property};

/// Constant properties, under a flux with or without convection.
pub(super) fn plain(draw: &mut Draw) -> Option<Trial> {
    let excess = draw.log(0.5, 10.0);
    onset(draw, excess, false)
}

/// Properties that vary in proportion, so that Kirchhoff's potential obeys the linear equation.
pub(super) fn kirchhoff(draw: &mut Draw) -> Option<Trial> {
    let excess = draw.log(0.5, 10.0);
    onset(draw, excess, true)
}

/// The surface only just reaches the transition, or only just fails to.
pub(super) fn graze(draw: &mut Draw) -> Option<Trial> {
    let excess = 1.0 + draw.pick(&[1.0, 1.0, -1.0]) * draw.log(1e-6, 0.03);
    onset(draw, excess, false)
}

/// The load is `excess` times the least that makes a front.
fn onset(draw: &mut Draw, excess: f64, varies: bool) -> Option<Trial> {
    let mut substance = Substance::any(draw);
    let Substance {
        sign,
        initial,
        transition,
        ..
    } = substance;
    let size = draw.log(1e-6, 10.0);
    let span = short(size * size / substance.diffusivities()[0] * draw.log(1e-5, 100.0));
    let load = polyline(draw, span);
    let mut surface = Face::flux(load.clone());
    if !varies && draw.chance(0.5) {
        let coefficient = substance.old.conductivity.at(initial) / size * draw.log(0.01, 100.0);
        surface.convection = Some((short(coefficient), initial.into()));
    }
    let mut linear = substance.any_case(draw, size, surface, span);
    // The reference reads the solid's properties, also for a body that starts liquid.
    linear.layers[0].solid = substance.old.clone();
    let conduction = Conduction::new(&linear);
    let history = conduction.history(0.0, 1.0);
    let peak = history.iter().fold(0.0, |peak, sample| sample.1.max(peak));

    let factor = if varies {
        property(draw, initial, transition)
    } else {
        Signal::from(1.0)
    };
    substance.old = substance.old.times(&factor);
    let amplitude = excess * factor.integral(initial, transition).abs() / peak;
    let surface = Face {
        flux: Some(load.times(sign * amplitude)),
        ..linear.surface.clone()
    };
    let mut case = substance.case(0, linear.thickness(), surface, span);
    case.shape = linear.shape;

    let tolerance = draw.tolerance(MOST_DIGITS);
    let mut results = Results::default();
    let mut is_borderline = (excess - 1.0).abs() < tolerance;
    if excess > 1.0 {
        let time = conduction.first_passage(0.0, 1.0, &history, peak / excess)?;
        // The solver's temperatures are absolute, and so are rounded more coarsely than the rise.
        let rounding = 16.0 * f64::EPSILON * transition / substance.gap() * time.value;
        results.set(
            Quantity::OnsetTime,
            Bounded {
                error: time.error + rounding,
                ..time
            },
        );
        if draw.chance(0.2) {
            case.end_time = span.min(time.value * (1.0 + draw.log(1e-8, 1e-2)));
            is_borderline |= case.end_time < time.value + time.error;
        }
    } else {
        let rise = conduction.read(Reading::Rise(0.0), span);
        let shortfall =
            |temperature| factor.integral(initial, temperature) - sign * amplitude * rise.value;
        let value = root(shortfall, initial - sign, transition);
        let error = amplitude * rise.error / factor.at(value) + 1e-13 * value;
        results.set(Quantity::SurfaceTemperature, Bounded { value, error });
        results.set(Quantity::OnsetTime, None);
    }
    let heat_scale = amplitude * load.integral(0.0, case.end_time);
    let may_leave_model = !substance.ablates && excess > 1.0;
    Some(Trial {
        is_borderline,
        may_leave_model,
        heat_scale,
        ..Trial::exact(&case, tolerance, results)
    })
}
