//! SUNDIALS' serial vector with vectorised arithmetic.
//!
//! CVODE spends most of its time in the vector's operations, and those of Debian's package are several
//! times slower than optimised ones. Timing them would flatter us, so ours take their place in the
//! vector's table.

use std::ffi::{c_int, c_void};

use anyhow::{Context, Result, ensure};
use libloading::Library;
use mol_limiters::SimdLevel;

use super::super::vector::sum_of;

/// Every table of SUNDIALS 6 is longer, and has the operations replaced here within this many.
const SEARCHED_OPERATIONS: usize = 29;
const LANES: usize = 8;

pub(super) type Vector = *mut Header;

/// The start of `_generic_N_Vector`.
#[repr(C)]
pub(super) struct Header {
    content: *mut Content,
    operations: *mut [*const c_void; SEARCHED_OPERATIONS],
}

/// `_N_VectorContent_Serial` with 64-bit indices.
#[repr(C)]
struct Content {
    length: i64,
    owns_data: c_int,
    data: *mut f64,
}

/// Fills a new vector and gives it our operations, which its clones inherit.
///
/// # Safety
/// `vector` is what `library`'s `N_VNew_Serial` returned for the length of `initial`.
pub(super) unsafe fn adopt(library: &Library, vector: Vector, initial: &[f64]) -> Result<()> {
    ensure!(!vector.is_null(), "out of memory");
    let ours = [
        ("N_VLinearSum_Serial", linear_sum as *const c_void),
        ("N_VConst_Serial", constant as _),
        ("N_VProd_Serial", product as _),
        ("N_VDiv_Serial", quotient as _),
        ("N_VScale_Serial", scale as _),
        ("N_VAbs_Serial", magnitude as _),
        ("N_VInv_Serial", inverse as _),
        ("N_VAddConst_Serial", add_constant as _),
        ("N_VDotProd_Serial", dot as _),
        ("N_VWrmsNorm_Serial", weighted_norm as _),
    ];
    // SAFETY: the vector is valid and ours alone. With 32-bit indices its first eight bytes would
    // hold the flag of ownership too, so the first check tells the layouts apart. Each replacement
    // has the signature of the function whose address it overwrites.
    unsafe {
        ensure!(
            (*(*vector).content).length == initial.len() as i64,
            "SUNDIALS must be built with 64-bit indices"
        );
        (*values(vector)).copy_from_slice(initial);
        for (name, replacement) in ours {
            let theirs = *library.get::<*const c_void>(name)?;
            let entry = (*(*vector).operations)
                .iter_mut()
                .find(|entry| **entry == theirs);
            *entry.with_context(|| format!("the serial vector does not use {name}"))? = replacement;
        }
    }
    Ok(())
}

/// # Safety
/// `vector` passed through [`adopt`], or is a clone of one that did.
pub(super) unsafe fn values(vector: Vector) -> *mut [f64] {
    // SAFETY: `adopt` has checked the layout.
    let content = unsafe { &*(*vector).content };
    std::ptr::slice_from_raw_parts_mut(content.data, content.length as usize)
}

/// `z[k] = operation(x[k], y[k])`.
///
/// # Safety
/// As for [`values`]. The vectors have one length, and any of them may be the same.
#[inline(always)]
unsafe fn zip(x: Vector, y: Vector, z: Vector, operation: impl Fn(f64, f64) -> f64) {
    // SAFETY: all indices are below the common length. No reference to the data is formed, and each
    // block is read before it is written.
    unsafe {
        let length = values(z).len();
        let [x, y, z] = [x, y, z].map(|vector| values(vector).cast::<f64>());
        SimdLevel::detect().run(
            #[inline(always)]
            move || {
                for k in (0..length / LANES).map(|block| block * LANES) {
                    let mut block = x.add(k).cast::<[f64; LANES]>().read();
                    let other = y.add(k).cast::<[f64; LANES]>().read();
                    for lane in 0..LANES {
                        block[lane] = operation(block[lane], other[lane]);
                    }
                    z.add(k).cast::<[f64; LANES]>().write(block);
                }
                for k in length - length % LANES..length {
                    z.add(k).write(operation(x.add(k).read(), y.add(k).read()));
                }
            },
        );
    }
}

/// Defines operations that SUNDIALS calls on clones of an adopted vector.
macro_rules! operations {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        unsafe extern "C" fn $name($($argument: $type),*) $(-> $result)? {
            // SAFETY: the vectors are such clones, so they are valid and have one length.
            unsafe { $body }
        }
    )*};
}

operations! {
    fn linear_sum(a: f64, x: Vector, b: f64, y: Vector, z: Vector) { zip(x, y, z, move |x, y| a * x + b * y) }
    fn constant(c: f64, z: Vector) { zip(z, z, z, move |_, _| c) }
    fn product(x: Vector, y: Vector, z: Vector) { zip(x, y, z, |x, y| x * y) }
    fn quotient(x: Vector, y: Vector, z: Vector) { zip(x, y, z, |x, y| x / y) }
    fn scale(c: f64, x: Vector, z: Vector) { zip(x, x, z, move |x, _| c * x) }
    fn magnitude(x: Vector, z: Vector) { zip(x, x, z, |x, _| x.abs()) }
    fn inverse(x: Vector, z: Vector) { zip(x, x, z, |x, _| 1.0 / x) }
    fn add_constant(x: Vector, b: f64, z: Vector) { zip(x, x, z, move |x, _| x + b) }
    fn dot(x: Vector, y: Vector) -> f64 { super::super::vector::dot(&*values(x), &*values(y)) }
    fn weighted_norm(x: Vector, w: Vector) -> f64 {
        (sum_of(&*values(x), &*values(w), |x, w| (x * w) * (x * w)) / values(x).len() as f64).sqrt()
    }
}
