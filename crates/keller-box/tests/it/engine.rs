//! The engine on its own: fields, regions, scalars, triggers, conservation and allocation.
#![allow(unsafe_code, reason = "only an allocator can count allocations")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::f64::consts::PI;

use keller_box::engine::{
    Elements, Ends, Engine, Equations, Instant, Law, Number, Order, Outcome, Points, Side, Terms,
    Trigger,
};

fn run(engine: &mut Engine, law: &mut dyn Law, end: f64) {
    while engine.step(law, end).unwrap() != Outcome::EndTime {}
}

/// Checks a pinned number of steps, with a third of slack either way.
#[track_caller]
fn assert_steps(engine: &Engine, pinned: usize) {
    let tried = engine.accepted_steps() + engine.rejected_steps();
    assert!(tried.abs_diff(pinned) <= pinned / 3, "{tried}");
}

/// u_t = u_xx + v and v_t = v_xx − u between closed ends, with triggers at three levels of u(0).
struct Spiral([f64; 3]);

impl<const D: usize> Equations<D> for Spiral {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        terms.stored.copy_from_slice(at.u);
        terms.flux.copy_from_slice(at.gradient);
        for (source, u) in terms.source.chunks_mut(2).zip(at.u.chunks(2)) {
            source.copy_from_slice(&[u[1], -u[0]]);
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        residuals.copy_from_slice(at.flux(0, Side::BOTH[joint]));
    }
}

impl Law for Spiral {
    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        triggers.extend(
            self.0
                .map(|level| Trigger::new(level - at.end(0, Side::Left, 0))),
        );
    }
}

fn spiral(order: Order) -> Engine {
    let elements = Elements::new(8, 2, &[vec![0.0, PI]]).unwrap();
    let elements = elements.resolving(|_, x, u| u[0] = x.cos(), |_, _| 1e-10, 0.0);
    let values = elements.sample(|_, x, u| u[0] = x.cos());
    Engine::new(elements, values, &[], 1e-9)
        .unwrap()
        .with_order(order)
}

#[test]
fn coupled_fields_are_accurate_within_their_steps_at_either_order() {
    for (order, pinned) in [(Order::Five, 100), (Order::Nine, 20)] {
        let mut engine = spiral(order);
        while engine.time() < 2.0 {
            engine.step(&mut Spiral([-1.0; 3]), 2.0).unwrap();
            let at = engine.within_last_step(0.37);
            let amplitude = (-at.time()).exp() * 1f64.cos();
            assert!((at.value(0, 0, 1.0) - amplitude * at.time().cos()).abs() < 3e-9);
            assert!((at.value(0, 1, 1.0) + amplitude * at.time().sin()).abs() < 3e-9);
        }
        assert_steps(&engine, pinned);
    }
}

#[test]
fn triggers_that_are_close_together_fire_in_order() {
    let times = [1.0, 0.5, 0.500_001];
    let mut law = Spiral(times.map(|t: f64| (-t).exp() * t.cos()));
    let mut engine = spiral(Order::Nine);
    let mut fired = Vec::new();
    while engine.time() < 2.0 {
        if let Outcome::Event(index) = engine.step(&mut law, 2.0).unwrap() {
            assert!((engine.time() - times[index]).abs() < 1e-8);
            law.0[index] = -1.0;
            fired.push(index);
        }
    }
    assert_eq!(fired, [1, 2, 0]);
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's guarantees are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_step_that_keeps_its_elements_allocates_nothing() {
    let mut law = Spiral([-1.0; 3]);
    let mut engine = spiral(Order::Five);
    run(&mut engine, &mut law, 0.2);
    let mut checked = 0;
    while engine.time() < 2.0 {
        let nodes = engine.elements().nodes().to_vec();
        let before = ALLOCATIONS.get();
        engine.step(&mut law, 2.0).unwrap();
        if engine.elements().nodes() == nodes {
            assert_eq!(ALLOCATIONS.get(), before);
            checked += 1;
        }
    }
    assert!(checked > 50);
}

/// Two bodies with the conductivities 1 and 4, which exchange heat through a contact of conductance 2.
struct Contact;

impl<const D: usize> Equations<D> for Contact {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        terms.stored.copy_from_slice(at.u);
        for (flux, &gradient) in terms.flux.iter_mut().zip(at.gradient) {
            *flux = [1.0, 4.0][at.region] * gradient;
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        match joint {
            0 => residuals[0] = at.flux(0, Side::Left)[0],
            1 => {
                let exchange = 2.0 * (at.u(1, Side::Left)[0] - at.u(0, Side::Right)[0]);
                residuals[0] = at.flux(0, Side::Right)[0] - exchange;
                residuals[1] = at.flux(1, Side::Left)[0] - exchange;
            }
            _ => residuals[0] = at.flux(1, Side::Right)[0],
        }
    }
}

impl Law for Contact {}

#[test]
fn regions_exchange_through_their_interface() {
    let elements = Elements::new(8, 1, &[vec![-20.0, 0.0], vec![0.0, 40.0]]).unwrap();
    let values = elements.sample(|region, _, u| u[0] = region as f64);
    let mut engine = Engine::new(elements, values, &[], 1e-8).unwrap();
    engine.restart(0.1);
    run(&mut engine, &mut Contact, 0.25);
    // The flux is h·exp(z²)·erfc(z), where z is h·√t times the sum of the reciprocal effusivities.
    let z: f64 = 2.0 * 0.5 * (1.0 + 0.5);
    let expected = 2.0 * (z * z).exp() * (1.0 - pxfm::f_erf(z));
    let flux = engine.within_last_step(1.0).flux(1, Side::Left, 0);
    assert!((flux - expected).abs() < 1e-7, "{flux}");
    assert!((engine.content(&mut Contact)[0] - 40.0).abs() < 1e-9);
    assert_steps(&engine, 52);
}

/// A layer of thickness s, mapped to the unit interval, melts under the flux e^t: s = t.
struct Melt;

impl<const D: usize> Equations<D> for Melt {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        for (point, &x) in at.x.iter().enumerate() {
            terms.stored[point] = at.s[0] * at.u[point];
            terms.flux[point] = at.gradient[point] / at.s[0] + x * at.s_t[0] * at.u[point];
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        residuals[0] = match joint {
            0 => at.flux(0, Side::Left)[0] + (1.0 + at.time).exp(),
            _ => at.u(0, Side::Right)[0],
        };
    }

    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        residuals[0] = at.s_t[0] + at.flux(0, Side::Right)[0];
    }
}

impl Law for Melt {}

#[test]
fn a_scalar_carries_a_moving_front() {
    let elements = Elements::new(10, 1, &[vec![0.0, 1.0]]).unwrap();
    let values = elements.sample(|_, x, u| u[0] = (1.0 - x).exp_m1());
    let mut engine = Engine::new(elements, values, &[1.0], 1e-9).unwrap();
    run(&mut engine, &mut Melt, 2.0);
    assert!((engine.scalars()[0] - 3.0).abs() < 1e-8);
    assert!((engine.values()[0] - 3f64.exp_m1()).abs() < 1e-7);
    assert!((engine.within_last_step(1.0).scalar_rate(0) - 1.0).abs() < 1e-6);
    assert_steps(&engine, 20);
}

/// A slab takes in a unit flux, and stores a latent heat of 1 within a narrow range around u = 0.5.
struct Latent;

impl<const D: usize> Equations<D> for Latent {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        for (stored, &u) in terms.stored.iter_mut().zip(at.u) {
            *stored = u + 0.5 + 0.5 * ((u - 0.5) / 0.01).tanh();
        }
        terms.flux.copy_from_slice(at.gradient);
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        residuals[0] = at.flux(0, Side::BOTH[joint])[0] + f64::from(joint == 0);
    }
}

impl Law for Latent {}

#[test]
fn heat_is_conserved_through_a_narrow_peak_and_through_remeshing() {
    let elements = Elements::new(6, 1, &[vec![0.0, 1.0]]).unwrap();
    let values = elements.sample(|_, _, _| {});
    let mut engine = Engine::new(elements, values, &[], 1e-4).unwrap();
    engine.restart(0.01);
    let mut most = 0;
    while engine.time() < 5.0 {
        engine.step(&mut Latent, 5.0).unwrap();
        most = most.max(engine.elements().count());
        let defect = engine.content(&mut Latent)[0] - engine.time();
        assert!(defect.abs() < 1e-5, "{defect:e}");
    }
    assert!(most >= 4 && engine.elements().count() < most);
    assert!((engine.values()[0] - (4.0 + 1.0 / 3.0)).abs() < 1e-4);
    assert_steps(&engine, 152);
}
