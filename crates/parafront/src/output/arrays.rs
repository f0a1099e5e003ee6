//! Fields in the file formats of NumPy and of VTK.

use std::io::{self, Write};

use adi::{Axis, Field, Grid};

/// NPY version 1.0. The array is indexed `[i, j, k]` along x, y and z, and x varies fastest in
/// memory, which is Fortran's order.
pub(crate) fn npy(file: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let shape: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': True, 'shape': ({shape}), }}");
    // With its two bytes of length and its newline, the header ends on a multiple of 64.
    let length = (MAGIC.len() + 2 + header.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    file.write_all(MAGIC)?;
    file.write_all(&(length as u16).to_le_bytes())?;
    writeln!(file, "{header:0$}", length - 1)?;
    doubles(file, values, f64::to_le_bytes)
}

/// A rectilinear grid in VTK's legacy binary format, which every reader of VTK knows.
pub(crate) fn vtk<'a>(
    file: &mut dyn Write,
    grid: &Grid,
    time: f64,
    fields: impl ExactSizeIterator<Item = (&'a String, &'a Field)>,
) -> io::Result<()> {
    let block = |file: &mut dyn Write, heading: String, values| {
        writeln!(file, "{heading} double")?;
        doubles(file, values, f64::to_be_bytes)?;
        writeln!(file)
    };
    let ([nx, ny, nz], count) = (grid.shape(), grid.node_count());
    writeln!(
        file,
        "# vtk DataFile Version 3.0\nparafront, t = {time:?}\nBINARY"
    )?;
    writeln!(file, "DATASET RECTILINEAR_GRID\nDIMENSIONS {nx} {ny} {nz}")?;
    for (axis, name) in Axis::ALL.into_iter().zip(["X", "Y", "Z"]) {
        let nodes = grid.nodes(axis);
        block(file, format!("{name}_COORDINATES {}", nodes.len()), nodes)?;
    }
    // Readers load every array of a FIELD, but by default only the first SCALARS.
    writeln!(file, "POINT_DATA {count}\nFIELD fields {}", fields.len())?;
    for (name, field) in fields {
        block(
            file,
            format!("{} 1 {count}", vtk_name(name)),
            field.values(),
        )?;
    }
    Ok(())
}

/// A name is one word of ASCII, with other bytes written as `%20` is for a blank.
fn vtk_name(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'!'..=b'~' if !b"%\"".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}

fn doubles(file: &mut dyn Write, values: &[f64], bytes: impl Fn(f64) -> [u8; 8]) -> io::Result<()> {
    let mut buffer = Vec::new();
    values.chunks(4096).try_for_each(|chunk| {
        buffer.clear();
        buffer.extend(chunk.iter().flat_map(|&value| bytes(value)));
        file.write_all(&buffer)
    })
}
