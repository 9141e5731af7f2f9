//! Every visible primitive of a frame, posed, and grouped with those that can share its draw call.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec4;

use super::camera::Camera;
use super::context::Context;
use super::detail;
use super::pipelines::{Pipelines, Style, StyleId};
use super::resources::{GpuMaterial, GpuModel, GpuPrimitive, Resources};
use super::variant::Variant;
use crate::asset::{AlphaMode, Attribute, Bounds, Factor, Primitive, Topology};
use crate::scene::{InstanceRef, Pose, Scene};

/// `Placement` in vertex.wgsl.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Placement {
    rows: [Vec4; 3],
    pose: [u32; 4],
}

pub(super) struct Object {
    pub batch: usize,
    /// In the world's space.
    pub bounds: Bounds,
    pub placement: Placement,
}

/// What the objects of one draw call have in common.
pub(super) struct Batch {
    pub style: StyleId,
    pub topology: Topology,
    pub is_blended: bool,
    /// It shows what was drawn before it.
    pub is_glass: bool,
    pub is_double_sided: bool,
    pub is_unlit: bool,
    /// It is unlit, or emits light.
    pub glows: bool,
    pub material: Arc<GpuMaterial>,
    pub primitive: Arc<GpuPrimitive>,
}

#[derive(Default)]
pub(super) struct Objects {
    objects: Vec<Object>,
    pub batches: Vec<Batch>,
    /// `poses` in frame.wgsl.
    pub poses: Vec<Vec4>,
    /// The greatest of the instances' authored light levels, in lux.
    pub key_illuminance: Option<f64>,
    /// By the addresses of a primitive and a material, and whether it is skinned and mirrored.
    batch_indices: HashMap<(usize, usize, bool, bool), usize>,
}

/// One instance, as it is being gathered.
struct Source<'a> {
    instance: InstanceRef<'a>,
    uploaded: &'a GpuModel,
    camera: &'a Camera,
    pipelines: &'a mut Pipelines,
}

impl Objects {
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    pub fn get(&self, index: usize) -> (&Object, &Batch) {
        (&self.objects[index], &self.batches[self.objects[index].batch])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Object, &Batch)> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Sorting by this brings together the objects of a pipeline, and within it those of a draw call.
    pub fn draw_order(&self, index: usize) -> (StyleId, usize) {
        let (object, batch) = self.get(index);
        (batch.style, object.batch)
    }

    pub fn gather(
        &mut self,
        (context, encoder): (&Context, &mut wgpu::CommandEncoder),
        scene: &Scene,
        camera: &Camera,
        resources: &mut Resources,
        pipelines: &mut Pipelines,
    ) {
        self.objects.clear();
        self.batches.clear();
        self.batch_indices.clear();
        self.poses.clear();
        self.key_illuminance = None;
        resources.keep_only_what_is_in(scene);
        let mut pose = Pose::default();
        for instance in scene.instances() {
            let uploaded = resources.prepare(context, encoder, instance);
            self.key_illuminance =
                self.key_illuminance.into_iter().chain(uploaded.key_illuminance(instance)).reduce(f64::max);
            let mut source = Source { instance, uploaded, camera, pipelines };
            detail::for_each_mesh(instance, camera, |node, correction| {
                if pose.capture(instance, node).is_some_and(|flags| flags.visible) {
                    pose.matrix = correction.map_or(pose.matrix, |correction| correction * pose.matrix);
                    self.add_node(&mut source, node, &mut pose);
                }
            });
        }
    }

    fn add_node(&mut self, source: &mut Source, node: usize, pose: &mut Pose) {
        let (model, camera, uploaded) = (&source.instance.state.model, source.camera, source.uploaded);
        let Some(mesh) = model.nodes[node].mesh else { return };
        let first_joint = self.poses.len();
        self.poses.extend(pose.joints.iter().flat_map(|joint| camera.rows(joint)));
        let first_morph = self.poses.len();
        let active = pose.weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        self.poses.extend(active.map(|(target, weight)| Vec4::new(target as f32, *weight as f32, 0.0, 0.0)));

        for (primitive, uploaded) in model.meshes[mesh].primitives.iter().zip(&uploaded.meshes[mesh]) {
            let Some((set, uploaded)) = primitive.vertices.zip(uploaded.as_ref()) else { continue };
            let vertices = &model.vertex_sets[set];
            // A primitive may have fewer targets than others of its mesh.
            let morph_count =
                self.poses[first_morph..].partition_point(|morph| (morph.x as usize) < vertices.targets.len());
            let indices = [first_joint, pose.joints.len(), first_morph, morph_count].map(|number| number as u32);
            let is_skinned = pose.skins(vertices);
            let mut batches = [None; 2];
            pose.for_each_copy(&model.nodes[node], |pose| {
                let bounds = pose.bounds(vertices);
                let is_mirrored = if is_skinned { &pose.joints[0] } else { &pose.matrix }.matrix3.determinant() < 0.0;
                if bounds.is_proper() {
                    let find = || self.batch(source, (primitive, uploaded), is_skinned, is_mirrored);
                    let batch = *batches[usize::from(is_mirrored)].get_or_insert_with(find);
                    let placement = Placement { rows: camera.rows(&pose.matrix), pose: indices };
                    self.objects.push(Object { batch, bounds, placement });
                }
            });
        }
    }

    fn batch(
        &mut self,
        source: &mut Source,
        (primitive, uploaded): (&Primitive, &Arc<GpuPrimitive>),
        is_skinned: bool,
        is_mirrored: bool,
    ) -> usize {
        let index = primitive.material_in(source.instance.variant);
        let material = source.uploaded.material(source.instance.id, index);
        let key = (Arc::as_ptr(uploaded).addr(), Arc::as_ptr(material).addr(), is_skinned, is_mirrored);
        *self.batch_indices.entry(key).or_insert_with(|| {
            let (topology, layout) = (primitive.topology(), &uploaded.vertices.layout);
            let live = index.map(|index| &source.instance.materials[index]);
            let mut look = material.variant.clone();
            // Points and lines without normals have no side to light.
            look.is_unlit |= topology != Topology::Triangles && !layout.attributes.contains(&Attribute::Normal);
            self.batches.push(Batch {
                topology,
                is_blended: look.alpha_mode == AlphaMode::Blend,
                is_glass: look.is_glass(),
                is_double_sided: live.is_some_and(|live| live.is_double_sided),
                is_unlit: look.is_unlit,
                glows: look.is_unlit || live.is_some_and(|live| live[Factor::Emissive].max_element() > 0.0),
                material: material.clone(),
                primitive: uploaded.clone(),
                style: source.pipelines.intern(Style {
                    variant: Variant { vertices: layout.clone(), is_skinned, material: Some(look) },
                    topology,
                    is_mirrored,
                }),
            });
            self.batches.len() - 1
        })
    }
}
