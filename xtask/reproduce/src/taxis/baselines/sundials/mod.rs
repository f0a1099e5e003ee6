//! CVODE's BDF method with unpreconditioned GMRES, from SUNDIALS 6.
//!
//! The library is loaded at run time, so that the feature builds where it is missing.
#![allow(unsafe_code, reason = "calls a C library")]

mod serial_vector;

use std::ffi::{c_int, c_long, c_void};
use std::ptr::null_mut;
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, ensure};
use libloading::Library;
use mol_limiters::paper::{Problem, Semidiscretisation};

use super::cvode::HOW_TO_INSTALL;
use super::{Baseline, Outcome, measure, system};
use serial_vector::Vector;

/// The version in the name fixes the signatures below.
const FILE: &str = if cfg!(target_os = "macos") {
    "libsundials_cvode.6.dylib"
} else {
    "libsundials_cvode.so.6"
};
const CV_BDF: c_int = 2;
const CV_NORMAL: c_int = 1;
const NO_PRECONDITIONER: c_int = 0;
const MAX_STEPS: c_long = 1_000_000;

type Handle = *mut c_void;
type RateFunction = unsafe extern "C" fn(f64, Vector, Vector, Handle) -> c_int;

// SAFETY: SUNDIALS runs no code when it is loaded.
static LIBRARY: LazyLock<Result<Library, libloading::Error>> =
    LazyLock::new(|| unsafe { Library::new(FILE) });

fn library() -> Result<&'static Library> {
    LIBRARY
        .as_ref()
        .map_err(|_| anyhow!("{FILE} cannot be loaded; {HOW_TO_INSTALL}"))
}

/// Calls a function of the library, with the signature that the arguments' types spell out.
macro_rules! call {
    ($name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {
        library()?.get::<unsafe extern "C" fn($($type),*) -> $result>(stringify!($name))?($($argument),*)
    };
    ($name:ident($($argument:expr => $type:ty),*)) => {{
        let flag = call!($name($($argument => $type),*) -> c_int);
        ensure!(flag >= 0, "{} failed with flag {flag}", stringify!($name));
    }};
}

/// Whether CVODE can be run; if not, the error says how to get it.
pub(crate) fn check() -> Result<()> {
    library().map(drop)
}

/// Its `steps` are the accepted ones, and `rejected` counts failures of the error test.
pub(crate) fn solve(problem: &Problem, tolerance: f64, krylov_dimension: u8) -> Result<Outcome> {
    let mut system = system(problem)?;
    let mut cvode = Cvode {
        context: null_mut(),
        values: null_mut(),
        linear_solver: null_mut(),
        memory: null_mut(),
        counts: [0; 2],
    };
    // SAFETY: `system` outlives `cvode` and is not touched again.
    unsafe {
        cvode.set_up(
            &raw mut system,
            problem.initial_state()?.values(),
            tolerance,
            krylov_dimension,
        )
    }
    .context("cannot set up CVODE")?;
    measure(&mut cvode)
}

/// Each handle is null or owned.
struct Cvode {
    context: Handle,
    values: Vector,
    linear_solver: Handle,
    memory: Handle,
    counts: [u64; 2],
}

impl Cvode {
    /// # Safety
    /// `system` is valid, and used by nothing else, for as long as `self` lives.
    unsafe fn set_up(
        &mut self,
        system: *mut Semidiscretisation,
        initial: &[f64],
        tolerance: f64,
        krylov_dimension: u8,
    ) -> Result<()> {
        // SAFETY: the signatures are those of the headers of SUNDIALS 6 in double precision, and every
        // handle is checked before it is passed on.
        unsafe {
            call!(SUNContext_Create(null_mut() => Handle, &raw mut self.context => *mut Handle));
            self.values = call!(N_VNew_Serial(initial.len().try_into()? => i64, self.context => Handle) -> Vector);
            serial_vector::adopt(library()?, self.values, initial)?;
            self.memory = call!(CVodeCreate(CV_BDF => c_int, self.context => Handle) -> Handle);
            self.linear_solver = call!(SUNLinSol_SPGMR(
                self.values => Vector, NO_PRECONDITIONER => c_int, krylov_dimension.into() => c_int, self.context => Handle
            ) -> Handle);
            ensure!(
                !self.memory.is_null() && !self.linear_solver.is_null(),
                "out of memory"
            );
            call!(CVodeInit(self.memory => Handle, rate => RateFunction, 0.0 => f64, self.values => Vector));
            call!(CVodeSetUserData(self.memory => Handle, system.cast() => Handle));
            call!(CVodeSStolerances(self.memory => Handle, tolerance => f64, tolerance => f64));
            call!(CVodeSetMaxNumSteps(self.memory => Handle, MAX_STEPS => c_long));
            call!(CVodeSetLinearSolver(self.memory => Handle, self.linear_solver => Handle, null_mut() => Handle));
        }
        Ok(())
    }

    fn free(&mut self) -> Result<()> {
        // SAFETY: each of these accepts null, and each handle is freed once, before what it refers to.
        unsafe {
            call!(CVodeFree(&raw mut self.memory => *mut Handle) -> ());
            call!(SUNLinSolFree(self.linear_solver => Handle));
            call!(N_VDestroy(self.values => Vector) -> ());
            call!(SUNContext_Free(&raw mut self.context => *mut Handle));
        }
        Ok(())
    }
}

impl Baseline for Cvode {
    fn run_to(&mut self, end_time: f64) -> Result<Vec<f64>> {
        let (mut reached, mut steps, mut rejected) = (0.0, 0, 0);
        // SAFETY: `set_up` has succeeded, and the signatures are those of the headers.
        let values = unsafe {
            call!(CVode(self.memory => Handle, end_time => f64, self.values => Vector, &raw mut reached => *mut f64, CV_NORMAL => c_int));
            call!(CVodeGetNumSteps(self.memory => Handle, &raw mut steps => *mut c_long));
            call!(CVodeGetNumErrTestFails(self.memory => Handle, &raw mut rejected => *mut c_long));
            (*serial_vector::values(self.values)).to_vec()
        };
        self.counts = [steps.try_into()?, rejected.try_into()?];
        Ok(values)
    }

    fn counts(&self) -> [u64; 2] {
        self.counts
    }
}

impl Drop for Cvode {
    fn drop(&mut self) {
        // It fails only if the library is missing, and then nothing was allocated.
        let _ = self.free();
    }
}

unsafe extern "C" fn rate(_time: f64, values: Vector, rate: Vector, system: Handle) -> c_int {
    // SAFETY: CVODE passes two distinct clones of our vector, and the pointer given to `set_up`.
    let (system, values, rate) = unsafe {
        (
            &mut *system.cast::<Semidiscretisation>(),
            &*serial_vector::values(values),
            &mut *serial_vector::values(rate),
        )
    };
    if system.rate(values, rate).is_ok() {
        0
    } else {
        -1
    }
}
