//! KHR_texture_basisu.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::RgbaImage;
use wgpu::{AstcBlock, AstcChannel, Features, TextureFormat};

use super::{Fault, MAX_DECODED_BYTES, Texels};

/// Best first.
const TARGETS: [(Features, TargetFormat, TextureFormat); 3] = [
    (
        Features::TEXTURE_COMPRESSION_ASTC,
        TargetFormat::Astc4x4Rgba,
        TextureFormat::Astc { block: AstcBlock::B4x4, channel: AstcChannel::Unorm },
    ),
    (Features::TEXTURE_COMPRESSION_BC, TargetFormat::Bc7Rgba, TextureFormat::Bc7RgbaUnorm),
    (Features::TEXTURE_COMPRESSION_ETC2, TargetFormat::Etc2Rgba, TextureFormat::Etc2Rgba8Unorm),
];

pub(super) fn is_ktx2(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xabKTX 20\xbb")
}

/// The transcoder's own errors call damage a missing feature.
fn damaged(_: basisu::Error) -> Fault {
    "it is damaged, or is not Basis Universal".into()
}

/// The transcoder takes memory for whatever sizes the header states, so they are checked first.
fn open(bytes: &[u8]) -> Result<Transcoder<'_>, Fault> {
    let reader = ktx2::Reader::new(bytes)?;
    let header = reader.header();
    let [width, height] = [header.pixel_width, header.pixel_height].map(|side| u64::from(side).next_multiple_of(4));
    if header.pixel_depth > 0 || header.layer_count > 1 || header.face_count > 1 || height == 0 {
        return Err("it is not a plain 2D image".into());
    }
    if width.saturating_mul(height) > MAX_DECODED_BYTES / 8 {
        return Err(format!("its size of {}x{} is too large", header.pixel_width, header.pixel_height).into());
    }
    // A block of 16 texels takes 16 bytes at the most.
    if reader.levels().len() > 32 || reader.levels().any(|level| level.uncompressed_byte_length > width * height) {
        return Err("its levels are larger than its size allows".into());
    }
    Transcoder::new(bytes).map_err(damaged)
}

/// `None` if the device has no format for it, or it lacks mips, which only plain texels can be given.
pub(super) fn compressed(bytes: &[u8], features: Features, max_side: u32) -> Result<Option<Texels>, Fault> {
    let image = open(bytes)?;
    let Some((_, target, format)) =
        TARGETS.into_iter().find(|(feature, target, _)| features.contains(*feature) && image.supports(*target))
    else {
        return Ok(None);
    };
    let (width, height) = image.base_dimensions();
    let levels = image.level_count().min(width.max(height).max(1).ilog2() + 1);
    let first = (0..levels).find(|level| width.max(height) >> level <= max_side).unwrap_or(levels);
    let size = [width >> first, height >> first];
    if levels - first < 2 || size.iter().any(|side| *side == 0 || side % 4 != 0) {
        return Ok(None);
    }
    let transcode = |level: u32| {
        let blocks = [width, height].map(|side| (side >> level).max(1).div_ceil(4) as usize);
        let mip = image.transcode(level, target, DecodeFlags::NONE).map_err(damaged)?;
        (mip.len() == blocks[0] * blocks[1] * 16).then_some(mip).ok_or(Fault::from("a mip has the wrong size"))
    };
    Ok(Some(Texels::Compressed { format, size, mips: (first..levels).map(transcode).collect::<Result<_, _>>()? }))
}

pub(super) fn plain(bytes: &[u8]) -> Result<RgbaImage, Fault> {
    let image = open(bytes)?;
    let (width, height) = image.base_dimensions();
    let texels = image.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(damaged)?;
    Ok(RgbaImage::from_raw(width, height, texels).ok_or("it has too few texels")?)
}
