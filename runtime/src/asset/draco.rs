//! KHR_draco_mesh_compression.

use std::sync::Arc;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointIndex};

use super::accessor::{Accessor, Component};
use super::accessors::Accessors;
use super::views::View;
use crate::document::{Object, Repair};
use crate::error::Checked;

/// Exporters miscount, since Draco splits and merges vertices. A stream may hold this many times what its
/// accessors declare, and no more, so that a damaged count cannot take memory.
const MISCOUNT: usize = 4;

/// Fills the accessors of a primitive's attributes from its stream.
/// Returns its triangles' indices, and the semantics of the attributes that the stream lacks.
pub(super) fn unpack(
    primitive: &Object,
    packed: &Object,
    views: &[View],
    accessors: &mut Accessors,
) -> Checked<(Option<Arc<Accessor>>, Vec<String>)> {
    let (semantics, ids) = (primitive.required_object("attributes")?, packed.required_object("attributes")?);
    let encoded = &views[packed.required_index("bufferView", views.len())?].bytes;
    let points = accessors.find(&semantics, "POSITION")?.1.count;
    let corners = if primitive.is_set("indices")? { accessors.find(primitive, "indices")?.1.count } else { points };
    accessors.claim(packed, "bufferView", points.saturating_mul(3).saturating_add(corners))?;
    let mesh = decode(encoded, points.max(corners)).map_err(|cause| packed.fault(cause))?;
    let mut lost = Vec::new();
    for semantic in ids.keys().filter(|semantic| semantics.has(semantic)) {
        let filled = ids.required(semantic).and_then(|id| match attribute_of(&mesh, id) {
            Some(data) => accessors.replace(&semantics, semantic, data),
            None => Err(ids.error(semantic, "the compressed data has no such attribute that glTF allows")),
        });
        match filled {
            Ok(()) => {}
            Err(breach) if semantic == "POSITION" => return Err(breach),
            Err(breach) => {
                let repairs = [&ids, &semantics].map(|holder| Repair::Remove(holder.pointer_to(semantic)));
                ids.work_around(breach, "the attribute is left out", repairs)?;
                lost.push(semantic.to_owned());
            }
        }
    }
    let indices: Vec<u8> = mesh.faces().iter().flatten().flat_map(|point| point.0.to_le_bytes()).collect();
    let triangles = (!indices.is_empty()).then(|| Arc::new(Accessor::packed(indices.into(), Component::U32, 1)));
    Ok((triangles, lost))
}

/// `declared` is the greater of the counts of vertices and of indices.
pub(crate) fn decode(encoded: &[u8], declared: usize) -> Result<Mesh, String> {
    let most = (declared as u64 + 64) * MISCOUNT as u64;
    // A point has room for a dozen attributes of four floats.
    let limits = DecodeLimits::default().with_max_points(most).with_max_faces(most).with_max_decoded_bytes(most * 192);
    let mut mesh = Mesh::new();
    let decoded = MeshDecoder::new().decode(&mut DecoderBuffer::new(encoded).with_limits(limits), &mut mesh);
    decoded.map(|()| mesh).map_err(|error| format!("the compressed data is damaged: {error}"))
}

/// Each point's element in turn. Draco stores equal ones once.
pub(crate) fn attribute_of(mesh: &Mesh, id: usize) -> Option<Accessor> {
    let attribute = mesh.attribute_by_unique_id(id.try_into().ok()?)?;
    let component = match attribute.data_type() {
        DataType::Int8 => Component::I8,
        DataType::Uint8 => Component::U8,
        DataType::Int16 => Component::I16,
        DataType::Uint16 => Component::U16,
        DataType::Uint32 => Component::U32,
        DataType::Float32 => Component::F32,
        _ => return None,
    };
    let width = Some(usize::from(attribute.num_components())).filter(|width| *width > 0)?;
    let (stored, stride) = (attribute.buffer().data(), usize::try_from(attribute.byte_stride()).ok()?);
    let mut bytes = Vec::new();
    for point in 0..u32::try_from(mesh.num_points()).ok()? {
        let start = stride.checked_mul(attribute.mapped_index(PointIndex(point)).0 as usize)?;
        bytes.extend_from_slice(stored.get(start..)?.get(..width * component.size())?);
    }
    Some(Accessor::packed(bytes.into(), component, width))
}
