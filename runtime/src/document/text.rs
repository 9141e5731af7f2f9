//! From bytes to text, however an editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// An encoding other than plain UTF-8.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextEncoding {
    ByteOrderMark,
    Utf16,
    /// An unnamed 8-bit code page, which is read as Windows-1252.
    CodePage,
}

pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<TextEncoding>) {
    // Our texts begin with ASCII, which shows UTF-16 even with no mark.
    let unmarked = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((unmarked, 0));
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return (encoding.decode_without_bom_handling(bytes).0, Some(TextEncoding::Utf16));
    }
    match UTF_8.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => (text, (mark > 0).then_some(TextEncoding::ByteOrderMark)),
        None => (WINDOWS_1252.decode_without_bom_handling(bytes).0, Some(TextEncoding::CodePage)),
    }
}

/// Parses a JSON file that people write by hand, and so may have comments and trailing commas.
#[cfg(any(feature = "avatar", feature = "tools"))]
pub(crate) fn parse_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, String> {
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    let (json, _) = super::relaxed::to_json(text);
    serde_json::from_str(&json).map_err(|error| match error.is_data() {
        true => error.to_string(),
        false => format!("invalid JSON: {error}"),
    })
}
