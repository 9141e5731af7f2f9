//! Takes the bodies, colliders and joints of despawned nodes out of the simulation.

use super::state::Physics;
use crate::scene::InstanceRef;

impl Physics {
    pub(super) fn remove_despawned_nodes(&mut self, instance: InstanceRef) {
        let Some(own) = self.instances.get(instance.id) else { return };
        // A node that has outlived its body's node is part of no body.
        let is_despawned = |node: usize| instance.live_entity(Some(node)).is_none();
        let has_lost = |node: usize| is_despawned(node) || own.owner(node).is_some_and(|(_, body)| is_despawned(body));
        let gone: Vec<bool> = (0..instance.entities.len()).map(has_lost).collect();
        let is_gone = |node: usize| gone[node];
        for position in 0..own.colliders.len() {
            let attached = &self.instances[instance.id].colliders[position];
            if let Some(handle) = attached.handle.filter(|_| is_gone(attached.node)) {
                self.wake_touching(handle);
                self.wake_within_field(instance.id, position);
            }
        }

        let own = &mut self.instances[instance.id];
        for chassis in &mut own.chassis {
            chassis.unmount_parts(is_gone);
        }
        let joints = &own.data.properties.joints;
        let is_broken = |node: usize| is_gone(node) || is_gone(joints[&node].connected_node);
        own.unlinked.retain(|node| !is_broken(*node));
        for link in own.links.extract_if(.., |link| is_broken(link.node)) {
            link.remove(&mut self.world);
        }

        for attached in own.colliders.iter_mut().filter(|attached| is_gone(attached.node)) {
            let Some(handle) = attached.handle.take() else { continue };
            attached.frame = None;
            self.surfaces.0.remove(handle.0);
            self.world.remove_collider(handle);
            self.scratch.stale_masses.push(attached.body);
        }
        for handle in &own.handles {
            if self.bodies.get(handle.0).is_some_and(|body| is_gone(body.node.node)) {
                self.world.remove_body(*handle);
                self.bodies.remove(handle.0);
            }
        }
        self.update_stale_masses(instance);
        self.displaced.invalidate();
    }
}
