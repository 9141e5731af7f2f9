//! Tells GLB from JSON by content, and splits a GLB into its chunks.

use bytes::Bytes;

use super::Report;
use crate::error::{Checked, Diagnostic};

const GLB_MAGIC: &[u8] = b"glTF";
const GLB_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
const JSON_CHUNK: &[u8] = b"JSON";
const BINARY_CHUNK: &[u8] = b"BIN\0";
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Returns the JSON text and the binary chunk, both sharing the memory of `bytes`.
pub(super) fn split(bytes: Bytes, report: &mut Report) -> Checked<(Bytes, Option<Bytes>)> {
    let (mut text, blob) = if bytes.starts_with(GLB_MAGIC) { split_glb(&bytes, report)? } else { (bytes, None) };
    if text.starts_with(BYTE_ORDER_MARK) {
        text = text.slice(BYTE_ORDER_MARK.len()..);
    }
    match text.trim_ascii_start().first() {
        Some(b'{') => Ok((text, blob)),
        Some(_) => Err(fault("not a glTF file: it starts with neither the GLB signature nor a JSON object")),
        None => Err(fault("the file is empty")),
    }
}

fn split_glb(bytes: &Bytes, report: &mut Report) -> Checked<(Bytes, Option<Bytes>)> {
    let (Some(version), Some(length)) = (u32_at(bytes, 4), u32_at(bytes, 8)) else {
        return Err(fault("the GLB header is cut short"));
    };
    if version != 2 {
        return Err(fault(format!("GLB container version {version} is not supported")));
    }
    if length != bytes.len() {
        let mismatch =
            fault(format!("the GLB header gives a length of {length} bytes, but the file has {}", bytes.len()));
        if length > bytes.len() {
            return Err(mismatch);
        }
        report.tolerate(mismatch)?;
    }

    let mut chunks = Vec::new();
    let mut offset = GLB_HEADER_BYTES;
    // Only the first two chunks have a meaning.
    while chunks.len() < 2 && offset + CHUNK_HEADER_BYTES <= length {
        let start = offset + CHUNK_HEADER_BYTES;
        let end = u32_at(bytes, offset).and_then(|size| start.checked_add(size)).filter(|end| *end <= length);
        let end = end.ok_or_else(|| fault(format!("GLB chunk {} runs past the end of the file", chunks.len())))?;
        chunks.push((&bytes[offset + 4..start], bytes.slice(start..end)));
        offset = end;
    }
    match chunks.as_slice() {
        [(JSON_CHUNK, text), (BINARY_CHUNK, blob)] => Ok((text.clone(), Some(blob.clone()))),
        [(JSON_CHUNK, text), ..] => Ok((text.clone(), None)),
        _ => Err(fault("the GLB does not start with a JSON chunk")),
    }
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<usize> {
    bytes.get(offset..)?.first_chunk().map(|chunk| u32::from_le_bytes(*chunk) as usize)
}

fn fault(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new("", message)
}
