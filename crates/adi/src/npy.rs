//! Fields from the bytes of NumPy's `.npy` files.

use crate::{Error, Field, Grid};

const MAGIC: &[u8] = b"\x93NUMPY";

/// Why the bytes of a `.npy` file make no field.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NpyError {
    /// They do not start as such a file does, or its header cannot be read.
    #[error("it is not a NumPy array as `numpy.save` writes it")]
    NotAnArray,
    /// Its elements are not real numbers, or have an unusual size.
    #[error(
        "its elements have the type `{0}`, but must be float64, float32, whole numbers or booleans"
    )]
    UnsupportedType(String),
    /// It does not have one element for each node.
    #[error("its shape is {found:?}, but the grid has {expected:?} nodes")]
    WrongShape {
        /// The nodes along each axis of the grid.
        expected: Vec<usize>,
        /// The array's shape.
        found: Vec<usize>,
    },
    /// There are fewer or more bytes than its header calls for.
    #[error("it is cut short, or goes on after its last element")]
    WrongLength,
    /// A value is not finite, or the field does not fit in memory.
    #[error(transparent)]
    Field(#[from] Error),
}

impl Field {
    /// The field in the `bytes` of a `.npy` file, whose array is indexed `[i, j, k]` along x, y and z.
    /// It may be in C's order or in Fortran's, and in either order of bytes.
    ///
    /// # Errors
    /// [`NpyError`].
    pub fn from_npy(grid: &Grid, bytes: &[u8]) -> Result<Self, NpyError> {
        let (header, data) = split(bytes).ok_or(NpyError::NotAnArray)?;
        let header = Header::parse(header).ok_or(NpyError::NotAnArray)?;
        let element = Element::parse(header.descr)
            .ok_or_else(|| NpyError::UnsupportedType(header.descr.into()))?;
        let shape @ [nx, ny, nz] = grid.shape();
        let expected = shape[..grid.dimension()].to_vec();
        if header.shape != expected {
            return Err(NpyError::WrongShape {
                expected,
                found: header.shape,
            });
        }
        if data.len() != grid.node_count() * element.size {
            return Err(NpyError::WrongLength);
        }
        let mut values = grid.zeros()?;
        for (place, bytes) in data.chunks_exact(element.size).enumerate() {
            let node = if header.fortran_order {
                place
            } else {
                place / (ny * nz) + nx * (place / nz % ny + ny * (place % nz))
            };
            values[node] = element.value(bytes);
        }
        Ok(Self::new(grid, values)?)
    }
}

/// The header and the data.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

struct Header<'a> {
    descr: &'a str,
    fortran_order: bool,
    shape: Vec<usize>,
}

impl<'a> Header<'a> {
    /// Reads a dictionary such as `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }`.
    fn parse(text: &'a str) -> Option<Self> {
        let value = |key| Some(text.split_once(key)?.1.split_once(':')?.1.trim_start());
        let (shape, _) = value("shape")?.strip_prefix('(')?.split_once(')')?;
        let lengths = shape
            .split(',')
            .map(str::trim)
            .filter(|length| !length.is_empty());
        let order = value("fortran_order")?;
        let descr = value("descr")?.strip_prefix(['\'', '"']);
        Some(Self {
            descr: descr
                .and_then(|rest| rest.split(['\'', '"']).next())
                .unwrap_or("record"),
            fortran_order: order.starts_with("True"),
            shape: lengths
                .map(|length| length.trim_end_matches('L').parse().ok())
                .collect::<Option<_>>()?,
        })
    }
}

struct Element {
    is_big_endian: bool,
    /// NumPy's letter for it.
    kind: u8,
    size: usize,
}

impl Element {
    fn parse(descr: &str) -> Option<Self> {
        let &[order @ (b'<' | b'>' | b'|'), kind, size] = descr.as_bytes() else {
            return None;
        };
        let is_known = matches!(
            (kind, size),
            (b'f', b'4' | b'8') | (b'i' | b'u', b'1' | b'2' | b'4' | b'8') | (b'b', b'1')
        );
        is_known.then(|| Self {
            is_big_endian: order == b'>',
            kind,
            size: usize::from(size - b'0'),
        })
    }

    fn value(&self, bytes: &[u8]) -> f64 {
        let mut little = [0; 8];
        little[..self.size].copy_from_slice(bytes);
        if self.is_big_endian {
            little[..self.size].reverse();
        }
        let bits = u64::from_le_bytes(little);
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', _) => f32::from_bits(bits as u32).into(),
            (b'i', _) => ((bits << unused).cast_signed() >> unused) as f64,
            _ => bits as f64,
        }
    }
}
