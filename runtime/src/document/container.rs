//! Tells GLB from JSON by content, and splits a GLB into its chunks.

use bytes::Bytes;

use super::Report;
use crate::error::{Checked, Diagnostic};

const GLB_MAGIC: &[u8] = b"glTF";
const GLB_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
const JSON_CHUNK: &[u8] = b"JSON";
const BINARY_CHUNK: &[u8] = b"BIN\0";

/// Returns the JSON text and the binary chunk, both sharing the memory of `bytes`.
pub(super) fn split(bytes: Bytes, report: &mut Report) -> Checked<(Bytes, Option<Bytes>)> {
    if !bytes.starts_with(GLB_MAGIC) {
        return Ok((bytes, None));
    }
    let (Some(version), Some(length)) = (u32_at(&bytes, 4), u32_at(&bytes, 8)) else {
        return Err(fault("the GLB header is cut short"));
    };
    let mismatch =
        || fault(format!("the GLB header gives a length of {length} bytes, but the file has {}", bytes.len()));
    if length != bytes.len() {
        report.pardon(mismatch)?;
    }
    let chunks = match version {
        1 => split_version_1(&bytes),
        2 => split_version_2(&bytes, report),
        _ => return Err(fault(format!("GLB container version {version} is not supported"))),
    };
    // The length may count padding that was never written. If it is more than that, the file has been cut short,
    // unless both chunks say that they are whole.
    let is_whole = version == 2 && matches!(chunks, Ok((_, Some(_))));
    if length > bytes.len().next_multiple_of(4) && !is_whole { Err(mismatch()) } else { chunks }
}

/// As much of a GLB's JSON as there is, whatever its header says of the rest.
#[cfg(feature = "tools")]
pub(super) fn text(bytes: Bytes) -> Bytes {
    const START: usize = GLB_HEADER_BYTES + CHUNK_HEADER_BYTES;
    match u32_at(&bytes, GLB_HEADER_BYTES).filter(|_| bytes.starts_with(GLB_MAGIC) && bytes.len() >= START) {
        Some(size) => bytes.slice(START..START.saturating_add(size).min(bytes.len())),
        None => bytes,
    }
}

/// KHR_binary_glTF: the JSON's length and format, the JSON, and then the body.
fn split_version_1(bytes: &Bytes) -> Checked<(Bytes, Option<Bytes>)> {
    const START: usize = GLB_HEADER_BYTES + 8;
    let end =
        u32_at(bytes, GLB_HEADER_BYTES).and_then(|size| START.checked_add(size)).filter(|end| *end <= bytes.len());
    let end = end.ok_or_else(|| fault("the GLB's JSON runs past the end of the file"))?;
    Ok((bytes.slice(START..end), Some(bytes.slice(end..))))
}

fn split_version_2(bytes: &Bytes, report: &mut Report) -> Checked<(Bytes, Option<Bytes>)> {
    let chunk = |offset: usize, kind: &[u8]| -> Checked<Option<(Bytes, usize)>> {
        let start = offset + CHUNK_HEADER_BYTES;
        let Some(size) = u32_at(bytes, offset).filter(|_| bytes.get(offset + 4..start) == Some(kind)) else {
            return Ok(None);
        };
        let end = start.checked_add(size).filter(|end| *end <= bytes.len().next_multiple_of(4));
        let end = end.ok_or_else(|| fault(format!("the GLB chunk at byte {offset} runs past the end of the file")))?;
        if size % 4 != 0 {
            report
                .pardon(|| fault(format!("the GLB chunk at byte {offset} must be padded to a multiple of 4 bytes")))?;
        }
        Ok(Some((bytes.slice(start..end.min(bytes.len())), end)))
    };
    let (text, end) =
        chunk(GLB_HEADER_BYTES, JSON_CHUNK)?.ok_or_else(|| fault("the GLB does not start with a JSON chunk"))?;
    // Padding that a chunk's length leaves out may be there all the same.
    let blob = match chunk(end, BINARY_CHUNK)? {
        None => chunk(end.next_multiple_of(4), BINARY_CHUNK)?,
        found => found,
    };
    Ok((text, blob.map(|(blob, _)| blob)))
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<usize> {
    bytes.get(offset..)?.first_chunk().map(|chunk| u32::from_le_bytes(*chunk) as usize)
}

fn fault(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new("", message)
}
