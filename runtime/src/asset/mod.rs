//! A document to typed, checked, immutable data.
//!
//! Every index, range and cycle is checked here, once, so that later code can index freely. What is invalid
//! is left out, by the rule in `document/json.rs`, and keeps its index.

mod accessor;
mod accessors;
mod bounds;
mod camera;
mod clip;
mod data;
#[cfg(feature = "draco")]
pub(crate) mod draco;
mod environment;
pub(crate) mod extensions;
mod extras;
mod first_person;
mod hierarchy;
mod instancing;
mod keyframes;
mod light;
mod lod;
mod material;
mod mesh;
#[cfg(feature = "meshopt")]
mod meshopt;
mod node;
mod path;
mod point_set;
mod skin;
mod sky;
mod strictness;
#[cfg(feature = "techniques")]
pub(crate) mod technique;
mod texture;
#[cfg(feature = "render")]
mod texture_pointers;
mod topology;
mod transform;
mod vertices;
mod views;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use bounds::Bounds;
pub(crate) use camera::Camera;
pub use camera::Projection;
pub(crate) use clip::Channel;
pub(crate) use clip::Clip;
pub(crate) use data::AssetData;
pub(crate) use environment::{EnvironmentData, ImageLight};
pub(crate) use first_person::{FirstPerson, SeenBy};
pub(crate) use hierarchy::Hierarchy;
pub(crate) use keyframes::{Interpolation, Sampler};
pub(crate) use light::{Light, LightKind};
pub(crate) use lod::Lods;
pub use material::Slot;
pub(crate) use material::{AlphaMode, Factor, Material, Outline, TextureTransform, TextureUse};
pub(crate) use mesh::{Mesh, Primitive};
pub use node::NodeFlags;
pub(crate) use node::{NodeData, SceneData};
pub(crate) use point_set::PointSet;
pub(crate) use skin::Skin;
pub(crate) use sky::{Atmosphere, Gradient, Sky, SkyLook};
pub(crate) use texture::{Filter, Image, Sampling, Texture, Wrap, media_type};
pub(crate) use topology::Topology;
pub use transform::Transform;
pub(crate) use vertices::{Attribute, Attributes, Vertices};

#[cfg(any(feature = "gltf", feature = "tools"))]
pub(crate) use self::{accessor::Accessor, views::View as BufferView, views::read_all as read_views};

use self::accessors::Accessors;
use self::extras::Extras;
use crate::document::{Document, Object, Report, Sources};
use crate::error::{Checked, Diagnostic};
use crate::limits::{Allowance, Limits};
use crate::progress::Stage;

/// A file's checked content, in its rest pose. Instances share one.
pub(crate) struct Model {
    pub nodes: Vec<NodeData>,
    pub hierarchy: Hierarchy,
    pub lods: Lods,
    pub first_person: FirstPerson,
    pub scenes: Vec<SceneData>,
    default_scene: Option<usize>,
    /// GODOT_single_root: node 0 stands for the whole file.
    pub has_single_root: bool,
    pub meshes: Vec<Mesh>,
    /// Primitives that use the same accessors share one of these.
    pub vertex_sets: Vec<Vertices>,
    pub skins: Vec<Skin>,
    pub materials: Vec<Arc<Material>>,
    pub material_names: Vec<Option<String>>,
    /// KHR_materials_variants.
    pub variant_names: Vec<Option<String>>,
    pub textures: Vec<Texture>,
    #[cfg(feature = "render")]
    pub texture_pointers: texture_pointers::TexturePointers,
    pub images: Vec<Image>,
    /// The encoded clips of KHR_audio_emitter; `None` for one that could not be fetched.
    #[cfg(feature = "audio")]
    pub audio_data: Vec<Option<bytes::Bytes>>,
    pub cameras: Vec<Camera>,
    pub lights: Vec<Light>,
    pub environment: EnvironmentData,
    /// `None` for an animation that is invalid.
    pub clips: Vec<Option<Clip>>,
    pub clip_names: Vec<Option<String>>,
    /// The extensions that the file uses and that we or the host support.
    pub enabled_extensions: BTreeSet<String>,
    /// Those on its root or its nodes that it does not list. They are read all the same.
    pub unlisted_extensions: BTreeSet<String>,
    pub extras: Extras,
    pub limits: Limits,
    /// The budget of decoded bytes that is left for sounds.
    #[cfg(feature = "audio")]
    pub decoded: Allowance,
    #[cfg(feature = "techniques")]
    pub techniques: technique::Techniques,
}

impl Model {
    /// An instance has an entity for each node, and a root unless node 0 is that.
    pub fn entity_count(&self) -> usize {
        self.nodes.len() + usize::from(!self.has_single_root)
    }

    pub fn read(
        document: &Document,
        sources: &mut Sources,
        host_extensions: &[String],
        limits: &Limits,
        report: &Report,
    ) -> Checked<Self> {
        let root = document.root().reporting_to(report);
        extensions::check_version(&root, report)?;
        let enabled_extensions = extensions::enabled(&root, host_extensions, report)?;

        let mut allowance = Allowance::new("decoded_bytes", limits.decoded_bytes);
        report.tracker.enter(Stage::Buffers);
        let (views, _) = views::read_all(document, &root, sources, &mut allowance)?;
        let mut accessors = Accessors::read(&root, &views, allowance, limits)?;
        report.tracker.enter(Stage::Images);
        let images = root.each("images", |object| {
            let image = Image::read(object, &views, sources)?;
            image.claim(object, &mut accessors.decoded, limits).map(|()| image)
        })?;
        #[cfg(feature = "audio")]
        let audio_data = match root.extension("KHR_audio_emitter")? {
            // A sound's data is found as an image's is.
            Some(extension) => extension.each("audio", |audio| Ok(Image::read(audio, &views, sources)?.bytes))?,
            None => Vec::new(),
        };
        let samplers = root.each("samplers", Sampling::read)?;
        let textures = root.each("textures", |texture| Texture::read(texture, &samplers, images.len()))?;
        let material_count = root.get("materials").and_then(|it| it.as_array()).map_or(0, Vec::len);
        root.claim("materials", &mut accessors.decoded, material_count.saturating_mul(size_of::<Material>()))?;
        // A VRM's expressions can move any texture.
        let transform = root.extension("VRMC_vrm")?.map(|_| TextureTransform::IDENTITY);
        let materials = root.each("materials", |it| Material::read(it, textures.len(), transform).map(Arc::new))?;
        let material_names = root.each("materials", |it| it.optional("name"))?;
        let variants = root.extension("KHR_materials_variants")?;
        let variant_names = variants.map_or(Ok(Vec::new()), |it| it.each("variants", |it| it.optional("name")))?;
        let counts = mesh::Counts { materials: materials.len(), variants: variant_names.len() };
        report.tracker.enter(Stage::Meshes);
        let (meshes, vertex_sets) = mesh::read_all(&root, (&views, &mut accessors), counts)?;
        let cameras = root.each("cameras", Camera::read)?;
        let lights = Light::read_all(&root)?;
        let environment = EnvironmentData::read(&root, textures.len(), images.len())?;

        let node_objects = root.objects("nodes")?;
        let node_count = node_objects.len();
        let skins = root.parts("skins", |skin| Skin::read(skin, &mut accessors, node_count))?;
        let referable = node::Referable {
            node_count,
            camera_count: cameras.len(),
            meshes: &meshes,
            skins: &skins,
            lights: &lights,
        };
        let nodes = node_objects.iter().map(|node| NodeData::read(node, &referable, &mut accessors));
        let mut nodes = nodes.collect::<Checked<Vec<_>>>()?;
        let hierarchy = Hierarchy::of(&nodes.iter().map(|node| &node.children[..]).collect::<Vec<_>>());
        let lods = Lods::read(&node_objects, &hierarchy, &mut accessors.decoded)?;
        let first_person = FirstPerson::read(&root, &node_objects, &hierarchy)?;
        let scenes = root.each("scenes", |scene| SceneData::read(scene, &hierarchy))?;
        let default_scene = root.index("scene", scenes.len())?;
        let has_single_root = enabled_extensions.contains("GODOT_single_root")
            && node::check_single_root(&root, &scenes, &nodes, report)?;

        report.tracker.enter(Stage::Clips);
        let clips = root.each("animations", |animation| Clip::read(animation, &mut accessors, &mut nodes))?;
        let clip_names = root.each("animations", |animation| animation.optional("name"))?;

        #[cfg(feature = "techniques")]
        let techniques = technique::Techniques::read(&root, (&views, sources), [node_count, textures.len()])?;

        let model = Self {
            #[cfg(feature = "techniques")]
            techniques,
            #[cfg(feature = "audio")]
            decoded: accessors.decoded,
            nodes,
            hierarchy,
            lods,
            first_person,
            scenes,
            default_scene,
            has_single_root,
            meshes,
            vertex_sets,
            skins: skins.into_iter().map(Option::unwrap_or_default).collect(),
            materials,
            material_names,
            variant_names,
            textures,
            #[cfg(feature = "render")]
            texture_pointers: texture_pointers::TexturePointers::find(&document.json, &clips),
            images,
            #[cfg(feature = "audio")]
            audio_data,
            cameras,
            lights: lights.into_iter().map(|light| light.unwrap_or(Light::OFF)).collect(),
            environment,
            clips,
            clip_names,
            unlisted_extensions: extensions::unlisted(&root, &node_objects, &enabled_extensions),
            enabled_extensions,
            extras: Extras::read(&document.json),
            limits: limits.clone(),
        };
        if report.is_strict() {
            strictness::check(&root, &model)?;
        }
        model.check_something_is_left(&root, report)?;
        Ok(model)
    }

    /// Refuses a file whose breaches left out all of its content, since an error says more than an empty frame.
    fn check_something_is_left(&self, root: &Object, report: &Report) -> Checked<()> {
        let has_geometry = self.meshes.iter().flat_map(|mesh| &mesh.primitives).any(|it| it.vertices.is_some());
        let has_more = self.clips.iter().any(Option::is_some) || root.has("extensions");
        if has_geometry || has_more || !root.has("meshes") {
            return Ok(());
        }
        let is_of_geometry =
            |pointer: &str| ["/buffer", "/accessors", "/meshes"].iter().any(|it| pointer.starts_with(it));
        match report.first_breach(is_of_geometry) {
            Some(first) => {
                Err(Diagnostic { message: format!("{}, and nothing is left to show", first.message), ..first })
            }
            None => Ok(()),
        }
    }

    /// The scene to show unless another is asked for. With none, every root node is shown.
    pub fn first_scene(&self) -> Option<usize> {
        self.default_scene.or((!self.scenes.is_empty()).then_some(0))
    }

    /// The nodes of a scene, in depth-first order; with no scene, all of them.
    pub fn scene_nodes(&self, scene: Option<usize>) -> Vec<usize> {
        let mut nodes = match scene {
            Some(scene) => self.hierarchy.subtrees(&mut self.scenes[scene].roots.clone()).collect(),
            None => self.hierarchy.order().to_vec(),
        };
        let mut skipped_root = None;
        nodes.retain(|&node| {
            skipped_root = skipped_root.filter(|root| self.hierarchy.contains(*root, node));
            skipped_root = skipped_root.or(self.lods.is_coarser_level(node).then_some(node));
            skipped_root.is_none()
        });
        nodes
    }

    /// A node's primitives, each with its vertices.
    pub fn primitives(&self, node: usize) -> impl Iterator<Item = (&Primitive, &Vertices)> {
        let primitives = self.nodes[node].mesh.map_or(&[][..], |mesh| &self.meshes[mesh].primitives);
        primitives.iter().filter_map(|primitive| Some((primitive, &self.vertex_sets[primitive.vertices?])))
    }
}
