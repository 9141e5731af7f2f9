//! The objects of one node's mesh, and how they follow the node.

use std::sync::Arc;

use glam::DAffine3;
use smallvec::SmallVec;

use super::batches::{Batch, BatchId, BatchKey, Geometry};
use super::deformations::{Deformations, PoseId, skin_origin};
use super::lod::{LevelId, LodGroups};
use super::materials::MaterialState;
use super::objects::{ObjectId, Objects};
use super::occluder_mesh::OccluderSource;
use super::techniques::TechniqueObject;
use crate::asset::{Attribute, SeenBy};
use crate::render::device::context::Context;
use crate::render::pipelines::Pipelines;
use crate::render::pipelines::traits::{DrawTraits, Usage};
use crate::render::resources::{GpuPrimitive, Resources};
use crate::scene::{InstanceRef, NodePrimitive, Placements, Pose};

/// All that bringing one instance up to date reads and writes.
pub(super) struct Update<'a> {
    pub context: &'a Context,
    pub instance: InstanceRef<'a>,
    pub placements: &'a Placements<'a>,
    pub resources: &'a Resources,
    pub pipelines: &'a mut Pipelines,
    pub objects: &'a mut Objects,
    pub deformations: &'a mut Deformations,
    pub lods: &'a mut LodGroups,
    /// Scratch.
    pub pose: &'a mut Pose,
}

/// The roots of a coarser level of detail and of the finest, whose place it takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct StandIn {
    pub root: u32,
    pub finest: u32,
}

pub(super) struct MeshNode {
    pub node: u32,
    pub level: Option<LevelId>,
    pub stand_in: Option<StandIn>,
    /// It has no pose, copies or stand-in, so its objects need only the node's matrix.
    is_rigid: bool,
    is_mirrored: bool,
    pose: Option<PoseId>,
    /// The objects of each of its [`surfaces`] in turn, one for each copy.
    pub objects: SmallVec<[ObjectId; 2]>,
}

/// A primitive, or the hull that outlines it.
#[derive(Clone, Copy)]
struct Surface<'a> {
    primitive: NodePrimitive<'a>,
    uploaded: &'a Arc<GpuPrimitive>,
    is_outline: bool,
}

/// Those that a node draws.
fn surfaces<'a>(instance: InstanceRef<'a>, resources: &'a Resources, node: usize) -> impl Iterator<Item = Surface<'a>> {
    let instance = instance.state;
    let is_first_person = instance.is_first_person;
    let mesh = instance.mesh(node).filter(|_| instance.model.first_person.nodes[node].includes(is_first_person));
    mesh.into_iter().flat_map(move |mesh| {
        let all_uploaded = resources.model(mesh.model).mesh(mesh.index);
        let seen = mesh.primitives().filter(move |it| it.primitive.seen_by.includes(is_first_person));
        seen.filter_map(|it| Some((it, all_uploaded[it.index].as_ref()?))).flat_map(move |(primitive, uploaded)| {
            let outline = primitive.material.and_then(|index| instance.materials[index].toon?.outline);
            let has_outline = outline.is_some() && primitive.vertices.attributes.contains_key(&Attribute::Normal);
            let kinds = if has_outline { &[false, true][..] } else { &[false] };
            kinds.iter().map(move |&is_outline| Surface { primitive, uploaded, is_outline })
        })
    })
}

/// A skinned mesh follows its joints alone, so it has one.
fn copy_count(instance: InstanceRef, node: usize) -> usize {
    let has_joints = instance.skin(node).is_some_and(|skin| !skin.joints.is_empty());
    instance.model.nodes[node].instance_transforms.as_ref().filter(|_| !has_joints).map_or(1, |copies| copies.len())
}

impl MeshNode {
    /// Its objects are hidden until it is [placed](Self::place). It has fewer if the device has no room for them.
    pub fn new(update: &mut Update, node: usize, level: Option<LevelId>, stand_in: Option<StandIn>) -> Self {
        let instance = update.instance;
        let has_joints = instance.skin(node).is_some_and(|skin| !skin.joints.is_empty());
        let is_headless = instance.is_first_person && instance.model.first_person.nodes[node] == SeenBy::Headless;
        let position = instance.model.hierarchy.span(stand_in.map_or(node, |it| it.finest as usize)).start as u32;
        let (mut pose, mut objects) = (None, SmallVec::new());

        for surface in surfaces(instance, update.resources, node) {
            let (vertices, source) = (&surface.uploaded.vertices, surface.primitive.vertices);
            let is_skinned = has_joints && source.influences_per_vertex() > 0;
            let deformed = (is_skinned || !vertices.layout.morphed.is_empty()).then(|| {
                let pose = *pose.get_or_insert_with(|| update.deformations.insert_pose());
                (pose, update.deformations.copy_of(update.context, pose, vertices, is_skinned, source.targets.len()))
            });
            let primitive = Arc::as_ptr(surface.uploaded).addr();
            let geometry = Geometry { primitive, pool: deformed.map(|(_, copy)| copy.pool), is_skinned, is_headless };
            let deformed = deformed.map(|(pose, copy)| (pose, copy.first_vertex));
            for _ in 0..copy_count(instance, node) {
                if update.objects.is_full() {
                    update.objects.left_out.get_or_insert(node);
                    break;
                }
                let batch = join_batch(update, node, surface, geometry, false);
                let order = [instance.id.slot(), position, objects.len() as u32];
                objects.push(update.objects.insert(batch, level, order, deformed));
            }
        }
        let is_rigid = pose.is_none() && stand_in.is_none() && instance.model.nodes[node].instance_transforms.is_none();
        Self { node: node as u32, level, stand_in, is_rigid, is_mirrored: false, pose, objects }
    }

    pub fn remove(self, objects: &mut Objects, deformations: &mut Deformations) {
        // Backwards, so that the ids are handed out again in order.
        for id in self.objects.into_iter().rev() {
            objects.remove(id);
        }
        if let Some(pose) = self.pose {
            deformations.remove_pose(pose);
        }
    }

    /// Brings its objects' transforms, bounds and visibility up to date.
    #[inline]
    pub fn place(&mut self, update: &mut Update) {
        if self.is_rigid
            && let Some((matrix, flags)) = update.placements.get(update.instance.entities[self.node as usize])
            && flags.visible
            && (matrix.matrix3.determinant() < 0.0) == self.is_mirrored
        {
            for &id in &self.objects {
                let bounds = update.objects.batch(id).rest_bounds.transformed(matrix);
                update.objects.place(id, matrix, bounds);
            }
            return;
        }
        let mut pose = std::mem::take(update.pose);
        if self.capture(update.instance, &mut pose) {
            self.place_in(update, &mut pose);
        } else {
            for &id in &self.objects {
                update.objects.hide(id);
            }
        }
        *update.pose = pose;
    }

    /// Returns whether it is shown.
    fn capture(&self, instance: InstanceRef, pose: &mut Pose) -> bool {
        if !pose.capture(instance, self.node as usize).is_some_and(|flags| flags.visible) {
            return false;
        }
        let Some(stand_in) = self.stand_in else { return true };
        let Some(correction) = stand_in.correction(instance) else { return false };
        pose.matrix = correction * pose.matrix;
        true
    }

    fn place_in(&mut self, update: &mut Update, pose: &mut Pose) {
        let (instance, node) = (update.instance, self.node as usize);
        let has_new_pose = self.pose.is_some_and(|id| update.deformations.set_pose(id, pose));
        self.is_mirrored = pose.matrix.matrix3.determinant() < 0.0;
        let mut ids = self.objects.iter().copied();
        for surface in surfaces(instance, update.resources, node) {
            let vertices = surface.primitive.vertices;
            pose.for_each_copy(&instance.model.nodes[node], |pose| {
                let Some(id) = ids.next() else { return };
                let (matrix, axes) = match pose.skins(vertices) {
                    true => (DAffine3::from_translation(skin_origin(pose)), pose.joints[0].matrix3),
                    false => (pose.matrix, pose.matrix.matrix3),
                };
                let (key, is_mirrored) = (update.objects.batch(id).key, axes.determinant() < 0.0);
                if is_mirrored != key.usage.is_mirrored {
                    let batch = join_batch(update, node, surface, key.geometry, is_mirrored);
                    update.objects.set_batch(id, batch);
                }
                if has_new_pose && key.usage.is_deformed {
                    update.objects.touch(id);
                }
                update.objects.place(id, &matrix, pose.bounds(vertices));
            });
        }
    }

    /// Follows a change to one of the instance's materials. `has_new_state` says that it needs other batches.
    pub fn follow_material(&self, update: &mut Update, material: usize, has_new_state: bool) {
        let (instance, node) = (update.instance, self.node as usize);
        let copies = self.objects.chunks(copy_count(instance, node).max(1));
        for (surface, ids) in surfaces(instance, update.resources, node).zip(copies) {
            if surface.primitive.material != Some(material) {
                continue;
            }
            for &id in ids {
                if has_new_state {
                    let key = update.objects.batch(id).key;
                    let batch = join_batch(update, node, surface, key.geometry, key.usage.is_mirrored);
                    update.objects.set_batch(id, batch);
                } else {
                    update.objects.touch(id);
                }
            }
        }
    }
}

impl StandIn {
    /// The matrix that takes it to the finer node's place under its parent. `None` if that is hidden.
    fn correction(self, instance: InstanceRef) -> Option<DAffine3> {
        let finest = self.finest as usize;
        instance.inherited_flags(finest).filter(|flags| flags.visible)?;
        let (data, parent) = (&instance.model.nodes[finest], instance.model.hierarchy.parent(self.root as usize));
        let own_parent = parent.map_or(Some(instance.placement()), |parent| instance.world_matrix(parent))?;
        Some(instance.world_matrix(finest)? * data.local_matrix(&data.rest).inverse() * own_parent.inverse())
    }
}

/// Finds or makes the batch of one of a node's objects, and counts the object in it.
fn join_batch(update: &mut Update, node: usize, surface: Surface, geometry: Geometry, is_mirrored: bool) -> BatchId {
    let (instance, resources, index) = (update.instance, update.resources, surface.primitive.material);
    let uploaded = resources.material(instance, resources.model(&instance.model), index);
    let material = index.map(|index| &*instance.materials[index]);
    let outline = material.and_then(|material| material.toon?.outline).filter(|_| surface.is_outline);
    let usage = Usage { is_deformed: geometry.pool.is_some(), is_skinned: geometry.is_skinned, is_mirrored, outline };
    let key = BatchKey { geometry, material: MaterialState::new(instance, index, uploaded), usage };
    let technique = TechniqueObject::new(instance, resources, node, surface.primitive)
        .filter(|_| !key.material.has_swapped_textures);
    if technique.is_none()
        && let Some(known) = update.objects.batches.join(&key)
    {
        return known;
    }

    let (layout, topology) = (&surface.uploaded.vertices.layout, surface.primitive.primitive.topology());
    let (mut traits, mesh_key) = DrawTraits::new(layout, topology, &uploaded.variant, material, usage);
    if technique.is_some() {
        traits = traits.with_technique();
    }
    let index_count = surface.uploaded.index_count(false);
    let occluder = instance
        .mesh(node)
        .and_then(|mesh| OccluderSource::new(mesh.model, mesh.index, surface.primitive.index, index_count));
    update.objects.batches.insert(Batch {
        key,
        traits,
        mesh_key: update.pipelines.intern(mesh_key),
        material: uploaded.clone(),
        primitive: surface.uploaded.clone(),
        rest_bounds: surface.primitive.vertices.extent().rest,
        occluder,
        technique,
    })
}
