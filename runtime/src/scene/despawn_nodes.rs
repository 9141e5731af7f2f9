//! Despawning part of an instance.

use std::sync::Arc;

use super::attachment::{Attachment, Holder, Socket};
use super::{Change, Instance, InstanceRef, Scene};
use crate::asset::NodeFlags;

impl Scene {
    /// Despawns a node and those under it. What is attached elsewhere is not under it, and what is attached to it is
    /// let go. The subsystems are yet to be told.
    pub fn despawn_subtree(&mut self, id: Instance, top: usize) {
        let Some(instance) = self.instance(id) else { return };
        let (hierarchy, mut doomed) = (&instance.model.hierarchy, Vec::new());
        let mut span = hierarchy.span(top);
        while let Some(position) = span.next() {
            let node = hierarchy.order()[position];
            if node != top && instance.attachments.get(Some(node)).is_some() {
                span.start = hierarchy.span(node).end;
            } else {
                doomed.push(node);
            }
        }
        for entity in doomed.iter().filter_map(|node| instance.live_entity(Some(*node))).collect::<Vec<_>>() {
            self.world.despawn(entity).ok();
        }
        self.has_lent_world = true;
        self.pool.withhold_free_ids(&mut self.world);
        self.note_despawned(id, doomed);
        self.release_orphans();
    }

    /// Finishes the despawn of each node or root that the host has taken out of the world itself. Its children stay
    /// where they are. Returns their instances, of which the subsystems are yet to be told.
    #[inline]
    pub fn forget_lost_nodes(&mut self) -> Vec<Instance> {
        if !self.may_have_lost_nodes {
            return Vec::new();
        }
        self.may_have_lost_nodes = false;
        let mut losses = Vec::new();
        for instance in self.instances() {
            let Some(entry) = self.roster.get(instance.id) else { continue };
            let is_lost = |node: &usize| instance.live_entity(Some(*node)).is_none() && !entry.has_despawned(*node);
            let lost: Vec<usize> = (0..instance.entities.len()).filter(is_lost).collect();
            if !lost.is_empty() || instance.live_entity(None).is_none() {
                let pins: Vec<_> = (0..instance.entities.len()).filter_map(|node| pin(instance, node)).collect();
                losses.push((instance.id, lost, pins));
            }
        }
        let changed = losses.iter().map(|(id, ..)| *id).collect();
        for (id, lost, pins) in losses {
            for pin in pins {
                self.instances[id].attachments.insert(pin);
            }
            self.note_despawned(id, lost);
        }
        self.release_orphans();
        changed
    }

    fn note_despawned(&mut self, id: Instance, nodes: Vec<usize>) {
        for &node in &nodes {
            self.changes.note(id, Change::Node(node as u32));
            self.instances[id].stale.mark(node);
            self.instances[id].attachments.remove(Some(node));
        }
        Arc::make_mut(&mut self.roster).note_despawned(id, nodes);
    }
}

/// For a node whose parent is gone, the attachment that keeps it as it last was.
fn pin(instance: InstanceRef, node: usize) -> Option<Attachment> {
    let parent = instance.file_parent(Some(node))?;
    if instance.live_entity(parent.node).is_some() || instance.attachments.get(Some(node)).is_some() {
        return None;
    }
    let (global, own) = (instance.world_matrix(node)?, *instance.component::<NodeFlags>(node)?);
    let matrix = Some(global * instance.local_matrix(node)?.inverse()).filter(|it| it.is_finite()).unwrap_or(global);
    let flags = NodeFlags { visible: instance.inherited_flags(node)?.visible || !own.visible, ..NodeFlags::ALL };
    Some(Attachment { node: Some(node), holder: Holder::Nothing, socket: Socket::ON_HOLDER, matrix, flags })
}
