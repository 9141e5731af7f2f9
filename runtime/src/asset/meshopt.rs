//! EXT_meshopt_compression and KHR_meshopt_compression, which differ only in the bitstreams that they allow.

use bytes::Bytes;
use optimesh::{indexcodec, vertexcodec, vertexfilter};

use crate::document::Object;
use crate::error::Checked;
use crate::limits::Allowance;

/// No bitstream packs more bytes than this into one, so a view that claims more is refused before it takes memory.
const BEST_RATIO: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

#[derive(Clone, Copy)]
enum Filter {
    None,
    Octahedral,
    Quaternion,
    Exponential,
    Color,
}

/// Decodes a buffer view from its extension object.
pub(super) fn decode(packed: &Object, encoded: &[u8], allowance: &mut Allowance) -> Checked<Bytes> {
    let modes = [("ATTRIBUTES", Mode::Attributes), ("TRIANGLES", Mode::Triangles), ("INDICES", Mode::Indices)];
    let filters = [
        ("NONE", Filter::None),
        ("OCTAHEDRAL", Filter::Octahedral),
        ("QUATERNION", Filter::Quaternion),
        ("EXPONENTIAL", Filter::Exponential),
        ("COLOR", Filter::Color),
    ];
    let mode = packed.required_choice("mode", &modes)?;
    let filter = if packed.has("filter") { packed.required_choice("filter", &filters)? } else { Filter::None };
    let (count, stride): (usize, usize) = (packed.required("count")?, packed.required("byteStride")?);
    let suits = match (mode, filter) {
        (Mode::Attributes, Filter::None | Filter::Exponential) => stride % 4 == 0 && (4..=256).contains(&stride),
        (Mode::Attributes, Filter::Octahedral | Filter::Color) => matches!(stride, 4 | 8),
        (Mode::Attributes, Filter::Quaternion) => stride == 8,
        (_, filter) => matches!((filter, stride), (Filter::None, 2 | 4)),
    };
    if !suits {
        return Err(packed.error("byteStride", format!("{stride} does not suit the mode and the filter")));
    }
    if mode == Mode::Triangles && count % 3 != 0 {
        return Err(packed.error("count", format!("{count} indices are not whole triangles")));
    }

    let length = count.saturating_mul(stride);
    let damaged = || packed.fault("the compressed data is damaged");
    if length / BEST_RATIO > encoded.len() {
        return Err(damaged());
    }
    packed.claim("count", allowance, length)?;
    // Words, so that it can be read as components of any size.
    let mut words = vec![0u32; length.div_ceil(4)];
    let bytes = &mut bytemuck::cast_slice_mut::<_, u8>(&mut words)[..length];
    decode_into(bytes, stride, mode, encoded).ok_or_else(damaged)?;
    unfilter(bytes, stride, filter);
    Ok(Bytes::copy_from_slice(bytes))
}

fn decode_into(bytes: &mut [u8], stride: usize, mode: Mode, encoded: &[u8]) -> Option<()> {
    use bytemuck::cast_slice_mut as cast;
    match (mode, stride) {
        (Mode::Attributes, _) => vertexcodec::decode_vertex_buffer(bytes, bytes.len() / stride, stride, encoded).ok(),
        (Mode::Triangles, 2) => indexcodec::decode_index_buffer::<u16>(cast(bytes), encoded).ok(),
        (Mode::Triangles, _) => indexcodec::decode_index_buffer::<u32>(cast(bytes), encoded).ok(),
        (Mode::Indices, 2) => indexcodec::decode_index_sequence::<u16>(cast(bytes), encoded).ok(),
        (Mode::Indices, _) => indexcodec::decode_index_sequence::<u32>(cast(bytes), encoded).ok(),
    }
}

fn unfilter(bytes: &mut [u8], stride: usize, filter: Filter) {
    use bytemuck::cast_slice_mut as cast;
    match (filter, stride) {
        (Filter::None, _) => {}
        (Filter::Octahedral, 4) => vertexfilter::decode_filter_oct8(cast(bytes)),
        (Filter::Octahedral, _) => vertexfilter::decode_filter_oct16(cast(bytes)),
        (Filter::Quaternion, _) => vertexfilter::decode_filter_quat(cast(bytes)),
        (Filter::Exponential, _) => vertexfilter::decode_filter_exp(cast(bytes)),
        (Filter::Color, 4) => vertexfilter::decode_filter_color8(bytes),
        (Filter::Color, _) => vertexfilter::decode_filter_color16(cast(bytes)),
    }
}
