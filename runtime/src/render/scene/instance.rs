//! One instance in the retained scene, and which of its meshes each change reaches.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::adjacency::Adjacency;
use super::deformations::Deformations;
use super::instance_lods::InstanceLods;
use super::lod::LodGroups;
use super::materials::MaterialState;
use super::mesh_node::{MeshNode, Update};
use super::objects::Objects;
use crate::asset::Model;
use crate::scene::{Instance, InstanceRef, MorphWeights, Swaps};

pub(super) struct RetainedInstance {
    /// What its meshes were listed from. If any but the swaps changes, it is made anew.
    pub id: Instance,
    model: Arc<Model>,
    scene: Option<usize>,
    variant: Option<usize>,
    is_first_person: bool,
    swaps: Arc<Swaps>,

    meshes: Vec<MeshNode>,
    /// By mesh: the index of its group in `lods`.
    groups: Vec<Option<u32>>,
    lods: InstanceLods,
    /// By node: the meshes whose place depends on it.
    followers: Adjacency,
    /// By the instance's index of a material: the meshes that have it, and what their batches were chosen by.
    users: Adjacency,
    materials: Vec<Option<MaterialState>>,
    /// The nodes that have morph weights, with those that were last seen.
    weights: Vec<(usize, Vec<f64>)>,

    /// The meshes that have to be placed again, as a list and by index.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl RetainedInstance {
    /// All its meshes are yet to be [placed](Self::place_stale).
    pub fn new(update: &mut Update) -> Self {
        let instance = update.instance;
        let mut retained = Self {
            id: instance.id,
            model: instance.model.clone(),
            scene: instance.scene,
            variant: instance.variant,
            is_first_person: instance.is_first_person,
            swaps: instance.swaps.clone(),
            meshes: Vec::new(),
            groups: Vec::new(),
            lods: InstanceLods::new(instance, update.lods),
            followers: Adjacency::default(),
            users: Adjacency::default(),
            materials: Vec::new(),
            weights: Vec::new(),
            stale: Vec::new(),
            is_stale: Vec::new(),
        };
        retained.list_meshes(update);
        for index in (0..instance.materials.len()).filter(|index| !retained.users.get(*index).is_empty()) {
            let uploaded = update.resources.material(instance, update.resources.model(&instance.model), Some(index));
            retained.materials[index] = Some(MaterialState::new(instance, Some(index), uploaded));
        }
        retained
    }

    pub fn remove(self, objects: &mut Objects, deformations: &mut Deformations, lods: &mut LodGroups) {
        for mesh in self.meshes.into_iter().rev() {
            mesh.remove(objects, deformations);
        }
        self.lods.remove(self.id.slot(), lods);
    }

    pub fn is_for(&self, instance: InstanceRef) -> bool {
        Arc::ptr_eq(&self.model, &instance.model)
            && (self.id, self.scene) == (instance.id, instance.scene)
            && (self.variant, self.is_first_person) == (instance.variant, instance.is_first_person)
    }

    pub fn has_swaps_of(&self, instance: InstanceRef) -> bool {
        Arc::ptr_eq(&self.swaps, &instance.swaps)
    }

    pub fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Lists its meshes under the instance's swaps. Those that the swaps have not changed keep their objects.
    pub fn list_meshes(&mut self, update: &mut Update) {
        let instance = update.instance;
        let old_swaps = std::mem::replace(&mut self.swaps, instance.swaps.clone());
        let old_followers = std::mem::take(&mut self.followers);
        let mut old: Vec<Option<MeshNode>> = self.meshes.drain(..).map(Some).collect();
        let was_stale = std::mem::take(&mut self.is_stale);
        self.stale.clear();

        let members = self.lods.list_members(instance);
        self.groups = members.iter().map(|member| member.group).collect();
        self.is_stale = vec![false; members.len()];
        for (index, member) in (0..).zip(&members) {
            let is_same = |mesh: &MeshNode| {
                (mesh.node as usize, mesh.level, mesh.stand_in) == (member.node, member.level, member.stand_in)
            };
            let mut candidates = old_followers.get(member.node).iter().map(|index| *index as usize);
            let kept = candidates.find(|index| old[*index].as_ref().is_some_and(is_same)).filter(|_| {
                old_swaps.agrees_on(&instance.swaps, member.node)
                    && !self.has_other_materials(instance, &old_swaps, member.node)
            });
            if kept.is_none_or(|index| was_stale[index]) {
                self.mark_mesh(index);
            }
            let kept = kept.and_then(|index| old[index].take());
            self.meshes.push(kept.unwrap_or_else(|| MeshNode::new(update, member.node, member.level, member.stand_in)));
        }
        for mesh in old.into_iter().flatten() {
            mesh.remove(update.objects, update.deformations);
        }
        self.index_meshes(instance);
    }

    /// Whether an index of a node's material now means another one, which may differ in having an outline.
    fn has_other_materials(&self, instance: InstanceRef, old_swaps: &Swaps, node: usize) -> bool {
        let borrowed = |material: usize| material.checked_sub(self.model.materials.len());
        !old_swaps.is_empty()
            && (instance.primitives(node).filter_map(|primitive| borrowed(primitive.material?)))
                .any(|place| !old_swaps.agrees_on_borrowed(&instance.swaps, place))
    }

    fn index_meshes(&mut self, instance: InstanceRef) {
        let hierarchy = &instance.model.hierarchy;
        let (mut followers, mut users, mut morphed) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (index, mesh) in (0..).zip(&self.meshes) {
            let node = mesh.node as usize;
            followers.push((mesh.node, index));
            if let Some(stand_in) = mesh.stand_in {
                followers.push((stand_in.finest, index));
                followers.extend(hierarchy.parent(stand_in.root as usize).map(|parent| (parent as u32, index)));
            }
            if let Some(skin) = instance.skin(node) {
                // A joint that has been despawned follows its ancestors.
                let mut seen = HashSet::new();
                for &joint in &skin.joints {
                    let unseen = hierarchy.lineage(joint).take_while(|ancestor| seen.insert(*ancestor));
                    followers.extend(unseen.map(|ancestor| (ancestor as u32, index)));
                }
            }
            users.extend(instance.primitives(node).filter_map(|it| Some((it.material? as u32, index))));
            if !instance.default_weights(node).is_empty() {
                morphed.insert(node);
            }
        }
        users.dedup();
        self.followers = Adjacency::new(instance.entities.len(), &followers);
        self.users = Adjacency::new(instance.materials.len(), &users);
        self.materials.resize(instance.materials.len(), None);
        self.weights = morphed.into_iter().map(|node| (node, Vec::new())).collect();
    }

    #[inline]
    fn mark_mesh(&mut self, index: u32) {
        if !self.is_stale[index as usize] {
            self.is_stale[index as usize] = true;
            self.stale.push(index);
        }
    }

    #[inline]
    pub fn mark_node(&mut self, node: usize) {
        for position in 0..self.followers.get(node).len() {
            self.mark_mesh(self.followers.get(node)[position]);
        }
    }

    pub fn mark_all(&mut self) {
        for index in 0..self.meshes.len() {
            self.mark_mesh(index as u32);
        }
    }

    /// Marks the nodes whose morph weights have changed. A host can write those through a shared borrow of the world,
    /// which no log sees. Returns whether there were any.
    pub fn mark_new_weights(&mut self, instance: InstanceRef) -> bool {
        let mut has_any = false;
        for position in 0..self.weights.len() {
            let (node, seen) = &mut self.weights[position];
            let Some(morph) = instance.component::<MorphWeights>(*node) else { continue };
            if morph.weights() != seen {
                morph.weights().clone_into(seen);
                let node = *node;
                self.mark_node(node);
                has_any = true;
            }
        }
        has_any
    }

    /// Call it when one of the instance's materials is up to date on the GPU. `has_changed` says whether its numbers have.
    pub fn follow_material(&mut self, update: &mut Update, index: usize, has_changed: bool) {
        let (instance, resources, users) = (update.instance, update.resources, self.users.get(index));
        if users.is_empty() {
            return;
        }
        let uploaded = resources.material(instance, resources.model(&instance.model), Some(index));
        let state = Some(MaterialState::new(instance, Some(index), uploaded));
        let has_new_state = state != self.materials[index];
        self.materials[index] = state;
        // A solid material's numbers make no difference to its shadow.
        if has_new_state || has_changed && !uploaded.variant.is_solid() {
            for &user in users {
                self.meshes[user as usize].follow_material(update, index, has_new_state);
            }
        }
    }

    pub fn place_stale(&mut self, update: &mut Update) {
        for index in self.stale.drain(..).map(|index| index as usize) {
            self.is_stale[index] = false;
            self.meshes[index].place(update);
            if let Some(group) = self.groups[index] {
                self.lods.mark_stale(group);
            }
        }
        self.lods.update_bounds(update, &self.meshes);
    }
}
