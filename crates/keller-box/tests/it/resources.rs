#![allow(unsafe_code, reason = "only an allocator can count allocations")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use keller_box::{Method, Solver};

use crate::support::{MELT, melt_start};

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
fn steps_after_the_first_allocate_nothing() {
    for method in [Method::LStable, Method::Box] {
        let mut solver = Solver::new(MELT, melt_start(50), 0.01)
            .unwrap()
            .with_method(method);
        solver.step(1.0).unwrap();
        let before = ALLOCATIONS.get();
        solver
            .run_until(1.0, |state| state.scalars()[0] - 0.5)
            .unwrap();
        assert!(before > 0 && ALLOCATIONS.get() == before);
    }
}
