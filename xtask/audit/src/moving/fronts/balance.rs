//! Results that follow from the conservation of energy, whatever the properties.

use stefan_models::EventKind;

use super::MOST_DIGITS;
use super::substance::Substance;
use crate::moving::case::Face;
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::numerics::root;
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::{Form, Signal, load};

/// The random properties change a diffusivity by less than this factor.
const DIFFUSIVITY_RANGE: f64 = 200.0;

/// Long after the onset, the wave ahead of the surface holds the heat ∫k dT/speed.
pub(super) fn steady_ablation(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, true);
    let speed = draw.log(1e-6, 1.0);
    let mut settling = 300.0 * substance.diffusivities()[0] / (speed * speed);
    if draw.chance(0.7) {
        substance.vary_old(draw);
        settling *= DIFFUSIVITY_RANGE;
    }
    let end_time = draw.log(settling, 1e3 * settling);
    let flux = substance.whole_heat() * speed;
    let potential = substance
        .old
        .conductivity
        .integral(substance.initial, substance.transition);
    let mut results = Results::default();
    results.set_exact(Quantity::Front, speed * end_time - potential / flux);
    results.set(Quantity::StopTime, None);
    let case = substance.case(0, f64::INFINITY, Face::flux(flux), end_time);
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}

/// A slab is gone when the flux has paid for all of it.
pub(super) fn burn_through(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, true);
    let size = draw.log(1e-6, 1.0);
    let span = short(size * size / substance.diffusivities()[0] * draw.log(1e-3, 1e4));
    if draw.chance(0.7) {
        substance.vary_old(draw);
    }
    let heat = size * substance.whole_heat();
    let shape = load(draw, span);
    let flux = shape.times(short(
        heat / shape.integral(0.0, span) / draw.uniform(0.1, 0.98),
    ));
    let mut results = Results::default();
    results.set(Quantity::ExtinctionTime, flux.time_to_supply(heat, span));
    results.set_exact(Quantity::Front, size);
    let case = substance.case(0, size, Face::flux(flux), span);
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}

/// A body that is at its ablation temperature throughout conducts nothing, so in any shape it recedes
/// by the heat received over ρL.
pub(super) fn saturated(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, true);
    substance.initial = substance.transition;
    let size = draw.log(1e-6, 1.0);
    let span = short(size * size / substance.diffusivities()[0] * draw.log(1e-3, 1e3));
    let shape = load(draw, span).plus(draw.log(1e-4, 1.0));
    let reach = size * draw.pick(&[0.01, 0.5, 0.999, 1.001, 3.0]);
    let flux = shape.times(reach * substance.whole_heat() / shape.integral(0.0, span));
    let case = substance.any_case(draw, size, Face::flux(flux.clone()), span);
    let mut events = vec![(EventKind::Onset, Bounded::exact(0.0))];
    if reach > case.thickness() {
        events.push((
            EventKind::Extinction,
            flux.time_to_supply(size * substance.whole_heat(), span),
        ));
    }
    let mut results = Results {
        events: Some(events),
        ..Results::default()
    };
    results.set(
        Quantity::Front,
        Bounded::relative(reach.min(case.thickness()), 1e-11),
    );
    let tolerance = draw.tolerance(MOST_DIGITS);
    let is_borderline = (reach / size - 1.0).abs() < tolerance;
    Some(Trial {
        is_borderline,
        ..Trial::exact(&case, tolerance, results)
    })
}

/// Long after a pulse, an insulated body is uniform, or at its melting point and partly changed.
pub(super) fn equilibrium(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, false);
    let Substance {
        sign,
        initial,
        transition,
        ..
    } = substance;
    let size = draw.log(1e-5, 1.0);
    let power = draw.pick(&[0, 1, 2]);
    let dimension = f64::from(power + 1);
    let [old, new] = substance.diffusivities();
    let conductivity = substance
        .old
        .conductivity
        .at(initial)
        .min(substance.new.conductivity.at(initial));
    if draw.chance(0.4) {
        substance.vary_old(draw);
    }
    let fraction = draw.log(1e-3, 0.95);
    let mut results = Results::default();
    let heat = if draw.chance(0.6) {
        let front = -size * ((-fraction).ln_1p() / dimension).exp_m1();
        let latent = fraction * substance.density * substance.latent_heat;
        let heat = substance.sensible_heat() + latent;
        results.set(
            Quantity::Front,
            Bounded::relative(front, 1e-12 * heat / latent),
        );
        results.set_exact(Quantity::SurfaceTemperature, transition);
        heat
    } else {
        let heat = (1.0 - fraction) * substance.sensible_heat();
        let stored = |temperature| {
            substance.density * substance.old.specific_heat.integral(initial, temperature)
        };
        let temperature = root(
            |temperature| stored(temperature) - sign * heat,
            initial,
            transition,
        );
        results.set_exact(Quantity::Front, 0.0);
        results.set(
            Quantity::SurfaceTemperature,
            Bounded::relative(temperature, 1e-12),
        );
        heat
    };
    results.set(Quantity::ExtinctionTime, None);
    let heat = heat * size / dimension;
    // A pulse as brief as this would change the surface's temperature by about its own value.
    let briefest = heat * size / (conductivity * transition);
    let duration = draw.log(
        if sign > 0.0 { 0.3 } else { 10.0 } * briefest,
        100.0 * briefest,
    );
    let end_time =
        short(duration + size * size / old.min(new) * DIFFUSIVITY_RANGE * draw.log(30.0, 1e3));
    let flux = Signal::new(Form::Pulse, 0.0, duration).times(sign * heat / duration);
    let case = substance.case(power, size, Face::flux(flux), end_time);
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}
