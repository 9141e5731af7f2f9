//! What is measured of a model.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::edges::{self, Edges};
use super::uvs;
use crate::asset::{Attribute, Bounds, Model, Primitive, Slot, Topology, Transform};
use crate::document::{Document, Report, Sources};
use crate::error::Checked;
use crate::scene::Scene;
use crate::tools::SourceFile;

pub(super) struct Facts {
    /// Of the file and all that it refers to.
    pub bytes: u64,
    pub triangles: usize,
    pub materials: usize,
    pub nodes: usize,
    pub meshes: usize,
    pub primitives: usize,
    /// Of the first node that has a mesh, which is what the auditor takes for the root.
    pub unclean_parts: usize,
    /// Length, width and height: along X, Z and Y.
    pub size: [f64; 3],
    pub image_sizes: Vec<[usize; 2]>,
    /// Each primitive that the scene shows, once.
    pub surfaces: Vec<Surface>,
    model: Arc<Model>,
}

pub(super) struct Surface {
    corners: Vec<[DVec3; 3]>,
    /// Empty if it has none.
    pub uvs: Vec<[DVec2; 3]>,
    edges: OnceLock<Edges>,
}

impl Surface {
    fn of(model: &Model, primitive: &Primitive) -> Option<Self> {
        let vertices =
            &model.vertex_sets[primitive.vertices.filter(|_| primitive.topology() == Topology::Triangles)?];
        let list = primitive.index_list(vertices);
        fn gather<T, const N: usize>(list: &[u32], floats: Option<Vec<f32>>, make: fn([f64; N]) -> T) -> Vec<[T; 3]> {
            let Some(floats) = floats else { return Vec::new() };
            let point = |index: u32| make(floats.as_chunks().0[index as usize].map(f64::from));
            list.as_chunks().0.iter().map(|triangle| triangle.map(point)).collect()
        }
        let [positions, uvs] =
            [Attribute::Position, Attribute::Uv(0)].map(|it| vertices.attributes.get(&it).map(|it| it.floats()));
        Some(Self {
            corners: gather(&list, positions, DVec3::from_array),
            uvs: gather(&list, uvs, DVec2::from_array),
            edges: OnceLock::new(),
        })
    }

    pub fn edges(&self) -> &Edges {
        self.edges.get_or_init(|| edges::count(&self.corners))
    }
}

fn span(numbers: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    numbers.map(|it| [it; 2]).reduce(|[low, high], [it, _]| [low.min(it), high.max(it)])
}

impl Facts {
    pub fn of(file: &SourceFile, sources: &mut Sources) -> Checked<Self> {
        let (loader, mut report) = (&file.loader, Report::new(false));
        let mut document = Document::read(file.bytes.clone(), &loader.limits, &mut report)?;
        document.upgrade(sources, &loader.limits, &mut report)?;
        let model = Arc::new(Model::read(&document, sources, &loader.host_extensions, &loader.limits, &report)?);
        let mut scene = Scene::default();
        let instance = scene.spawn(&model, model.first_scene(), Transform::IDENTITY);
        let drawn: Vec<_> = model
            .scene_nodes(model.first_scene())
            .into_iter()
            .filter(|node| model.nodes[*node].mesh.is_some())
            .collect();
        let mut pose = crate::scene::Pose::default();
        let instance = scene.instance(instance).expect("it was spawned just now");
        let posed =
            drawn.iter().filter_map(|&node| pose.capture(instance, node).map(|_| pose.mesh_bounds(instance, node)));
        let extent = Some(posed.fold(Bounds::EMPTY, Bounds::union))
            .filter(|it| it.is_proper())
            .map_or(DVec3::ZERO, |it| it.max - it.min);

        let root =
            drawn.first().map(|node| &model.nodes[*node]).map_or(DAffine3::IDENTITY, |it| it.local_matrix(&it.rest));
        let (scale, rotation, translation) = root.to_scale_rotation_translation();
        let is_clean =
            [translation == DVec3::ZERO, rotation.xyz() == DQuat::IDENTITY.xyz(), scale.abs_diff_eq(DVec3::ONE, 1e-12)];
        let primitives = || model.meshes.iter().flat_map(|mesh| &mesh.primitives);
        let triangles = primitives()
            .filter(|it| it.topology() == Topology::Triangles)
            .filter_map(|it| Some(it.index_list(&model.vertex_sets[it.vertices?]).len() / 3));
        let shown: BTreeSet<_> = drawn.iter().filter_map(|node| model.nodes[*node].mesh).collect();
        let sizes = model.images.iter().filter_map(|image| imagesize::blob_size(image.bytes.as_ref()?).ok());
        Ok(Self {
            bytes: sources.bytes_read(),
            triangles: triangles.sum(),
            materials: model.materials.len(),
            nodes: model.nodes.len(),
            meshes: model.meshes.len(),
            primitives: primitives().count(),
            unclean_parts: is_clean.iter().filter(|it| !**it).count(),
            size: [extent.x, extent.z, extent.y].map(|side| (side * 1e6).round() / 1e6),
            image_sizes: sizes.map(|size| [size.width, size.height]).collect(),
            surfaces: shown
                .iter()
                .flat_map(|mesh| &model.meshes[*mesh].primitives)
                .filter_map(|it| Surface::of(&model, it))
                .collect(),
            model: model.clone(),
        })
    }

    pub fn side_span(&self, axis: usize) -> Option<[f64; 2]> {
        span(self.image_sizes.iter().map(|size| size[axis] as f64))
    }

    /// Of the greatest channel of each pixel of the base colour images.
    pub fn color_span(&self) -> Option<[f64; 2]> {
        let textures = self.model.materials.iter().filter_map(|material| material.texture(Slot::BaseColor));
        let images: BTreeSet<_> = textures.flat_map(|it| &self.model.textures[it.texture].images).collect();
        let decoded = images.into_iter().filter_map(|image| {
            let mut reader = image::ImageReader::new(std::io::Cursor::new(self.model.images[*image].bytes.as_ref()?));
            // Loading has counted its pixels.
            reader.no_limits();
            Some(reader.with_guessed_format().ok()?.decode().ok()?.into_rgb8())
        });
        span(
            decoded.filter_map(|image| span(image.pixels().map(|it| f64::from(it[0].max(it[1]).max(it[2]))))).flatten(),
        )
    }

    /// As the auditor has it: a triangle's pixels, in the smallest or the largest image, over its area in the mesh.
    pub fn density_span(&self) -> Option<[f64; 2]> {
        let density = |([a, b, c], uv): (&[DVec3; 3], _)| {
            Some((*b - *a).cross(*c - *a).length())
                .filter(|it| *it > 0.0)
                .map_or(0.0, |area| uvs::twice_area(uv).abs() / area)
        };
        let shares = span(self.surfaces.iter().flat_map(|it| it.corners.iter().zip(&it.uvs)).map(density))?;
        let (widths, heights) = (self.side_span(0)?, self.side_span(1)?);
        Some([0, 1].map(|end| shares[end] * widths[end] * heights[end]))
    }
}
