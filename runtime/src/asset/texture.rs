//! Textures, their samplers and their images. Images stay encoded until a renderer wants them.

use bytes::Bytes;

use super::views::View;
use crate::document::{Object, Sources};
use crate::error::{Checked, Diagnostic, DiagnosticKind};
use crate::limits::{Allowance, Limits};

pub(crate) struct Image {
    pub name: Option<String>,
    /// The encoded file; `None` if it could not be fetched.
    pub bytes: Option<Bytes>,
}

/// An image's media type, by its signature.
pub(crate) fn media_type(bytes: &[u8]) -> Option<&'static str> {
    use imagesize::ImageType::*;
    let known = [(Png, "image/png"), (Jpeg, "image/jpeg"), (Webp, "image/webp"), (Ktx2, "image/ktx2")];
    imagesize::image_type(bytes).ok().and_then(|own| known.into_iter().find(|it| it.0 == own)).map(|it| it.1)
}

impl Image {
    pub(super) fn read(image: &Object, views: &[View], sources: &mut Sources) -> Checked<Self> {
        let bytes = image.part(|image| {
            if let Some(view) = image.index("bufferView", views.len())? {
                if views[view].bytes.is_empty() {
                    return Err(image.error("bufferView", format!("buffer view {view} is invalid")));
                }
                if image.has("uri") {
                    image.ignore("uri", "must not stand beside bufferView")?;
                }
                return Ok(Some(views[view].bytes.clone()));
            }
            let uri: &str = image.optional("uri")?.ok_or_else(|| image.fault("has neither a uri nor a bufferView"))?;
            match sources.fetch(uri).map_err(|fault| fault.with_pointer(image.pointer_to("uri"))) {
                Ok(bytes) => Ok(Some(bytes)),
                // The document is not at fault, so there is nothing to repair.
                Err(fault) if fault.kind == DiagnosticKind::Unreadable => {
                    image.work_around(fault, "it is left out", []).map(|()| None)
                }
                Err(fault) => Err(fault),
            }
        })?;
        Ok(Self { name: image.optional("name")?, bytes: bytes.flatten() })
    }

    /// Counts the pixels that its header declares. One that cannot be read will not be decoded either.
    pub(super) fn claim(&self, image: &Object, decoded: &mut Allowance, limits: &Limits) -> Checked<()> {
        let Some(size) = self.bytes.as_ref().and_then(|bytes| imagesize::blob_size(bytes).ok()) else { return Ok(()) };
        let pixels = size.width.saturating_mul(size.height);
        let claimed = Allowance::new("image_pixels", limits.image_pixels).claim(pixels);
        let claimed = claimed.and_then(|()| decoded.claim(pixels.saturating_mul(4)));
        claimed.map_err(|excess| {
            Diagnostic::past_limit(image.pointer(), format!("its {}x{} pixels", size.width, size.height), excess)
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Filter {
    Nearest,
    #[default]
    Linear,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

/// A glTF sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampling {
    pub magnify: Filter,
    pub minify: Filter,
    /// `None` samples only the full-size image.
    pub mipmaps: Option<Filter>,
    pub wrap: [Wrap; 2],
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            magnify: Filter::Linear,
            minify: Filter::Linear,
            mipmaps: Some(Filter::Linear),
            wrap: Default::default(),
        }
    }
}

impl Sampling {
    pub(super) fn read(sampler: &Object) -> Checked<Self> {
        use Filter::{Linear, Nearest};
        let filters = [
            (9728usize, (Nearest, None)),
            (9729, (Linear, None)),
            (9984, (Nearest, Some(Nearest))),
            (9985, (Linear, Some(Nearest))),
            (9986, (Nearest, Some(Linear))),
            (9987, (Linear, Some(Linear))),
        ];
        let filter = |key| sampler.choice(key, &filters).map(|filter| filter.unwrap_or((Linear, Some(Linear))));
        let wraps = [(10497usize, Wrap::Repeat), (33648, Wrap::Mirror), (33071, Wrap::Clamp)];
        let wrap = |key| sampler.choice(key, &wraps).map(Option::unwrap_or_default);
        let (minify, mipmaps) = filter("minFilter")?;
        Ok(Self { magnify: filter("magFilter")?.0, minify, mipmaps, wrap: [wrap("wrapS")?, wrap("wrapT")?] })
    }
}

pub(crate) struct Texture {
    pub name: Option<String>,
    /// Images to try, best first.
    pub images: Vec<usize>,
    pub sampling: Sampling,
}

impl Texture {
    pub(super) fn read(texture: &Object, samplers: &[Sampling], image_count: usize) -> Checked<Self> {
        let mut images = Vec::new();
        let basis = texture.extension("KHR_texture_basisu")?.filter(|_| cfg!(feature = "basisu"));
        for holder in basis.iter().chain(&texture.extension("EXT_texture_webp")?).chain([texture]) {
            images.extend(holder.index("source", image_count)?);
        }
        let sampling = texture.index("sampler", samplers.len())?.map(|index| samplers[index]).unwrap_or_default();
        Ok(Self { name: texture.optional("name")?, images, sampling })
    }
}
