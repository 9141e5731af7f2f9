//! From an encoded image to texels. The format comes from the bytes, since files get `mimeType` wrong.

#[cfg(feature = "basisu")]
mod basis;

use std::io::Cursor;

use image::{DynamicImage, ImageReader, RgbaImage};

use crate::error::Diagnostic;

pub(in crate::render) type Fault = Box<dyn std::error::Error + Send + Sync>;

/// Room for 16384 × 16384 at 16 bits a channel.
const MAX_DECODED_BYTES: u64 = 2 << 30;

/// An image as it goes to the GPU.
pub(in crate::render) enum Texels {
    Plain(RgbaImage),
    /// In blocks that the device reads as they are: every mip, one after another.
    #[cfg(feature = "basisu")]
    Compressed {
        format: wgpu::TextureFormat,
        size: [u32; 2],
        mips: Vec<Vec<u8>>,
    },
}

/// One that is too large for the device is scaled down.
pub(in crate::render) fn decode_for(device: &wgpu::Device, bytes: &[u8]) -> Result<Texels, Fault> {
    let max_side = device.limits().max_texture_dimension_2d;
    #[cfg(feature = "basisu")]
    if basis::is_ktx2(bytes)
        && let Some(compressed) = basis::compressed(bytes, device.features(), max_side)?
    {
        return Ok(compressed);
    }
    let image = decode(bytes)?;
    let fits = image.width().max(image.height()) <= max_side;
    Ok(Texels::Plain(if fits { image } else { image.thumbnail(max_side, max_side) }.into_rgba8()))
}

pub(in crate::render) fn decode(bytes: &[u8]) -> Result<DynamicImage, Fault> {
    #[cfg(feature = "basisu")]
    if basis::is_ktx2(bytes) {
        return Ok(basis::plain(bytes)?.into());
    }
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    // A TGA file has no signature to guess by.
    if imagesize::image_type(bytes).is_ok_and(|kind| kind == imagesize::ImageType::Tga) {
        reader.set_format(image::ImageFormat::Tga);
    }
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    reader.limits(limits);
    let image = reader.decode()?;
    if image.width().min(image.height()) == 0 {
        return Err("it has no pixels".into());
    }
    Ok(image)
}

pub(in crate::render) fn warning(image: usize, fault: &Fault) -> Diagnostic {
    Diagnostic::new(format!("/images/{image}"), format!("cannot be decoded: {fault}"))
}
