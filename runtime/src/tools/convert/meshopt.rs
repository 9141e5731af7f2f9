//! `meshopt`: quantizes, and then compresses buffer views with EXT_meshopt_compression.

use optimesh::{indexcodec, vertexcodec};

use serde_json::json;

use super::accessors::Role;
use super::options::{Level, Within};
use super::package::MESHOPT;
use super::{Package, quantize, sweep};
use crate::error::Checked;
use crate::tools::elements::{Elements, Layout, U8, U16};
use crate::tools::json::whole;

/// The only bitstream of vertices that the EXT extension allows.
const VERTEX_VERSION: i32 = 0;

pub(super) fn run(package: &mut Package, options: &quantize::Options) -> Checked<()> {
    let mut options = options.clone();
    options.quantize_normal = options.quantize_normal.or((options.level != Some(Level::Medium)).then_some(Within(8)));
    quantize::run(package, &options)?;
    let roles = package.roles();
    for (index, role) in roles.iter().enumerate().filter(|(_, role)| matches!(role, Role::Indices(_))) {
        if package.json["accessors"][index]["componentType"] == U8 {
            package.put(index, &Elements { layout: Layout::vector(U16, 1), ..package.elements(index)? }, *role);
        }
    }
    sweep::split_views(package, |tenants, filled| tenants > 1 || filled < 1.0)?;

    for (index, role) in roles.into_iter().enumerate() {
        let accessor = &package.json["accessors"][index];
        let (Some(view), Some(layout)) = (whole(&accessor["bufferView"]), Layout::of(accessor)) else { continue };
        let (bytes, stride) =
            (&package.views[view].bytes, package.views[view].stride.unwrap_or(layout.element_bytes()));
        let is_free = package.stored[view].is_some() && package.json["bufferViews"][view].get("extensions").is_none();
        let is_alone = whole(&accessor["count"]).is_some_and(|count| count > 0 && count * stride == bytes.len());
        if let Some((mode, packed)) = (is_free && is_alone).then(|| encode(bytes, stride, role)).flatten() {
            let extension = json!({ "byteStride": stride, "count": bytes.len() / stride, "mode": mode });
            package.json["bufferViews"][view]["extensions"] = json!({ MESHOPT[0]: extension });
            package.stored[view] = Some(packed.into());
            package.require(MESHOPT[0]);
        }
    }
    Ok(())
}

/// The mode and the bitstream; `None` for elements that no mode takes.
fn encode(bytes: &[u8], stride: usize, role: Role) -> Option<(&'static str, Vec<u8>)> {
    let (count, mut packed) = (bytes.len() / stride, Vec::new());
    let (mode, length) = if let Role::Indices(is_triangles) = role {
        let indices: Vec<u32> =
            bytes.chunks(stride).map(|it| it.iter().rev().fold(0, |sum, byte| sum << 8 | u32::from(*byte))).collect();
        packed.resize(indexcodec::encode_index_sequence_bound(count, u32::MAX as usize) + count + 32, 0);
        match is_triangles && count % 3 == 0 {
            true => ("TRIANGLES", indexcodec::encode_index_buffer(&mut packed, &indices)),
            false => ("INDICES", indexcodec::encode_index_sequence(&mut packed, &indices)),
        }
    } else if stride.is_multiple_of(4) && stride <= 256 {
        packed.resize(vertexcodec::encode_vertex_buffer_bound(count, stride), 0);
        ("ATTRIBUTES", vertexcodec::encode_vertex_buffer_level(&mut packed, bytes, count, stride, 2, VERTEX_VERSION))
    } else {
        return None;
    };
    packed.truncate(length);
    (length > 0).then_some((mode, packed))
}
