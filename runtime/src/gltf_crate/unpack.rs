//! Stores compressed and quantized data plainly, in one more buffer, since the crate's readers know no other form.
//! Every view and accessor keeps its index.

use std::collections::BTreeSet;

use bytes::Bytes;
use serde_json::{Value, json};

use crate::asset::{Accessor, BufferView};
use crate::document::Object;
use crate::document::edit::{detach, push};
use crate::error::Checked;
use crate::limits::{Allowance, Limits};

const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
const DRACO: &str = "KHR_draco_mesh_compression";
const QUANTIZATION: &str = "KHR_mesh_quantization";

const UNSIGNED_BYTE: u64 = 5121;
const UNSIGNED_SHORT: u64 = 5123;
const FLOAT: u64 = 5126;

/// `views` are decoded already. The new buffer, if there is any, is added to `buffers`.
pub(super) fn unpack(json: &mut Value, views: &[BufferView], buffers: &mut Vec<Bytes>, limits: &Limits) -> Checked<()> {
    let packed = json.clone();
    let root = Object::at(&packed, String::new())?;
    let mut plain = PlainData { json, buffer: buffers.len(), bytes: Vec::new(), rewritten: BTreeSet::new() };
    for (index, view) in views.iter().enumerate() {
        if MESHOPT.iter().any(|name| detach(&mut plain.json["bufferViews"][index], name).is_some()) {
            plain.fill_view(index, &view.bytes);
        }
    }

    let accessors = root.objects("accessors")?;
    let mut decoded = Allowance::new("decoded_bytes", limits.decoded_bytes);
    for mesh in root.objects("meshes")? {
        for primitive in mesh.objects("primitives")? {
            #[cfg(feature = "draco")]
            plain.unpack_draco(&primitive, &accessors, views)?;
            for attributes in primitive.objects("targets")?.iter().chain([&primitive.required_object("attributes")?]) {
                for semantic in attributes.keys() {
                    let index = attributes.required_index(semantic, accessors.len())?;
                    if !plain.rewritten.contains(&index) && !is_readable(semantic, &accessors[index]) {
                        let data = Accessor::read(&accessors[index], views)?;
                        attributes.claim(semantic, &mut decoded, data.count.saturating_mul(data.width() * 4))?;
                        plain.put_floats(index, &data);
                    }
                }
            }
        }
    }

    let PlainData { json, bytes, .. } = plain;
    if let Some(required) = json.get_mut("extensionsRequired").and_then(Value::as_array_mut) {
        required.retain(|name| ![DRACO, QUANTIZATION].iter().chain(&MESHOPT).any(|unpacked| name == unpacked));
    }
    if !bytes.is_empty() {
        push(json, "buffers", json!({ "byteLength": bytes.len() }));
        buffers.push(bytes.into());
    }
    Ok(())
}

/// Whether an attribute is stored as the core specification allows.
fn is_readable(semantic: &str, accessor: &Object) -> bool {
    let component = accessor.get("componentType").and_then(Value::as_u64);
    let is_float = component == Some(FLOAT);
    let is_fraction = matches!(component, Some(UNSIGNED_BYTE | UNSIGNED_SHORT))
        && accessor.get("normalized") == Some(&Value::Bool(true));
    match semantic {
        "POSITION" => is_float && accessor.has("min") && accessor.has("max"),
        "NORMAL" | "TANGENT" => is_float,
        _ if semantic.starts_with("TEXCOORD_") => is_float || is_fraction,
        _ => true,
    }
}

struct PlainData<'a> {
    json: &'a mut Value,
    /// The new buffer's index, and its data.
    buffer: usize,
    bytes: Vec<u8>,
    /// The accessors whose data is in it.
    rewritten: BTreeSet<usize>,
}

impl PlainData<'_> {
    fn fill_view(&mut self, index: usize, data: &[u8]) {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        let view = &mut self.json["bufferViews"][index];
        view["buffer"] = self.buffer.into();
        view["byteOffset"] = self.bytes.len().into();
        view["byteLength"] = data.len().into();
        self.bytes.extend_from_slice(data);
    }

    fn put(&mut self, index: usize, component: u64, count: usize, data: impl Iterator<Item = u8>) {
        let view = push(self.json, "bufferViews", json!({}));
        self.fill_view(view, &data.collect::<Vec<_>>());
        let accessor = &mut self.json["accessors"][index];
        if let Some(fields) = accessor.as_object_mut() {
            fields.retain(|key, _| !["byteOffset", "normalized", "sparse", "min", "max"].contains(&key.as_str()));
        }
        accessor["bufferView"] = view.into();
        accessor["componentType"] = component.into();
        accessor["count"] = count.into();
        self.rewritten.insert(index);
    }

    fn put_floats(&mut self, index: usize, data: &Accessor) {
        let floats = data.floats();
        self.put(index, FLOAT, data.count, floats.iter().flat_map(|float| float.to_le_bytes()));
        for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let bound = |lane| floats.iter().skip(lane).step_by(data.width()).copied().reduce(pick);
            self.json["accessors"][index][key] = (0..data.width()).map(bound).collect();
        }
    }

    #[cfg(feature = "draco")]
    fn unpack_draco(&mut self, primitive: &Object, accessors: &[Object], views: &[BufferView]) -> Checked<()> {
        use crate::asset::draco::{attribute_of, decode};
        const UNSIGNED_INT: u64 = 5125;
        const TRIANGLES: u64 = 4;

        let Some(packed) = primitive.extension(DRACO)? else { return Ok(()) };
        let (semantics, ids) = (primitive.required_object("attributes")?, packed.required_object("attributes")?);
        let indices = primitive.index("indices", accessors.len())?;
        let mut declared = accessors[semantics.required_index("POSITION", accessors.len())?].required("count")?;
        if let Some(indices) = indices {
            declared = usize::max(declared, accessors[indices].required("count")?);
        }
        let encoded = &views[packed.required_index("bufferView", views.len())?].bytes;
        let mesh = decode(encoded, declared).map_err(|cause| packed.fault(cause))?;

        for semantic in ids.keys().filter(|semantic| semantics.has(semantic)) {
            let index = semantics.required_index(semantic, accessors.len())?;
            let data = attribute_of(&mesh, ids.required(semantic)?);
            let data = data.ok_or_else(|| ids.error(semantic, "the compressed data has no such attribute"))?;
            if semantic.starts_with("JOINTS_") {
                let joints = data.integers().into_iter().flat_map(|joint| (joint as u16).to_le_bytes());
                self.put(index, UNSIGNED_SHORT, data.count, joints);
            } else {
                self.put_floats(index, &data.with_normalized(accessors[index].or("normalized", false)?));
            }
        }
        let mut changes = Vec::new();
        if !mesh.faces().is_empty() {
            let index = indices.unwrap_or_else(|| push(self.json, "accessors", json!({ "type": "SCALAR" })));
            let corners = mesh.faces().iter().flatten().flat_map(|point| point.0.to_le_bytes());
            self.put(index, UNSIGNED_INT, mesh.faces().len() * 3, corners);
            changes = vec![("indices", index as u64), ("mode", TRIANGLES)];
        }
        if let Some(primitive) = self.json.pointer_mut(primitive.pointer()) {
            detach(primitive, DRACO);
            for (key, value) in changes {
                primitive[key] = value.into();
            }
        }
        Ok(())
    }
}
