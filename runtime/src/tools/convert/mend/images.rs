//! Mends images, and the textures that show them.

use image::{DynamicImage, ImageFormat};
use imagesize::ImageType;
use serde_json::json;

use super::Mender;
use crate::asset::media_type;
use crate::error::Diagnostic;
use crate::tools::convert::{Package, sweep};
use crate::tools::json::{detach, items, remove, whole};

const WEBP: &str = "EXT_texture_webp";
const BASIS: &str = "KHR_texture_basisu";

pub(super) fn png(image: &DynamicImage) -> image::ImageResult<Vec<u8>> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).map(|()| bytes.into_inner())
}

/// The player draws BMP, GIF and TGA images, which glTF does not have.
pub(super) fn transcode_to_png(package: &mut Package) {
    let mut old_views = Vec::new();
    for index in 0..items(&package.json["images"]).len() {
        let Some(view) = whole(&package.json["images"][index]["bufferView"]) else { continue };
        let bytes = &package.views[view].bytes;
        let format = match imagesize::image_type(bytes) {
            Ok(ImageType::Bmp) => ImageFormat::Bmp,
            Ok(ImageType::Gif) => ImageFormat::Gif,
            Ok(ImageType::Tga) => ImageFormat::Tga,
            _ => continue,
        };
        let Ok(encoded) = image::load_from_memory_with_format(bytes, format).and_then(|image| png(&image)) else {
            continue;
        };
        package.json["images"][index]["bufferView"] = package.add_view(encoded.into(), json!({})).into();
        package.json["images"][index]["mimeType"] = "image/png".into();
        let note = format!("it is {}, so it is written as a PNG", format.to_mime_type());
        package.notes.push(Diagnostic::new(format!("/images/{index}"), note));
        old_views.push(view);
    }
    if !old_views.is_empty() {
        sweep::drop_unused(package, "bufferViews", |view| old_views.contains(&view));
    }
}

impl Mender<'_> {
    pub(super) fn mend_image(&mut self, index: usize) {
        let Some(bytes) = &self.model.images[index].bytes else { return };
        if media_type(bytes).is_some() && imagesize::blob_size(bytes).is_err() {
            return self.remove(format!("/images/{index}"));
        }
        if media_type(bytes) == Some("image/webp")
            && !items(&self.package.json["extensionsUsed"]).contains(&WEBP.into())
        {
            self.package.add("extensionsUsed", WEBP.into());
        }
        let view = whole(&self.package.json["images"][index]["bufferView"]);
        if view.is_some_and(|view| self.package.views[view].stride.is_some()) {
            self.package.json["images"][index]["bufferView"] = self.package.add_view(bytes.clone(), json!({})).into();
        }
    }

    /// Names each of a texture's images in the property or the extension that is for its format.
    pub(super) fn sort_texture_sources(&mut self, index: usize) {
        let texture = &mut self.package.json["textures"][index];
        remove(texture, "source");
        detach(texture, WEBP);
        detach(texture, BASIS);
        let mut extensions = Vec::new();
        // The best is first, so it is written last.
        for &image in self.model.textures[index].images.iter().rev() {
            let extension = match self.model.images[image].bytes.as_deref().and_then(media_type) {
                Some("image/webp") => WEBP,
                Some("image/ktx2") => BASIS,
                _ => {
                    texture["source"] = image.into();
                    continue;
                }
            };
            texture["extensions"][extension] = json!({ "source": image });
            extensions.push(extension);
        }
        if let Some(extension) = extensions.first().filter(|_| texture.get("source").is_none()) {
            self.package.require(extension);
        }
    }
}
