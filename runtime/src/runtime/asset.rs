//! A file that is ready to play.

use std::sync::Arc;

use crate::asset::Texture;
#[cfg(feature = "audio")]
use crate::audio::Audio;
use crate::error::Diagnostic;
use crate::subsystem::AssetData;

/// A loaded, checked and compiled file, ready to be [spawned](crate::Runtime::spawn).
///
/// It never changes, is cheap to clone, and can be loaded on one thread and used on another.
/// All its instances share its meshes, images, clips and compiled graph.
#[derive(Clone)]
pub struct Asset(pub(crate) Arc<AssetData>);

impl Asset {
    /// What a save knows it by.
    pub(crate) fn content(&self) -> &crate::document::Content {
        &self.0.content
    }

    /// The path or name that it was loaded under.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What was upgraded, ignored or left out so that the rest could play.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The name of each animation, in order.
    pub fn clip_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.0.model.clip_names.iter().map(Option::as_deref)
    }

    /// Whether it has an audio extension, and so any use for a sound device.
    #[cfg(feature = "audio")]
    pub fn has_sound(&self) -> bool {
        self.0.get::<Audio>().is_some()
    }

    /// The name of each audio source, in order.
    #[cfg(feature = "audio")]
    pub fn sound_names(&self) -> impl Iterator<Item = Option<&str>> + Clone {
        self.0.get::<Audio>().into_iter().flat_map(|data| data.source_names())
    }

    /// The name of each material, in order.
    pub fn material_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.0.model.material_names.iter().map(Option::as_deref)
    }

    /// The name of each mesh, in order.
    pub fn mesh_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.0.model.meshes.iter().map(|mesh| mesh.name.as_deref())
    }

    /// The name of each texture, or else of its image, in order.
    pub fn texture_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        let model = &self.0.model;
        let of_image = |texture: &Texture| model.images[*texture.images.first()?].name.as_deref();
        model.textures.iter().map(move |texture| texture.name.as_deref().or_else(|| of_image(texture)))
    }

    /// The name of each material variant, in order.
    pub fn variant_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.0.model.variant_names.iter().map(Option::as_deref)
    }

    /// The name of each scene, in order.
    pub fn scene_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.0.model.scenes.iter().map(|scene| scene.name.as_deref())
    }
}

impl std::fmt::Debug for Asset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Asset").field(&self.name()).finish()
    }
}
