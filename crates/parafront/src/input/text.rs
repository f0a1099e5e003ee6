//! The one place where bytes become text.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
    sync::Arc,
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Source;

/// A file's text, with `\n` between lines and plain spaces.
pub(crate) struct Text {
    pub(crate) source: Arc<Source>,
    /// Some bytes are not Unicode, and are taken to be Windows-1252.
    pub(crate) code_page_guessed: bool,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error(
        "it is an archive, or a workbook that is old or encrypted; save it as plain text, or a table as .xlsx"
    )]
    Workbook,
    #[error("it is not a text file")]
    Binary,
    #[error("it is marked as {0}, but is damaged or cut short")]
    Damaged(&'static str),
}

/// Opens a file, of which no more than one byte past `limit` can be read: a pipe has no length.
pub(crate) fn open(path: &Path, limit: u64) -> Result<io::Take<File>, Unreadable> {
    let file = File::open(path)?;
    if file.metadata()?.len() > limit {
        return Err(Unreadable::TooLarge(limit));
    }
    Ok(file.take(limit + 1))
}

pub(crate) fn bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Unreadable> {
    let mut bytes = Vec::new();
    if open(path, limit)?.read_to_end(&mut bytes)? as u64 > limit {
        return Err(Unreadable::TooLarge(limit));
    }
    Ok(bytes)
}

pub(crate) fn read(path: &Path, limit: u64) -> Result<Text, Unreadable> {
    decode(path.display().to_string(), &bytes(path, limit)?)
}

pub(crate) fn decode(name: String, bytes: &[u8]) -> Result<Text, Unreadable> {
    let strictly = |encoding: &'static Encoding, bytes| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.ok_or(Unreadable::Damaged(encoding.name()))
    };
    let mut code_page_guessed = false;
    let text = match bytes {
        // The signatures of zip, of Microsoft's compound files and of gzip.
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] | [0x1f, 0x8b, ..] => {
            return Err(Unreadable::Workbook);
        }
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?.into(),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes)?.into(),
        [0xff, 0xfe, ..] => strictly(UTF_16LE, bytes)?,
        [0xfe, 0xff, ..] => strictly(UTF_16BE, bytes)?,
        _ if every_other_is_zero(bytes, 1) => strictly(UTF_16LE, bytes)?,
        _ if every_other_is_zero(bytes, 0) => strictly(UTF_16BE, bytes)?,
        _ => {
            // Two editors may have left both UTF-8 and a code page in one file.
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                code_page_guessed |= !chunk.invalid().is_empty();
                text += chunk.valid();
                text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
            }
            text.into()
        }
    };
    // Old tools pad a file with NUL, or end it with Ctrl-Z.
    let text = text.trim_end_matches(['\0', '\x1a']);
    if text.contains('\0') {
        return Err(Unreadable::Binary);
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let plain = text.chars().filter_map(|character| match character {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => None,
        _ => Some(character),
    });
    Ok(Text {
        source: Arc::new(Source {
            name,
            text: plain.collect(),
        }),
        code_page_guessed,
    })
}

/// Mostly-ASCII text in UTF-16 shows itself this way even without a byte-order mark.
fn every_other_is_zero(bytes: &[u8], offset: usize) -> bool {
    let (pairs, _) = bytes.as_chunks::<2>();
    let ascii = |pair: &&[u8; 2]| pair[offset] == 0 && pair[1 - offset] != 0;
    2 * pairs.iter().filter(ascii).count() > pairs.len()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Unreadable> {
    let (units, rest) = bytes.as_chunks::<4>();
    let text: Option<String> = units
        .iter()
        .map(|&bytes| char::from_u32(unit(bytes)))
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or(Unreadable::Damaged("UTF-32"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = "\u{feff}a = 1 # °C\r\nb\u{a0}= 2\r";
        let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect();
        let [little, big]: [Vec<u8>; 2] = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
        let utf32: Vec<u8> = marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect();
        let legacy = b"a = 1 # \xb0C\nb\xa0= 2\n\x1a";
        for bytes in [
            marked.as_bytes(),
            &little,
            &little[2..],
            &big,
            &big[2..],
            &utf32,
            legacy,
        ] {
            let text = decode(String::new(), bytes).unwrap();
            assert_eq!(text.source.text, "a = 1 # °C\nb = 2\n");
            assert_eq!(text.code_page_guessed, bytes == legacy);
        }
        let mixed = decode(String::new(), b"\xc3\xa4 \xe4").unwrap();
        assert_eq!(mixed.source.text, "ä ä");
        let refusal = |bytes: &[u8]| decode(String::new(), bytes).err().unwrap();
        assert!(matches!(
            refusal(&little[..5]),
            Unreadable::Damaged("UTF-16LE")
        ));
        assert!(matches!(refusal(b"PK\x03\x04abc"), Unreadable::Workbook));
        assert!(matches!(refusal(b"\x7fELF\0\0\0\x02"), Unreadable::Binary));
    }
}
