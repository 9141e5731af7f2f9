//! Textures, from pixels or from an encoded image.

use std::sync::Arc;

use serde_json::{Value, json};

use super::writer::Writer;
use crate::asset::media_type;
use crate::error::{Checked, Diagnostic, LoadError};
use crate::runtime::Asset;

const NEAREST: u32 = 9728;
const NEAREST_MIPMAP_LINEAR: u32 = 9986;
const CLAMP_TO_EDGE: u32 = 33071;

/// An image, and how it is sampled. It repeats, and is smoothly filtered, unless you say otherwise.
///
/// It is cheap to clone. The slot that it goes in says whether its colours are sRGB, as in any glTF file.
#[derive(Clone)]
pub struct Texture {
    /// The encoded image, or what is wrong with its pixels.
    image: Result<Arc<[u8]>, String>,
    sampler: Value,
}

impl Texture {
    /// From four bytes for each pixel, in rows from the top left. Alpha is not premultiplied.
    pub fn from_rgba8(width: u32, height: u32, pixels: &[u8]) -> Self {
        let needed = u128::from(width) * u128::from(height) * 4;
        let image = if needed == 0 {
            Err(format!("{width}x{height} is no pixels"))
        } else if needed > MAX_PIXEL_BYTES {
            Err(format!("{width}x{height} is too many pixels"))
        } else if needed != pixels.len() as u128 {
            Err(format!("{width}x{height} pixels take {needed} bytes, not {}", pixels.len()))
        } else {
            Ok(png(width, height, pixels).into())
        };
        Self { image, sampler: json!({}) }
    }

    /// From the bytes of a PNG or JPEG file.
    pub fn from_encoded(file: &[u8]) -> Self {
        let image = match media_type(file) {
            Some("image/png" | "image/jpeg") => Ok(file.into()),
            _ => Err("it is neither a PNG nor a JPEG file".to_owned()),
        };
        Self { image, sampler: json!({}) }
    }

    /// Shows its pixels as squares from close up.
    #[must_use]
    pub fn nearest(mut self) -> Self {
        self.sampler["magFilter"] = NEAREST.into();
        self.sampler["minFilter"] = NEAREST_MIPMAP_LINEAR.into();
        self
    }

    /// Stretches its edges outwards, in place of repeating.
    #[must_use]
    pub fn clamped(mut self) -> Self {
        self.sampler["wrapS"] = CLAMP_TO_EDGE.into();
        self.sampler["wrapT"] = CLAMP_TO_EDGE.into();
        self
    }

    /// An asset whose texture 0 this is, for [`Runtime::set_texture`](crate::Runtime::set_texture).
    ///
    /// # Errors
    ///
    /// If the pixels do not fit the size, or the file is of another kind.
    pub fn build(&self) -> Result<Asset, LoadError> {
        super::to_asset("<texture>", |out| self.write(out))
    }

    pub(super) fn write(&self, out: &mut Writer) -> Checked<usize> {
        let file = self.image.as_ref().map_err(|fault| Diagnostic::new(out.next_pointer("images"), fault))?;
        let image = json!({ "bufferView": out.view(file)?, "mimeType": media_type(file) });
        let texture =
            json!({ "source": out.add("images", image)?, "sampler": out.add("samplers", self.sampler.clone())? });
        out.add("textures", texture)
    }
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Texture").field("sampler", &self.sampler).finish_non_exhaustive()
    }
}

/// That is 16,384 pixels square. A PNG's chunk holds less than twice as much.
const MAX_PIXEL_BYTES: u128 = 1 << 30;

/// A PNG with no compression. An encoder would be slower, and its bytes could change with its version.
fn png(width: u32, height: u32, pixels: &[u8]) -> Vec<u8> {
    const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
    const EIGHT_BIT_RGBA: [u8; 5] = [8, 6, 0, 0, 0];
    const NO_FILTER: u8 = 0;

    let mut rows = Vec::with_capacity(pixels.len() + height as usize);
    for row in pixels.chunks(width as usize * 4) {
        rows.push(NO_FILTER);
        rows.extend_from_slice(row);
    }
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &EIGHT_BIT_RGBA].concat();
    let mut file = SIGNATURE.to_vec();
    for (kind, data) in [(b"IHDR", header), (b"IDAT", stored_zlib(&rows)), (b"IEND", Vec::new())] {
        file.extend((data.len() as u32).to_be_bytes());
        let start = file.len();
        file.extend(kind);
        file.extend(data);
        file.extend(crc32fast::hash(&file[start..]).to_be_bytes());
    }
    file
}

/// A zlib stream of stored blocks (RFC 1950, and RFC 1951, 3.2.4).
fn stored_zlib(data: &[u8]) -> Vec<u8> {
    let mut stream = vec![0x78, 0x01];
    let mut blocks = data.chunks(u16::MAX.into());
    while let Some(block) = blocks.next() {
        let (is_last, length) = (blocks.len() == 0, block.len() as u16);
        stream.push(is_last.into());
        stream.extend(length.to_le_bytes());
        stream.extend((!length).to_le_bytes());
        stream.extend_from_slice(block);
    }
    stream.extend(miniz_oxide::mz_adler32_oxide(1, data).to_be_bytes());
    stream
}
