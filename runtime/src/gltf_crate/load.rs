//! From a `gltf::Gltf` to an [`Asset`], by way of the file that it stands for.

use serde::Serialize;

use crate::document::{Resolver, container};
use crate::error::{Checked, Diagnostic, LoadError};
use crate::runtime::{Asset, Loader};

impl Asset {
    /// Loads a document of the `gltf` crate that refers to no other file. For one that does, and for what that crate
    /// loses, see [`Loader::load_gltf`].
    ///
    /// # Errors
    ///
    /// As [`Loader::load_gltf`].
    pub fn from_gltf(gltf: &gltf::Gltf) -> Result<Self, LoadError> {
        Loader::new().load_gltf("<gltf>", gltf, &crate::runtime::no_files)
    }
}

impl Loader {
    /// As [`Loader::load`], for a document that the `gltf` crate has read or that you have made with it.
    ///
    /// Extensions and extras come through, so graphs, physics and characters work. That crate refuses a file which
    /// requires an extension that it does not know, unless you use `Gltf::from_slice_without_validation`.
    ///
    /// Where you have the file's bytes, load those, since the crate has lost some things by now:
    ///
    /// - It holds transforms, weights, cameras and materials as `f32`. Each number is read as the shortest decimal
    ///   that fits, so an authored 0.1 is still 0.1, but digits past the seventh or so are gone. The same goes for
    ///   extensions whose Cargo features you turn on in it.
    /// - It drops morph targets of UVs and colours, and the extensions of `asset`, of sparse data, and of an
    ///   animation's channels and samplers.
    /// - It cannot read KHR_animation_pointer or glTF 1.0 at all.
    ///
    /// A save does not count the result as the same asset as the file.
    ///
    /// # Errors
    ///
    /// As [`Loader::load`], or if the document has a value that the crate marks as invalid.
    pub fn load_gltf(&self, name: &str, gltf: &gltf::Gltf, resolver: &dyn Resolver) -> Result<Asset, LoadError> {
        let file = to_file(gltf).map_err(|cause| LoadError { file: name.to_owned(), cause })?;
        self.load(name, file, resolver)
    }
}

/// It goes through text, since a `serde_json::Value` would widen the `f32` 0.1 to 0.10000000149.
fn to_file(gltf: &gltf::Gltf) -> Checked<Vec<u8>> {
    let root = gltf.document.as_json();
    let text = serde_json::to_vec(root).map_err(|_| {
        let pointers = [
            first_invalid("accessors", &root.accessors),
            first_invalid("animations", &root.animations),
            first_invalid("bufferViews", &root.buffer_views),
            first_invalid("cameras", &root.cameras),
            first_invalid("materials", &root.materials),
            first_invalid("meshes", &root.meshes),
            first_invalid("samplers", &root.samplers),
        ];
        let message = "has a value that the gltf crate does not know, and has not kept; load the file's bytes instead";
        Diagnostic::new(pointers.into_iter().flatten().next().unwrap_or_default(), message)
    })?;
    match &gltf.blob {
        Some(blob) => container::join(&text, blob),
        None => Ok(text),
    }
}

fn first_invalid(array: &str, objects: &[impl Serialize]) -> Option<String> {
    let index = objects.iter().position(|object| serde_json::to_writer(std::io::sink(), object).is_err())?;
    Some(format!("/{array}/{index}"))
}
