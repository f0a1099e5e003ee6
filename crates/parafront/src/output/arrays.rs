//! Fields in the file formats of NumPy and of VTK.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    path::Path,
};

use adi::{Axis, Field, Grid};

/// VTK reads no more bytes than this of a name or a title.
const VTK_WORD: usize = 255;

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
    title: &str,
    fields: impl ExactSizeIterator<Item = (&'a String, &'a Field)>,
) -> io::Result<()> {
    let block = |file: &mut dyn Write, heading: String, values| {
        writeln!(file, "{heading} double")?;
        doubles(file, values, f64::to_be_bytes)?;
        writeln!(file)
    };
    let [nx, ny, nz] = grid.shape();
    let count = grid.node_count();
    writeln!(file, "# vtk DataFile Version 3.0\n{title}\nBINARY")?;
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

/// The title of the VTK file at `path`, if there is one.
pub(crate) fn vtk_title(path: &Path) -> Option<String> {
    let head = File::open(path).ok()?.take(2 * VTK_WORD as u64);
    BufReader::new(head).lines().nth(1)?.ok()
}

/// A name is one word of ASCII, with other bytes written as `%20` is for a blank. Readers look for
/// their keywords before they decode it, so a name that resembles one has its first letter encoded.
/// A name that would grow too long keeps its letters in UTF-8, in which every allowed name fits.
fn vtk_name(name: &str) -> String {
    let lower = name.to_ascii_lowercase();
    let is_keyword = lower == "null_array" || lower.starts_with("metadata");
    let encode = |keeps_letters: bool| {
        let mut word = String::new();
        for (index, character) in name.char_indices() {
            let is_plain = character.is_ascii_graphic() && !"%\"".contains(character);
            if is_plain && !(is_keyword && index == 0) || keeps_letters && !character.is_ascii() {
                word.push(character);
            } else {
                word.extend(
                    character
                        .to_string()
                        .bytes()
                        .map(|byte| format!("%{byte:02X}")),
                );
            }
        }
        word
    };
    Some(encode(false))
        .filter(|word| word.len() <= VTK_WORD)
        .unwrap_or_else(|| encode(true))
}

fn doubles(file: &mut dyn Write, values: &[f64], bytes: impl Fn(f64) -> [u8; 8]) -> io::Result<()> {
    /// Numbers that are converted at a time, so that a large field is not copied whole.
    const CHUNK: usize = 4096;
    let mut buffer = Vec::new();
    values.chunks(CHUNK).try_for_each(|chunk| {
        buffer.clear();
        buffer.extend(chunk.iter().flat_map(|&value| bytes(value)));
        file.write_all(&buffer)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vtk_names_are_short_words_and_no_keywords() {
        assert_eq!(vtk_name("NULL_ARRAY"), "%4EULL_ARRAY");
        assert_eq!(vtk_name("Metadata 2"), "%4Detadata%202");
        assert_eq!(vtk_name("ä"), "%C3%A4");
        let longest = "𝛼".repeat(crate::limits::NAME_LENGTH);
        assert_eq!(vtk_name(&longest), longest);
        assert!(longest.len() <= VTK_WORD);
    }
}
