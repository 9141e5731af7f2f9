//! `draco`: compresses triangles with KHR_draco_mesh_compression.

use std::collections::HashMap;

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder, PointAttribute, PointIndex,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::accessors::describe;
use super::options::{Extent, Within};
use super::package::DRACO;
use super::unpack::{draco_contents, unpack};
use super::{Package, sweep};
use crate::asset::draco::decode;
use crate::error::Checked;
use crate::tools::elements::{Elements, F32, I8, I16, U8, U16, U32};
use crate::tools::json::{fields, whole};

type Bits = Option<Within<1, 30>>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Options {
    method: Method,
    encode_speed: Option<Within<0, 10>>,
    decode_speed: Option<Within<0, 10>>,
    quantize_position: Bits,
    quantize_normal: Bits,
    quantize_color: Bits,
    quantize_texcoord: Bits,
    quantize_generic: Bits,
    quantization_volume: Extent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    #[default]
    Edgebreaker,
    Sequential,
}

pub(super) fn run(package: &mut Package, options: &Options) -> Checked<()> {
    if options.quantization_volume == Extent::Scene {
        package.note("each primitive has a grid of its own, whatever the quantizationVolume");
    }
    let mut made = HashMap::new();
    for (_, at, mut primitive) in unpack(package)? {
        // Morph targets are not compressed, so their vertices must keep their order.
        let keeps_order = options.method == Method::Sequential || primitive.get("targets").is_some();
        let key = (primitive["attributes"].clone(), primitive["indices"].clone(), keeps_order);
        if whole(&primitive["mode"]).unwrap_or(4) != 4 || primitive["attributes"]["POSITION"].is_null() {
            package.note("only lists of triangles are compressed");
            continue;
        }
        if !made.contains_key(&key) {
            let bytes = encode(package, &primitive, keeps_order, options)?;
            let parts = bytes.map_err(|cause| package.note(format_args!("{at} stays as it is: {cause}"))).ok();
            made.insert(key.clone(), parts.map(|bytes| store(package, &at, &primitive, bytes)).transpose()?);
        }
        if let Some([attributes, indices, extension]) = made[&key].clone() {
            (primitive["attributes"], primitive["indices"], primitive["extensions"][DRACO]) =
                (attributes, indices, extension);
            package.set(&at, primitive);
            package.require(DRACO);
        }
    }
    sweep::drop_unused(package, "accessors", |_| true);
    Ok(())
}

/// An attribute's id is its place among the primitive's. The inner error is the encoder's.
fn encode(
    package: &Package,
    primitive: &Value,
    keeps_order: bool,
    options: &Options,
) -> Checked<Result<Vec<u8>, String>> {
    use GeometryAttributeType as Kind;
    let (mut mesh, mut settings) = (Mesh::new(), EncoderOptions::new());
    for (semantic, accessor) in fields(&primitive["attributes"]) {
        let elements = package.elements(whole(accessor).unwrap_or(usize::MAX))?;
        let (kind, bits, default) = match semantic.split('_').next() {
            Some("POSITION") => (Kind::Position, options.quantize_position, 14),
            Some("NORMAL") => (Kind::Normal, options.quantize_normal, 10),
            Some("COLOR") => (Kind::Color, options.quantize_color, 8),
            Some("TEXCOORD") => (Kind::TexCoord, options.quantize_texcoord, 12),
            _ => (Kind::Generic, options.quantize_generic, 12),
        };
        let types = [
            (I8, DataType::Int8),
            (U8, DataType::Uint8),
            (I16, DataType::Int16),
            (U16, DataType::Uint16),
            (U32, DataType::Uint32),
        ];
        let (layout, mut attribute) = (elements.layout, PointAttribute::new());
        let ty = types.into_iter().find(|it| it.0 == layout.component).map_or(DataType::Float32, |it| it.1);
        if layout.columns > 1 || mesh.num_points() > 0 && mesh.num_points() != elements.count() {
            return Ok(Err(format!("{semantic} is of matrices, or has another count")));
        }
        attribute.init(kind, layout.rows as u8, ty, layout.is_normalized, elements.count());
        attribute.buffer_mut().write(0, &elements.to_bytes(layout.element_bytes()));
        mesh.set_num_points(elements.count());
        let id = mesh.add_attribute(attribute);
        // An application's own whole numbers may be ids.
        let is_exact = semantic.starts_with('_') && elements.stored.iter().all(|it| it.fract() == 0.0);
        if layout.component == F32 && !is_exact {
            settings.set_attribute_quantization(id, bits.map_or(default, |bits| bits.0.into()));
        }
    }
    let corners = whole(&primitive["indices"]).map(|it| package.elements(it)).transpose()?;
    let corners = corners.map_or_else(
        || (0..mesh.num_points() as u32).collect::<Vec<_>>(),
        |it| it.stored.iter().map(|it| *it as u32).collect(),
    );
    corners.as_chunks::<3>().0.iter().for_each(|face| mesh.add_face(face.map(PointIndex)));

    settings.set_encoding_method((!keeps_order).into());
    for (key, speed) in [("encoding_speed", options.encode_speed), ("decoding_speed", options.decode_speed)] {
        settings.set_global_int(key, speed.map_or(5, |speed| speed.0.into()));
    }
    let (mut encoder, mut encoded, points) = (MeshEncoder::new(), EncoderBuffer::new(), mesh.num_points());
    let welded = if keeps_order { Ok(()) } else { mesh.deduplicate_attribute_values() };
    encoder.set_mesh(mesh);
    Ok(match welded.and_then(|()| encoder.encode(&settings, &mut encoded)) {
        Ok(()) if decode(encoded.data(), corners.len().max(points)).is_ok_and(|it| !it.faces().is_empty()) => {
            Ok(encoded.data().to_vec())
        }
        Ok(()) => Err("it has no triangle".into()),
        Err(error) => Err(error.to_string()),
    })
}

/// Returns the primitive's attributes, indices and extension. The accessors describe what will be decoded.
fn store(package: &mut Package, at: &str, primitive: &Value, bytes: Vec<u8>) -> Checked<[Value; 3]> {
    let ids: Value = fields(&primitive["attributes"]).map(|it| it.0).zip(0..).collect();
    let (attributes, indices) = draco_contents(package, at, primitive, &ids, &bytes)?;
    let view = package.add_view(bytes.into(), json!({}));
    let mut add = |like, elements: &Elements| {
        let accessor = package.add_accessor_like(like);
        describe(&mut package.json["accessors"][accessor], elements);
        accessor
    };
    let attributes =
        attributes.into_iter().map(|(semantic, like, elements)| (semantic, add(Some(like), &elements))).collect();
    Ok([
        attributes,
        add(whole(&primitive["indices"]), &indices).into(),
        json!({ "bufferView": view, "attributes": ids }),
    ])
}
