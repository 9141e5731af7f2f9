//! Bytes to JSON and buffers. Older dialects end here: later modules see one form of each extension.

pub(crate) mod container;
mod content;
#[cfg_attr(not(any(feature = "gltf", feature = "tools")), expect(dead_code))]
pub(crate) mod edit;
mod folder;
mod foreign;
mod from_json;
mod json;
mod parse;
mod relaxed;
mod report;
mod source;
pub(crate) mod text;
mod upgrade;

use bytes::Bytes;

pub(crate) use content::{Content, FileHash};
pub(crate) use folder::{Folder, read_file, read_tracked};
pub(crate) use from_json::FromJson;
pub(crate) use json::brief;
pub(crate) use json::{Object, escape_key};
pub(crate) use report::{Repair, Report};
pub use source::Resolver;
pub(crate) use source::Sources;

#[cfg(feature = "avatar")]
pub(crate) use upgrade::VRM0_PRESETS;

use crate::error::Checked;
use crate::limits::Limits;

type NodeOrigins = std::collections::BTreeMap<usize, Vec<usize>>;

/// A glTF file, parsed but not yet checked.
pub(crate) struct Document {
    pub json: serde_json::Map<String, serde_json::Value>,
    /// A GLB's binary chunk.
    blob: Option<Bytes>,
    /// By behavior graph: where each node stood in the file, if upgrading moved them.
    /// Diagnostics must name the node that the author sees.
    pub graph_node_origins: NodeOrigins,
}

impl Document {
    /// Parses a file, with no upgrade.
    pub fn read(bytes: Bytes, limits: &Limits, report: &mut Report) -> Checked<Self> {
        let (text, blob) = container::split(bytes, report)?;
        Ok(Self { json: parse::json(&text, limits, report)?, blob, graph_node_origins: NodeOrigins::new() })
    }

    /// Only the JSON, which a file that is cut short may still have whole.
    #[cfg(feature = "tools")]
    pub fn read_json(
        bytes: Bytes,
        limits: &Limits,
        report: &mut Report,
    ) -> Checked<serde_json::Map<String, serde_json::Value>> {
        parse::json(&container::text(bytes), limits, report)
    }

    /// A cursor for which every breach is an `Err`, until it is given a report.
    pub fn root(&self) -> Object<'_> {
        Object::root(&self.json)
    }

    /// The value at a JSON pointer, as the file has it.
    pub fn value_at(&self, pointer: &str) -> Option<&serde_json::Value> {
        let path = pointer.strip_prefix('/')?;
        let (first, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
        self.json.get(first)?.pointer(rest)
    }

    /// Fetches a buffer, cut to its declared length.
    #[cfg(feature = "tools")]
    pub fn buffer(&self, index: usize, buffer: &Object, sources: &mut Sources) -> Checked<Bytes> {
        self.buffer_reaching(index, buffer, 0, sources)
    }

    /// Fetches a buffer, cut to its declared length. A length below `reach` is a breach, if the data
    /// goes that far or has more than padding to spare.
    pub fn buffer_reaching(
        &self,
        index: usize,
        buffer: &Object,
        reach: usize,
        sources: &mut Sources,
    ) -> Checked<Bytes> {
        let chunk = self.blob.clone().filter(|_| index == 0);
        let fetched = buffer.optional("uri")?.map(|uri| sources.fetch(uri));
        let fetched = fetched.map(|bytes| bytes.map_err(|fault| fault.with_pointer(buffer.pointer_to("uri"))));
        let bytes = match (fetched, chunk) {
            (Some(Ok(bytes)), _) | (None, Some(bytes)) => bytes,
            (Some(Err(fault)), Some(chunk)) => {
                buffer.work_around(fault, "the binary chunk is read", [Repair::Remove(buffer.pointer_to("uri"))])?;
                chunk
            }
            (Some(Err(fault)), None) => return Err(fault),
            (None, None) => return Err(buffer.error("uri", "is missing, and the buffer is not a GLB's binary chunk")),
        };
        let message = match buffer.required::<usize>("byteLength") {
            Ok(length) if length > bytes.len() => format!("is {length}, but the data has {} bytes", bytes.len()),
            Ok(length) if length < reach && (reach <= bytes.len() || length.next_multiple_of(4) < bytes.len()) => {
                format!("is {length}, but a view ends at byte {reach}")
            }
            Ok(length) => return Ok(bytes.slice(..length)),
            Err(breach) => breach.message,
        };
        buffer.substitute("byteLength", message, bytes.len())?;
        Ok(bytes)
    }
}
