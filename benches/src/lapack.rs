//! The system's LAPACK, loaded at run time so that nothing needs it to build.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int};

use libloading::Library;
use linalg_banded::Complex;

/// The libraries to try, the fastest first. All take 32-bit integers.
const LIBRARIES: [&str; 4] = [
    "libopenblas.so.0",
    "libopenblas.dylib",
    "liblapack.so.3",
    "/System/Library/Frameworks/Accelerate.framework/Accelerate",
];

type Int<'a> = &'a c_int;
type Gtsv<T> = unsafe extern "C" fn(Int, Int, *mut T, *mut T, *mut T, *mut T, Int, &mut c_int);
type Dptsv = unsafe extern "C" fn(Int, Int, *mut f64, *mut f64, *mut f64, Int, &mut c_int);
/// The last argument is the length of the string, which Fortran passes unseen.
type Dpbsv =
    unsafe extern "C" fn(&u8, Int, Int, Int, *mut f64, Int, *mut f64, Int, &mut c_int, usize);
type Dgbsv =
    unsafe extern "C" fn(Int, Int, Int, Int, *mut f64, Int, *mut c_int, *mut f64, Int, &mut c_int);

/// No LAPACK is installed.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("LAPACK was not found; install it with `apt-get install libopenblas-dev`")]
pub struct MissingLapack;

/// LAPACK's tridiagonal and band solvers, on one thread.
#[derive(Debug)]
pub struct Lapack {
    dgtsv: Gtsv<f64>,
    zgtsv: Gtsv<Complex<f64>>,
    dptsv: Dptsv,
    dpbsv: Dpbsv,
    dgbsv: Dgbsv,
    description: String,
}

impl Lapack {
    /// The library, which is loaded by the first call and then stays.
    pub fn load() -> Result<&'static Self, MissingLapack> {
        static LAPACK: std::sync::LazyLock<Option<Lapack>> =
            std::sync::LazyLock::new(|| LIBRARIES.into_iter().find_map(Lapack::open));
        LAPACK.as_ref().ok_or(MissingLapack)
    }

    fn open(name: &str) -> Option<Self> {
        // SAFETY: these are the documented signatures of LAPACK and OpenBLAS, the configuration is
        // a static C string, and the library is never unloaded, so its functions stay valid.
        unsafe {
            let library = Box::leak(Box::new(Library::new(name).ok()?));
            if let Ok(set_threads) =
                library.get::<unsafe extern "C" fn(c_int)>("openblas_set_num_threads")
            {
                set_threads(1);
            }
            let description = match library
                .get::<unsafe extern "C" fn() -> *const c_char>("openblas_get_config")
            {
                Ok(config) => CStr::from_ptr(config()).to_string_lossy().into_owned(),
                Err(_) => name.to_owned(),
            };
            Some(Self {
                dgtsv: *library.get("dgtsv_").ok()?,
                zgtsv: *library.get("zgtsv_").ok()?,
                dptsv: *library.get("dptsv_").ok()?,
                dpbsv: *library.get("dpbsv_").ok()?,
                dgbsv: *library.get("dgbsv_").ok()?,
                description,
            })
        }
    }

    /// The library's name or, for OpenBLAS, its version and the kernels that it chose.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Solves a tridiagonal system in place. It overwrites the diagonals, which all have the length
    /// of `rhs`; the first of `lower` and the last of `upper` are ignored.
    ///
    /// # Panics
    /// If a length is wrong or the matrix singular.
    pub fn dgtsv(
        &self,
        lower: &mut [f64],
        diagonal: &mut [f64],
        upper: &mut [f64],
        rhs: &mut [f64],
    ) {
        gtsv(self.dgtsv, [lower, diagonal, upper, rhs]);
    }

    /// As [`dgtsv`](Self::dgtsv), for a complex system.
    pub fn zgtsv(
        &self,
        lower: &mut [Complex<f64>],
        diagonal: &mut [Complex<f64>],
        upper: &mut [Complex<f64>],
        rhs: &mut [Complex<f64>],
    ) {
        gtsv(self.zgtsv, [lower, diagonal, upper, rhs]);
    }

    /// Solves a positive definite tridiagonal system in place, and overwrites its diagonals.
    ///
    /// # Panics
    /// If a length is wrong or the matrix not positive definite.
    pub fn dptsv(&self, lower: &mut [f64], diagonal: &mut [f64], rhs: &mut [f64]) {
        assert_eq!([lower.len() + 1, diagonal.len()], [rhs.len(); 2]);
        let size = int(rhs.len());
        let mut info = 0;
        let [lower, diagonal, rhs] = [lower, diagonal, rhs].map(<[f64]>::as_mut_ptr);
        // SAFETY: every array has the length that `dptsv` asks for.
        unsafe { (self.dptsv)(&size, &1, diagonal, lower, rhs, &size, &mut info) };
        assert_eq!(info, 0, "dptsv failed");
    }

    /// Solves a positive definite band system in place. `band` holds the lower triangle, with
    /// `half_bandwidth + 1` entries a column, and is overwritten.
    ///
    /// # Panics
    /// If a length is wrong or the matrix not positive definite.
    pub fn dpbsv(&self, half_bandwidth: usize, band: &mut [f64], rhs: &mut [f64]) {
        assert_eq!(band.len(), (half_bandwidth + 1) * rhs.len());
        let [size, width, height] = [rhs.len(), half_bandwidth, half_bandwidth + 1].map(int);
        let mut info = 0;
        let [band, rhs] = [band, rhs].map(<[f64]>::as_mut_ptr);
        // SAFETY: every array has the length that `dpbsv` asks for.
        unsafe {
            (self.dpbsv)(
                &b'L', &size, &width, &1, band, &height, rhs, &size, &mut info, 1,
            )
        };
        assert_eq!(info, 0, "dpbsv failed");
    }

    /// Solves a system with `half_bandwidth` diagonals on either side in place. `band` has
    /// `3·half_bandwidth + 1` entries a column, of which the first `half_bandwidth` are for fill-in.
    ///
    /// # Panics
    /// If a length is wrong or the matrix singular.
    pub fn dgbsv(
        &self,
        half_bandwidth: usize,
        band: &mut [f64],
        pivots: &mut [c_int],
        rhs: &mut [f64],
    ) {
        let height = 3 * half_bandwidth + 1;
        assert_eq!([band.len(), pivots.len()], [height * rhs.len(), rhs.len()]);
        let ([size, width, height], mut info) = ([rhs.len(), half_bandwidth, height].map(int), 0);
        let (band, pivots, rhs) = (band.as_mut_ptr(), pivots.as_mut_ptr(), rhs.as_mut_ptr());
        // SAFETY: every array has the length that `dgbsv` asks for.
        unsafe {
            (self.dgbsv)(
                &size, &width, &width, &1, band, &height, pivots, rhs, &size, &mut info,
            )
        };
        assert_eq!(info, 0, "dgbsv failed");
    }
}

fn gtsv<T>(routine: Gtsv<T>, [lower, diagonal, upper, rhs]: [&mut [T]; 4]) {
    assert_eq!([lower.len(), diagonal.len(), upper.len()], [rhs.len(); 3]);
    let size = int(rhs.len());
    let mut info = 0;
    let [lower, diagonal, upper, rhs] =
        [&mut lower[1..], diagonal, upper, rhs].map(<[T]>::as_mut_ptr);
    // SAFETY: every array has at least the length that `dgtsv` and `zgtsv` ask for.
    unsafe { routine(&size, &1, lower, diagonal, upper, rhs, &size, &mut info) };
    assert_eq!(info, 0, "gtsv failed");
}

fn int(value: usize) -> c_int {
    value.try_into().expect("the size fits LAPACK's integers")
}
