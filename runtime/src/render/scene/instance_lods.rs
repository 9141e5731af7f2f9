//! The levels of detail of one instance: which meshes are in them, and their bounds.

use std::collections::BTreeSet;

use super::lod::{GroupId, LevelId, LodGroup, LodGroups};
use super::mesh_node::{MeshNode, StandIn, Update};
use crate::asset::Bounds;
use crate::scene::InstanceRef;

/// A node whose mesh is drawn, and as what. Many groups may share a coarser level, so a node can come many times.
pub(super) struct Member {
    pub node: usize,
    pub level: Option<LevelId>,
    pub stand_in: Option<StandIn>,
    /// The index of its group in [`InstanceLods`].
    pub group: Option<u32>,
}

#[derive(Default)]
pub(super) struct InstanceLods {
    /// In depth-first order.
    groups: Vec<Group>,
    /// Indices of those whose bounds are out of date.
    stale: BTreeSet<u32>,
}

struct Group {
    id: GroupId,
    node: usize,
    parent: Option<u32>,
    children: Vec<u32>,
    /// Indices of the instance's mesh nodes that are in any of its levels, but for those of its children.
    meshes: Vec<u32>,
}

impl InstanceLods {
    pub fn new(instance: InstanceRef, all: &mut LodGroups) -> Self {
        let (hierarchy, mut groups) = (&instance.model.hierarchy, Vec::<Group>::new());
        for &node in &instance.members.detailed {
            let index = groups.len() as u32;
            let mut parent = index.checked_sub(1);
            while let Some(outer) =
                parent.map(|it| &groups[it as usize]).filter(|it| !hierarchy.contains(it.node, node))
            {
                parent = outer.parent;
            }
            let id = all.groups.insert(LodGroup {
                model: instance.model.clone(),
                node,
                parent: parent.map(|parent| groups[parent as usize].id),
                finest_bounds: Bounds::EMPTY,
                shown_bounds: Bounds::EMPTY,
            }) as GroupId;
            if let Some(parent) = parent {
                groups[parent as usize].children.push(index);
            }
            groups.push(Group { id, node, parent, children: Vec::new(), meshes: Vec::new() });
        }
        if !groups.is_empty() {
            all.of_instances.insert(instance.id.slot(), groups.iter().map(|group| group.id).collect());
        }
        Self { groups, stale: BTreeSet::new() }
    }

    pub fn remove(self, slot: u32, all: &mut LodGroups) {
        all.of_instances.remove(&slot);
        for group in self.groups {
            all.groups.remove(group.id as usize);
        }
    }

    /// Lists the instance's mesh nodes, in every level. Their indices in the list are how it knows them from now on.
    pub fn list_members(&mut self, instance: InstanceRef) -> Vec<Member> {
        let (model, hierarchy) = (&instance.model, &instance.model.hierarchy);
        let mut members = Vec::with_capacity(instance.members.meshes.len());
        // Both lists are in depth-first order.
        let (mut next, mut within) = (0, None);
        for &node in &instance.members.meshes {
            let position = hierarchy.span(node).start;
            while self.groups.get(next).is_some_and(|group| hierarchy.span(group.node).start <= position) {
                (within, next) = (Some(next as u32), next + 1);
            }
            while let Some(left) =
                within.map(|it| &self.groups[it as usize]).filter(|group| !hierarchy.contains(group.node, node))
            {
                within = left.parent;
            }
            let level = within.map(|index| LevelId { group: self.groups[index as usize].id, level: 0 });
            members.push(Member { node, level, stand_in: None, group: within });
        }

        for (index, group) in (0..).zip(&mut self.groups) {
            for (level, &root) in (1..=u16::MAX).zip(&model.lods.levels[&group.node].coarser) {
                let level = Some(LevelId { group: group.id, level });
                let stand_in = Some(StandIn { root: root as u32, finest: group.node as u32 });
                let nodes = hierarchy.order()[hierarchy.span(root)].iter().filter(|it| instance.mesh(**it).is_some());
                members.extend(nodes.map(|&node| Member { node, level, stand_in, group: Some(index) }));
            }
            group.meshes.clear();
            self.stale.insert(index);
        }
        for (index, member) in (0..).zip(&members) {
            if let Some(group) = member.group {
                self.groups[group as usize].meshes.push(index);
            }
        }
        members
    }

    pub fn mark_stale(&mut self, group: u32) {
        self.stale.insert(group);
    }

    /// Call it once the meshes have been placed.
    pub fn update_bounds(&mut self, update: &mut Update, meshes: &[MeshNode]) {
        // Groups may nest, so the inner ones come first.
        while let Some(index) = self.stale.pop_last() {
            let group = &self.groups[index as usize];
            let inner =
                group.children.iter().map(|child| &update.lods.groups[self.groups[*child as usize].id as usize]);
            let mut finest = inner.fold(Bounds::EMPTY, |all, child| all.union(child.finest_bounds));
            let mut shown = Bounds::EMPTY;
            for mesh in group.meshes.iter().map(|index| &meshes[*index as usize]) {
                let node = mesh.node as usize;
                if mesh.stand_in.is_none() && update.pose.capture(update.instance, node).is_some() {
                    finest = finest.union(update.pose.mesh_bounds(update.instance, node));
                }
                shown = mesh.objects.iter().map(|id| *update.objects.bounds(*id)).fold(shown, Bounds::union);
            }
            let own = &mut update.lods.groups[group.id as usize];
            (own.finest_bounds, own.shown_bounds) = (finest, shown);
            update.objects.changes.has_new_lods = true;
            self.stale.extend(group.parent);
        }
    }
}
