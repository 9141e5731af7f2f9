//! Images, and the textures that show them.

use serde_json::Value;

use super::Findings;
use super::buffers::{Data, check_uri};
use crate::asset::media_type;
use crate::document::Sources;
use crate::tools::json::{follow, items, whole};

/// The extensions through which a texture can have each further kind of image.
const CODECS: [(&str, &str); 2] = [("EXT_texture_webp", "image/webp"), ("KHR_texture_basisu", "image/ktx2")];

pub(super) fn check(root: &Value, data: &mut Data, sources: &mut Sources, findings: &mut Findings) {
    let check_image = |(index, image): (usize, &Value)| {
        let at = format!("/images/{index}");
        let is_packed = follow(root, "bufferViews", &image["bufferView"])["byteStride"].is_null();
        data.reserve_for_image(&image["bufferView"]);
        findings.require(is_packed, &at, "its buffer view must have no byteStride");
        let bytes = match image["uri"].as_str() {
            Some(uri) => {
                check_uri(uri, format_args!("{at}/uri"), findings);
                sources
                    .fetch(uri)
                    .map_err(|fault| findings.errors.push(fault.with_pointer(format!("{at}/uri"))))
                    .ok()?
            }
            None => data.view(&image["bufferView"])?.clone(),
        };
        let Some(actual) = media_type(&bytes) else {
            findings.warn(&at, "the data is not PNG, JPEG, WebP or KTX2");
            return None;
        };
        findings.require(imagesize::blob_size(&bytes).is_ok(), &at, "the image's header is damaged");
        if let Some(stated) = image["mimeType"].as_str().filter(|stated| *stated != actual) {
            findings.error(format_args!("{at}/mimeType"), format_args!("is {stated:?}, but the data is {actual}"));
        }
        let is_enabled = actual != CODECS[0].1 || items(&root["extensionsUsed"]).iter().any(|used| used == CODECS[0].0);
        findings.require(is_enabled, &at, format_args!("it is {actual}, which needs {}", CODECS[0].0));
        Some(actual)
    };
    let kinds: Vec<_> = items(&root["images"]).iter().enumerate().map(check_image).collect();

    for (index, texture) in items(&root["textures"]).iter().enumerate() {
        let kind_of = |holder: &Value| *kinds.get(whole(&holder["source"])?)?;
        // The core leaves other formats open, but a fallback must be plain. The Khronos validator refuses WebP too.
        if let Some((name, kind)) = CODECS.into_iter().find(|codec| kind_of(texture) == Some(codec.1)) {
            let at = format!("/textures/{index}/source");
            match kind == CODECS[0].1 || texture["extensions"].get(name).is_some() {
                true => findings.error(at, format_args!("must be a PNG or a JPEG; {kind} belongs in {name}")),
                false => findings.warn(at, format_args!("it is {kind}, which other viewers show only through {name}")),
            }
        }
        for (name, kind) in CODECS {
            let suits = kind_of(&texture["extensions"][name]).is_none_or(|actual| actual == kind);
            findings.require(
                suits,
                format_args!("/textures/{index}/extensions/{name}/source"),
                format_args!("must be {kind}"),
            );
        }
    }
}
