//! Every visible primitive of a frame, posed, and grouped with those that can share its draw call.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec4;

use super::camera::Camera;
use super::gpu::Context;
use super::pipelines::{Pipelines, Style, StyleId};
use super::resources::{GpuMaterial, GpuModel, GpuPrimitive, Resources};
use super::variant::Variant;
use crate::asset::{Attribute, Bounds, Primitive, Topology, Vertices};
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
    pub is_blended: bool,
    pub material: Arc<GpuMaterial>,
    pub primitive: Arc<GpuPrimitive>,
}

#[derive(Default)]
pub(super) struct Objects {
    pub objects: Vec<Object>,
    pub batches: Vec<Batch>,
    /// `poses` in frame.wgsl.
    pub poses: Vec<Vec4>,
    pub has_unlit: bool,
    /// The greatest of the instances' authored light levels, in lux.
    pub key_illuminance: Option<f64>,
    /// By the addresses of a primitive and a material, and whether it is skinned and mirrored.
    batch_indices: HashMap<(usize, usize, bool, bool), usize>,
    pose: Pose,
}

impl Objects {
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
        for instance in scene.instances() {
            let model = resources.prepare(context, encoder, instance);
            self.key_illuminance =
                self.key_illuminance.into_iter().chain(model.key_illuminance(instance)).reduce(f64::max);
            for &node in &instance.members.meshes {
                if self.pose.capture(instance, node).is_some_and(|flags| flags.visible) {
                    self.add_node(instance, node, model, camera, pipelines);
                }
            }
        }
        self.has_unlit = self.batches.iter().any(|batch| pipelines.style(batch.style).is_unlit());
    }

    fn add_node(
        &mut self,
        instance: InstanceRef,
        node: usize,
        model: &GpuModel,
        camera: &Camera,
        pipelines: &mut Pipelines,
    ) {
        let Some(mesh) = instance.model.nodes[node].mesh else { return };
        let first_joint = self.poses.len();
        self.poses.extend(self.pose.joints.iter().flat_map(|joint| camera.rows(joint)));
        let first_morph = self.poses.len();
        let active = self.pose.weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        self.poses.extend(active.map(|(target, weight)| Vec4::new(target as f32, *weight as f32, 0.0, 0.0)));

        for (primitive, uploaded) in instance.model.meshes[mesh].primitives.iter().zip(&model.meshes[mesh]) {
            let Some((set, uploaded)) = primitive.vertices.zip(uploaded.as_ref()) else { continue };
            let vertices = &instance.model.vertex_sets[set];
            let bounds = self.pose.bounds(vertices);
            // A primitive may have fewer targets than others of its mesh.
            let morph_count =
                self.poses[first_morph..].partition_point(|morph| (morph.x as usize) < vertices.targets.len());
            let pose = [first_joint, self.pose.joints.len(), first_morph, morph_count].map(|number| number as u32);
            if bounds.is_proper() {
                let batch = self.batch(
                    (primitive, vertices),
                    uploaded,
                    model.material(instance.id, primitive.material),
                    pipelines,
                );
                self.objects.push(Object {
                    batch,
                    bounds,
                    placement: Placement { rows: camera.rows(&self.pose.matrix), pose },
                });
            }
        }
    }

    fn batch(
        &mut self,
        (primitive, vertices): (&Primitive, &Vertices),
        uploaded: &Arc<GpuPrimitive>,
        material: &Arc<GpuMaterial>,
        pipelines: &mut Pipelines,
    ) -> usize {
        let layout = &uploaded.vertices.layout;
        let is_skinned = self.pose.skins(vertices) && layout.influences > 0;
        let is_mirrored = if is_skinned { &self.pose.joints[0] } else { &self.pose.matrix }.matrix3.determinant() < 0.0;
        let key = (Arc::as_ptr(uploaded).addr(), Arc::as_ptr(material).addr(), is_skinned, is_mirrored);
        *self.batch_indices.entry(key).or_insert_with(|| {
            let topology = primitive.topology();
            let mut look = material.variant.clone();
            // Points and lines without normals have no side to light.
            look.is_unlit |= topology != Topology::Triangles && !layout.attributes.contains(&Attribute::Normal);
            let variant = Variant { vertices: layout.clone(), is_skinned, material: Some(look) };
            let style = Style { variant, topology, is_double_sided: material.is_double_sided, is_mirrored };
            let is_blended = style.is_blended();
            self.batches.push(Batch {
                style: pipelines.intern(style),
                is_blended,
                material: material.clone(),
                primitive: uploaded.clone(),
            });
            self.batches.len() - 1
        })
    }
}
