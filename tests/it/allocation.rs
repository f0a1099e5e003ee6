//! Steps allocate nothing, and a solver holds a few arrays.
#![allow(unsafe_code, reason = "only an allocator can count allocations")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use adi::StepControl;
use keller_box::adaptive::{Balance, Boxes, Edge, Integrator, Site, Terms};
use keller_box::scalar::{Equation, Geometry};
use keller_box::{Dual, Mesh, Method};

use crate::problems::{diffusion, hump, taxis};

thread_local!(static BYTES: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.set(BYTES.get().wrapping_add(layout.size()));
        // SAFETY: the caller's guarantees are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        FREED.set(FREED.get().wrapping_add(layout.size()));
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

thread_local!(static FREED: Cell<usize> = const { Cell::new(0) });

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Checks that no step but the first allocates, and returns the bytes that the solver holds.
fn bytes_held<S>(start: impl FnOnce() -> S, mut step: impl FnMut(&mut S)) -> usize {
    let held = || BYTES.get().wrapping_sub(FREED.get());
    let before = held();
    let mut solver = start();
    step(&mut solver);
    let allocated = BYTES.get();
    (0..15).for_each(|_| step(&mut solver));
    assert_eq!(BYTES.get(), allocated);
    held().wrapping_sub(before)
}

#[test]
fn the_grid_solvers_hold_a_few_arrays_and_allocate_no_more() {
    for (dimension, intervals, most) in [(1, 20_000, 30), (2, 200, 14), (3, 32, 16)] {
        let array = 8 * hump(dimension, intervals).values().len();
        let start = || {
            adi::Solver::new(
                diffusion(hump(dimension, intervals)),
                StepControl::default(),
            )
            .unwrap()
        };
        let held = bytes_held(start, |solver| assert!(solver.step(1.0).is_ok()));
        assert!(
            (array..most * array).contains(&held),
            "{} arrays",
            held / array
        );
        let start = || {
            mol_limiters::Solver::new(taxis(hump(dimension, intervals)), StepControl::default())
                .unwrap()
        };
        let held = bytes_held(start, |solver| assert!(solver.step(1.0).is_ok()));
        assert!(
            (array..2 * most * array).contains(&held),
            "{} arrays",
            held / array
        );
    }
}

#[test]
fn the_box_schemes_allocate_no_more() {
    struct Cooling;
    impl Balance for Cooling {
        fn terms(&self, at: &Site) -> Terms {
            Terms::new(at.u_t, at.gradient)
        }
        fn condition(&self, at: &Edge) -> Dual<1> {
            at.u
        }
    }
    let mesh = Mesh::uniform(0.0, 1.0, 10).unwrap();
    let start = || Integrator::new(Boxes::new(&mesh, 4).unwrap(), vec![1.0; 41], [], 1e-6).unwrap();
    assert!(
        bytes_held(start, |integrator| assert!(
            integrator.step(&mut Cooling, 1.0).is_ok()
        )) > 0
    );
    for method in [Method::LStable, Method::Box] {
        let equation = Equation::new(Geometry::Sphere, |p| (1.0 + p.u) * p.u_x);
        let state = equation.start(mesh.clone(), |x| x * x).unwrap();
        let start = || {
            keller_box::Solver::new(equation, state, 0.01)
                .unwrap()
                .with_method(method)
        };
        assert!(bytes_held(start, |solver| assert!(solver.step(1.0).is_ok())) > 0);
    }
}
