//! Keeps the objects in step with a runtime, from its log of changes.

use std::collections::{BTreeMap, BTreeSet};

use super::deformations::Deformations;
use super::instance::RetainedInstance;
use super::lod::LodGroups;
use super::mesh_node::Update;
use super::objects::Objects;
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::pipelines::Pipelines;
use crate::render::resources::Resources;
use crate::scene::{Change, Cursor, Instance, InstanceRef, Pose, Scene};

pub(in crate::render) struct RetainedScene {
    pub objects: Objects,
    pub deformations: Deformations,
    pub lods: LodGroups,
    /// That the device has no room for some objects, until the host takes it.
    pub warning: Option<(Instance, Diagnostic)>,
    cursor: Cursor,
    /// By slot.
    instances: Vec<Option<RetainedInstance>>,
    /// The slots of those that have something which is read in every frame, and of those that have swaps.
    with_weights: BTreeSet<u32>,
    with_lights: BTreeSet<u32>,
    with_environments: BTreeSet<u32>,
    with_swaps: BTreeSet<u32>,
    /// By slot.
    pending: BTreeMap<u32, Pending>,
    pose: Pose,
}

/// What has to be looked at in one instance, beside the meshes that it has marked itself.
#[derive(Default)]
struct Pending {
    /// Whether it is the same instance, with the same swaps and materials.
    is_in_doubt: bool,
    materials: BTreeSet<usize>,
}

impl RetainedScene {
    pub fn new(context: &Context) -> Self {
        Self {
            objects: Objects::new(context),
            deformations: Deformations::default(),
            lods: LodGroups::default(),
            warning: None,
            cursor: Cursor::default(),
            instances: Vec::new(),
            with_weights: BTreeSet::new(),
            with_lights: BTreeSet::new(),
            with_environments: BTreeSet::new(),
            with_swaps: BTreeSet::new(),
            pending: BTreeMap::new(),
            pose: Pose::default(),
        }
    }

    pub fn instances_with_lights<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = InstanceRef<'a>> + Clone {
        self.with_lights.iter().filter_map(|slot| scene.instance_at(*slot))
    }

    pub fn instances_with_environments<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = InstanceRef<'a>> {
        self.with_environments.iter().filter_map(|slot| scene.instance_at(*slot))
    }

    /// Call it when a texture of the host's has come or gone.
    pub fn recheck_swaps(&mut self) {
        for slot in &self.with_swaps {
            self.pending.entry(*slot).or_default().is_in_doubt = true;
        }
    }

    /// Takes in what has changed since the last call, and leaves an account of it in [`Objects::changes`].
    pub fn sync(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        resources: &mut Resources,
        pipelines: &mut Pipelines,
    ) {
        self.objects.changes.clear();
        // The instances that may no longer use all that they did. A new retained scene knows none of the old one's.
        let mut outdated: Vec<_> = if self.instances.is_empty() { resources.users().collect() } else { Vec::new() };
        self.read_log(scene);
        for &slot in &self.with_weights {
            if let (Some(retained), Some(instance)) = (&mut self.instances[slot as usize], scene.instance_at(slot))
                && retained.mark_new_weights(instance)
            {
                self.pending.entry(slot).or_default();
            }
        }

        let placements = scene.placements();
        for (slot, pending) in std::mem::take(&mut self.pending) {
            let instance = scene.instance_at(slot);
            if pending.is_in_doubt {
                outdated.extend(self.remove_if_outdated(slot, instance));
            }
            let Some(instance) = instance else { continue };
            let materials = if pending.is_in_doubt {
                resources.prepare(context, encoder, instance)
            } else {
                resources.update_materials(context, encoder, instance, pending.materials.iter().copied())
            };

            let Self { objects, deformations, lods, pose, instances, .. } = self;
            let placements = &placements;
            let update =
                &mut Update { context, instance, placements, resources, pipelines, objects, deformations, lods, pose };
            let retained = instances[slot as usize].get_or_insert_with(|| RetainedInstance::new(update));
            if !retained.has_swaps_of(instance) {
                retained.list_meshes(update);
                outdated.push(instance.id);
            }
            let doubted = 0..if pending.is_in_doubt { instance.materials.len() } else { 0 };
            for index in doubted.chain(pending.materials) {
                retained.follow_material(update, index, materials.contains(&index));
            }
            retained.place_stale(update);
            if let Some(node) = objects.left_out.take() {
                let message = format!("is not drawn whole: the device holds only {} primitives", objects.buffer.limit);
                self.warning = Some((instance.id, Diagnostic::new(format!("/nodes/{node}"), message)));
            }
            if pending.is_in_doubt {
                self.list_traits(slot, Some(instance));
            }
        }
        for id in outdated {
            resources.release_unused_by(id, scene);
        }
        self.objects.commit(context, encoder);
    }

    fn read_log(&mut self, scene: &Scene) {
        let cursor = std::mem::replace(&mut self.cursor, scene.changes.end());
        let Some(changes) = scene.changes.since(cursor) else {
            let known = (0..).zip(&self.instances).filter_map(|(slot, it)| it.is_some().then_some(slot));
            for slot in known.chain(scene.instances().map(|it| it.id.slot())).collect::<Vec<_>>() {
                self.note(slot, Change::Instance);
                self.note(slot, Change::AllNodes);
            }
            return;
        };
        // Most entries are nodes of the same instance as the entry before.
        let mut last_slot = None;
        for (slot, change) in changes {
            match change {
                Change::Node(node) if last_slot == Some(slot) => {
                    if let Some(retained) = &mut self.instances[slot as usize] {
                        retained.mark_node(node as usize);
                    }
                }
                _ => self.note(slot, change),
            }
            last_slot = Some(slot);
        }
    }

    fn note(&mut self, slot: u32, change: Change) {
        if slot as usize >= self.instances.len() {
            self.instances.resize_with(slot as usize + 1, || None);
        }
        let pending = self.pending.entry(slot).or_default();
        match (change, &mut self.instances[slot as usize]) {
            (Change::Instance, _) | (_, None) => pending.is_in_doubt = true,
            (Change::Node(node), Some(retained)) => retained.mark_node(node as usize),
            (Change::AllNodes, Some(retained)) => retained.mark_all(),
            (Change::Material(index), Some(_)) => _ = pending.materials.insert(index as usize),
        }
    }

    /// Returns the id of the one that it removed.
    fn remove_if_outdated(&mut self, slot: u32, instance: Option<InstanceRef>) -> Option<Instance> {
        let is_outdated = |retained: &mut RetainedInstance| !instance.is_some_and(|it| retained.is_for(it));
        let outdated = self.instances[slot as usize].take_if(is_outdated)?;
        let id = outdated.id;
        outdated.remove(&mut self.objects, &mut self.deformations, &mut self.lods);
        self.list_traits(slot, None);
        Some(id)
    }

    fn list_traits(&mut self, slot: u32, instance: Option<InstanceRef>) {
        let has = |test: fn(InstanceRef) -> bool| instance.is_some_and(test);
        let lists = [
            (&mut self.with_weights, self.instances[slot as usize].as_ref().is_some_and(RetainedInstance::has_weights)),
            (&mut self.with_lights, has(|it| !it.members.lights.is_empty())),
            (&mut self.with_environments, has(|it| !it.environment.is_empty())),
            (&mut self.with_swaps, has(|it| !it.swaps.is_empty())),
        ];
        for (list, belongs) in lists {
            if belongs {
                list.insert(slot);
            } else {
                list.remove(&slot);
            }
        }
    }
}
