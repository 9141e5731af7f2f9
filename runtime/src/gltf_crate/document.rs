//! From an [`Asset`] to a `gltf::Document`, by reading its file again.

use bytes::Bytes;
use gltf::json;
use gltf::json::validation::{Error as Invalid, Validate};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::unpack::unpack;
use crate::asset::{AssetData, Model, media_type, read_views};
use crate::document::edit::items_mut;
use crate::document::{Document, Object, Report, Sources};
use crate::error::{Checked, Diagnostic, DiagnosticKind, LoadError};
use crate::limits::Allowance;
use crate::runtime::Asset;

/// An asset as the `gltf` crate has files, with the data that its readers ask for. See [`Asset::to_gltf`].
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
/// let file = gltf_runtime::Asset::open(path)?.to_gltf()?;
/// for primitive in file.document().meshes().flat_map(|mesh| mesh.primitives()) {
///     let positions = primitive.reader(|buffer| file.buffer(buffer)).read_positions();
///     assert!(positions.is_some_and(|positions| positions.len() >= 3));
/// }
/// # Ok::<(), gltf_runtime::LoadError>(())
/// ```
#[derive(Clone)]
pub struct GltfDocument {
    document: gltf::Document,
    buffers: Vec<Bytes>,
    images: Vec<Option<Bytes>>,
}

impl GltfDocument {
    /// The document.
    pub fn document(&self) -> &gltf::Document {
        &self.document
    }

    /// A buffer's data, wherever the file kept it. `None` if it could not be read, or only stood in for compressed data.
    pub fn buffer(&self, buffer: gltf::Buffer) -> Option<&[u8]> {
        self.buffers.get(buffer.index()).map(|bytes| &bytes[..]).filter(|bytes| !bytes.is_empty())
    }

    /// An image's encoded file, wherever that was kept. `None` if it could not be read.
    pub fn image(&self, image: gltf::Image) -> Option<&[u8]> {
        self.images.get(image.index())?.as_deref()
    }
}

impl std::fmt::Debug for GltfDocument {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GltfDocument").field("document", &self.document).finish_non_exhaustive()
    }
}

impl Asset {
    /// This asset as a document of the `gltf` crate, whose indices are those that the runtime uses. It parses the file
    /// again, from memory, so keep the result.
    ///
    /// Old forms, glTF 1.0 among them, come upgraded. Extensions and extras are there as JSON. What Draco, meshopt or
    /// KHR_mesh_quantization has packed comes unpacked in one more buffer, so that the crate's readers can read it. The
    /// document has the [limits of that crate](crate::Loader::load_gltf), such as its `f32` numbers.
    ///
    /// # Errors
    ///
    /// [`DiagnosticKind::Unsupported`], with the pointer of the first thing that the crate cannot represent: a channel
    /// of KHR_animation_pointer, or a breach of the specification that this runtime plays around.
    pub fn to_gltf(&self) -> Result<GltfDocument, LoadError> {
        convert(&self.0).map_err(|cause| LoadError { file: self.name().to_owned(), cause })
    }
}

fn convert(asset: &AssetData) -> Checked<GltfDocument> {
    let (limits, report) = (&asset.model.limits, &mut Report::new(false));
    let sources = &mut Sources::of_content(&asset.content);
    let mut file = Document::read(asset.content.document.bytes.clone(), limits, report)?;
    file.upgrade(sources, limits, report)?;
    check_indices(&file.root()).map_err(unrepresentable)?;

    let allowance = &mut Allowance::new("decoded_bytes", limits.decoded_bytes);
    let (views, mut buffers) = read_views(&file, &file.root().reporting_to(report), sources, allowance)?;
    let mut json = Value::Object(file.json);
    unpack(&mut json, &views, &mut buffers, limits).map_err(unrepresentable)?;
    add_what_the_crate_requires(&mut json, &asset.model);

    let root = json::Root::deserialize(&json).map_err(|error| unrepresentable(locate(&json, &error)))?;
    validate(&root).map_err(unrepresentable)?;
    let images = asset.model.images.iter().map(|image| image.bytes.clone()).collect();
    Ok(GltfDocument { document: gltf::Document::from_json_without_validation(root), buffers, images })
}

fn unrepresentable(fault: Diagnostic) -> Diagnostic {
    if fault.is_past_limit() {
        return fault;
    }
    fault.with_outcome("the gltf crate cannot represent that").with_kind(DiagnosticKind::Unsupported)
}

/// The indices that the crate follows without checking them.
fn check_indices(root: &Object) -> Checked<()> {
    let count = |array| root.get(array).and_then(Value::as_array).map_or(0, Vec::len);
    for animation in root.objects("animations")? {
        for channel in animation.objects("channels")? {
            let target = channel.required_object("target")?;
            if target.extension("KHR_animation_pointer")?.is_some() {
                return Err(target.fault("is a pointer of KHR_animation_pointer"));
            }
            target.required_index("node", count("nodes"))?;
            target.required_choice("path", &["translation", "rotation", "scale", "weights"].map(|path| (path, ())))?;
        }
    }
    for mesh in root.objects("meshes")? {
        for primitive in mesh.objects("primitives")? {
            primitive.required_object("attributes")?.required_index("POSITION", count("accessors"))?;
        }
    }
    Ok(())
}

/// Spells out what the specification lets a file leave out, and the crate does not.
fn add_what_the_crate_requires(json: &mut Value, model: &Model) {
    let add = |object: &mut Value, key: &str, value: Option<Value>| {
        if let (Some(fields), Some(value)) = (object.as_object_mut(), value) {
            fields.entry(key).or_insert(value);
        }
    };
    for scene in items_mut(json, "scenes") {
        add(scene, "nodes", Some(Value::Array(Vec::new())));
    }
    for (object, texture) in items_mut(json, "textures").iter_mut().zip(&model.textures) {
        add(object, "source", texture.images.first().map(|image| (*image).into()));
    }
    for (object, image) in items_mut(json, "images").iter_mut().zip(&model.images) {
        add(object, "mimeType", image.bytes.as_deref().and_then(media_type).map(Value::from));
    }
}

/// serde does not say where it failed, so each object is tried by itself.
fn locate(json: &Value, error: &serde_json::Error) -> Diagnostic {
    fn first_fault<T: DeserializeOwned>(json: &Value, array: &str) -> Option<Diagnostic> {
        let mut objects = json[array].as_array()?.iter().enumerate();
        objects.find_map(|(index, object)| {
            T::deserialize(object).err().map(|error| Diagnostic::new(format!("/{array}/{index}"), error.to_string()))
        })
    }
    let faults = [
        first_fault::<json::Accessor>(json, "accessors"),
        first_fault::<json::Animation>(json, "animations"),
        first_fault::<json::Buffer>(json, "buffers"),
        first_fault::<json::buffer::View>(json, "bufferViews"),
        first_fault::<json::Camera>(json, "cameras"),
        first_fault::<json::Image>(json, "images"),
        first_fault::<json::Material>(json, "materials"),
        first_fault::<json::Mesh>(json, "meshes"),
        first_fault::<json::Node>(json, "nodes"),
        first_fault::<json::texture::Sampler>(json, "samplers"),
        first_fault::<json::Scene>(json, "scenes"),
        first_fault::<json::Skin>(json, "skins"),
        first_fault::<json::Texture>(json, "textures"),
    ];
    faults.into_iter().flatten().next().unwrap_or_else(|| Diagnostic::new("", error.to_string()))
}

/// The crate's own checks, which keep its getters from panicking. Two of them refuse valid files that it can hold: one
/// that requires an extension, and one with an accessor that is all zeros.
fn validate(root: &json::Root) -> Checked<()> {
    let mut first = None;
    root.validate(root, json::Path::new, &mut |path, error| {
        let pointer = to_pointer(path().as_str());
        let is_all_zeros =
            error == Invalid::Missing && pointer.starts_with("/accessors/") && pointer.ends_with("/bufferView");
        if first.is_none() && error != Invalid::Unsupported && !is_all_zeros {
            first = Some(Diagnostic::new(pointer, error.to_string().to_lowercase()));
        }
    });
    first.map_or(Ok(()), Err)
}

/// From `meshes[0].primitives[1].attributes["NORMAL"]`.
fn to_pointer(path: &str) -> String {
    path.split(['.', '[', ']', '"']).filter(|part| !part.is_empty()).flat_map(|part| ["/", part]).collect()
}
