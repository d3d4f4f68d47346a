//! Bytes to text, for files as editors and shells save them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The largest file that is read. Decoding may triple it, and a span still fits 32 bits.
pub(crate) const FILE_SIZE_LIMIT: usize = 256 << 20;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with `\n`.
/// Bytes that are not UTF-8 are read as Windows-1252. The error says why the bytes are no text.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > FILE_SIZE_LIMIT {
        return Err(format!("it is larger than the limit of {} MB", FILE_SIZE_LIMIT >> 20));
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, UTF_16BE),
        _ => Some(utf8_or_legacy(bytes)),
    };
    let text = text.ok_or("it starts as UTF-16 or UTF-32 text does, but is cut short or damaged")?;
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\0');
    if text.contains('\0') {
        return Err("it is a binary file, not text".to_owned());
    }
    Ok(with_unix_line_ends(text).into_owned())
}

/// The text with `\n` at the end of each line, whatever it had there.
pub(crate) fn with_unix_line_ends(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes.chunks(4).map(|chunk| char::from_u32(unit(chunk.try_into().ok()?))).collect()
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Option<String> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into)
}

/// A file that has been through two editors can hold both.
fn utf8_or_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
