//! Allocation that fails with an error instead of aborting.

use crate::Error;

pub(crate) fn zeros(values: usize) -> Result<Vec<f64>, Error> {
    let mut array = Vec::new();
    array
        .try_reserve_exact(values)
        .map_err(|_| Error::OutOfMemory { values })?;
    array.resize(values, 0.0);
    Ok(array)
}
