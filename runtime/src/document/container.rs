//! Tells GLB from JSON by content, splits a GLB into its chunks, and joins them.

use bytes::Bytes;

use super::Report;
use crate::error::{Checked, Diagnostic, DiagnosticKind};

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
        report.fail_if_strict(mismatch)?;
    }
    // The length may count padding that was never written.
    let is_cut_short = length > bytes.len().next_multiple_of(4);
    let chunks = match version {
        1 => split_version_1(&bytes),
        2 => split_version_2(&bytes, is_cut_short, report),
        _ => {
            let message = format!("GLB container version {version} is not supported");
            return Err(fault(message).with_kind(DiagnosticKind::Unsupported));
        }
    };
    // Only the header is wrong if both chunks say that they are whole. Otherwise a download or a save was cut off.
    let is_whole = version == 2 && matches!(chunks, Ok((_, Some(_))));
    if is_cut_short && !is_whole { Err(mismatch()) } else { chunks }
}

/// A GLB of JSON text and, unless it is empty, a binary chunk.
pub(crate) fn join(text: &[u8], binary: &[u8]) -> Checked<Vec<u8>> {
    let chunks = [(JSON_CHUNK, text, b' '), (BINARY_CHUNK, binary, 0)].into_iter().filter(|chunk| !chunk.1.is_empty());
    let sizes = chunks.clone().map(|(_, data, _)| CHUNK_HEADER_BYTES + data.len().next_multiple_of(4));
    let length = GLB_HEADER_BYTES + sizes.sum::<usize>();
    let stated = u32::try_from(length).map_err(|_| fault("it is too large for a GLB, which holds less than 4 GiB"))?;
    let mut file = Vec::with_capacity(length);
    file.extend([GLB_MAGIC, &2u32.to_le_bytes(), &stated.to_le_bytes()].concat());
    for (kind, data, padding) in chunks {
        file.extend((data.len().next_multiple_of(4) as u32).to_le_bytes());
        file.extend_from_slice(kind);
        file.extend_from_slice(data);
        file.resize(file.len().next_multiple_of(4), padding);
    }
    Ok(file)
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

/// Where a chunk's data is said to lie.
struct Chunk<'a> {
    kind: &'a [u8],
    start: usize,
    end: usize,
}

impl<'a> Chunk<'a> {
    fn at(bytes: &'a [u8], offset: usize) -> Option<Self> {
        let start = offset.checked_add(CHUNK_HEADER_BYTES)?;
        Some(Self { kind: bytes.get(offset + 4..start)?, start, end: start.saturating_add(u32_at(bytes, offset)?) })
    }

    /// Padding that a chunk's length leaves out may be there all the same.
    fn next(&self, bytes: &'a [u8]) -> Option<Self> {
        let unpadded = Self::at(bytes, self.end).filter(|next| [JSON_CHUNK, BINARY_CHUNK].contains(&next.kind));
        unpadded.or_else(|| Self::at(bytes, self.end.checked_next_multiple_of(4)?))
    }
}

fn split_version_2(bytes: &Bytes, is_cut_short: bool, report: &mut Report) -> Checked<(Bytes, Option<Bytes>)> {
    let find = |kind: &[u8], due_position: usize, order: &str| -> Checked<Option<Bytes>> {
        let chunks = std::iter::successors(Chunk::at(bytes, GLB_HEADER_BYTES), |chunk| chunk.next(bytes));
        let Some((position, Chunk { start, end, .. })) = chunks.enumerate().find(|(_, it)| it.kind == kind) else {
            return Ok(None);
        };
        let breach = |what: &str| fault(format!("the GLB chunk at byte {} {what}", start - CHUNK_HEADER_BYTES));
        if position != due_position {
            report.fail_if_strict(|| breach(order))?;
        }
        if end > bytes.len().next_multiple_of(4) {
            let overrun = breach("runs past the end of the file");
            if is_cut_short {
                return Err(overrun);
            }
            report.work_around(overrun, "what there is of it is read", [])?;
        } else if (end - start) % 4 != 0 {
            report.fail_if_strict(|| breach("must be padded to a multiple of 4 bytes"))?;
        }
        Ok(Some(bytes.slice(start..end.min(bytes.len()))))
    };
    let text = find(JSON_CHUNK, 0, "holds the JSON, and so must be the first")?;
    let text = text.ok_or_else(|| fault("the GLB has no JSON chunk"))?;
    Ok((text, find(BINARY_CHUNK, 1, "holds the buffer, and so must be the second")?))
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<usize> {
    bytes.get(offset..)?.first_chunk().map(|chunk| u32::from_le_bytes(*chunk) as usize)
}

fn fault(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new("", message)
}
