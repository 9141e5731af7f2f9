//! Colliders that are not where rapier's broad phase has them.
//!
//! rapier learns of a move in its next step. To tell it sooner would make the simulation depend on what was asked
//! of it, so a query skips these colliders in the broad phase, and tests each where it now is.

use std::sync::{Arc, Mutex, PoisonError};

use glam::DAffine3;
use rapier3d::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier3d::prelude::{Collider, ColliderHandle, Pose, SharedShape};

use crate::physics::frame::{Frame, vector};
use crate::physics::state::Physics;
use crate::physics::table::Table;
use crate::scene::{InstanceRef, Scene};
use crate::state::State;

/// Finds the displaced colliders for the first query after a change, and keeps them for the next.
#[derive(Default, State)]
pub(in crate::physics) struct DisplacedCache {
    /// Whether rapier's own bodies or colliders may have been moved since the last step.
    #[state(unhashed)]
    has_world_changed: bool,
    #[state(cache)]
    found: Mutex<Arc<Displaced>>,
}

#[derive(Default)]
pub(super) struct Displaced {
    /// The scene's revision that it was found for; `None` if the world has changed since.
    revision: Option<u64>,
    handles: Vec<ColliderHandle>,
    entries: Table<Entry>,
}

struct Entry {
    /// Its node's matrix, if that is what has moved.
    matrix: Option<DAffine3>,
    /// `None` if it has been scaled to nothing.
    placement: Option<Placement>,
}

/// Where a collider is, in the world's space.
pub(super) struct Placement {
    pub pose: Pose,
    pub shape: SharedShape,
    pub bounds: Aabb,
}

impl Placement {
    fn new(pose: Pose, shape: SharedShape) -> Self {
        Self { pose, bounds: shape.compute_aabb(&pose), shape }
    }
}

impl DisplacedCache {
    pub fn note_world_change(&mut self) {
        self.has_world_changed = true;
        self.invalidate();
    }

    pub fn note_step(&mut self) {
        self.has_world_changed = false;
        self.invalidate();
    }

    pub fn invalidate(&mut self) {
        let found = self.found.get_mut().unwrap_or_else(PoisonError::into_inner);
        match Arc::get_mut(found) {
            Some(found) => found.revision = None,
            None => *found = Arc::default(),
        }
    }

    pub(super) fn get(&self, physics: &Physics, scene: &Scene) -> Arc<Displaced> {
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        if found.revision != Some(scene.revision()) {
            // Only a query that was leaked can still share it.
            if Arc::get_mut(&mut found).is_none() {
                *found = Arc::default();
            }
            if let Some(found) = Arc::get_mut(&mut found) {
                found.update(physics, scene, self.has_world_changed);
            }
        }
        found.clone()
    }
}

impl Displaced {
    pub fn contains(&self, handle: ColliderHandle) -> bool {
        !self.handles.is_empty() && self.entries.get(handle.0).is_some()
    }

    pub fn len(&self) -> usize {
        self.handles.len()
    }

    /// `None` if that one has been scaled to nothing.
    pub fn get(&self, index: usize) -> Option<(ColliderHandle, &Placement)> {
        let handle = *self.handles.get(index)?;
        Some((handle, self.entries.get(handle.0)?.placement.as_ref()?))
    }

    /// Journals only grow until the world next changes, so what was found for an earlier revision is kept.
    fn update(&mut self, physics: &Physics, scene: &Scene, has_world_changed: bool) {
        if self.revision.is_none() {
            for handle in self.handles.drain(..) {
                self.entries.remove(handle.0);
            }
            if has_world_changed {
                for (handle, collider) in physics.world.colliders.iter_enabled() {
                    if let Some(pose) = physics.unindexed_pose(handle, collider) {
                        self.insert(handle, None, Some(Placement::new(pose, collider.shared_shape().clone())));
                    }
                }
            }
        }
        self.revision = Some(scene.revision());

        for (id, own) in &physics.instances {
            let Some(instance) = scene.instance(id) else { continue };
            for position in instance.journal.entries().flat_map(|(node, _)| own.colliders_on(node)) {
                let attached = &own.colliders[position];
                let (Some(handle), Some(matrix)) = (attached.handle, instance.world_matrix(attached.node)) else {
                    continue;
                };
                if self.entries.get(handle.0).is_none_or(|known| known.matrix != Some(matrix)) {
                    self.insert(handle, Some(matrix), physics.placement_of_node(instance, position));
                }
            }
        }
        for (handle, shift) in physics.pending_teleports(scene) {
            let Some(capsule) = physics.world.colliders.get(handle).filter(|it| it.is_enabled()) else { continue };
            if shift.is_some() || self.contains(handle) {
                let pose = Pose::from_translation(vector(shift.unwrap_or_default())) * *capsule.position();
                self.insert(handle, None, Some(Placement::new(pose, capsule.shared_shape().clone())));
            }
        }
    }

    fn insert(&mut self, handle: ColliderHandle, matrix: Option<DAffine3>, placement: Option<Placement>) {
        if self.entries.get(handle.0).is_none() {
            self.handles.push(handle);
        }
        self.entries.insert(handle.0, Entry { matrix, placement });
    }
}

impl Physics {
    /// Where a collider is, if its body has left it behind, or the broad phase has yet to hear of it.
    fn unindexed_pose(&self, handle: ColliderHandle, collider: &Collider) -> Option<Pose> {
        let body = collider.parent().and_then(|body| self.world.bodies.get(body));
        let on_body = body.zip(collider.position_wrt_parent()).map(|(body, offset)| *body.position() * *offset);
        let pose = on_body.unwrap_or(*collider.position());
        // Ours are entered in the broad phase whenever they are built.
        let is_indexed = || {
            let leaf = || self.bvh().leaf_node(handle.into_raw_parts().0);
            self.surfaces.0.get(handle.0).is_some()
                || leaf().is_some_and(|it| it.aabb().contains(&collider.compute_aabb()))
        };
        (body.is_none_or(|body| body.is_enabled()) && (pose != *collider.position() || !is_indexed())).then_some(pose)
    }

    /// Where the next tick will put one of an instance's colliders.
    fn placement_of_node(&self, instance: InstanceRef, position: usize) -> Option<Placement> {
        let own = &self.instances[instance.id];
        let attached = &own.colliders[position];
        let (_, body_node) = own.owner(attached.node)?;
        let (body, on_body) = (Frame::of(&instance.world_matrix(body_node)?)?, self.frame_on_body(instance, position)?);
        let shape = match attached.frame {
            Some(old) if on_body.is_stretched_like(&old) => {
                self.world.colliders.get(attached.handle?)?.shared_shape().clone()
            }
            _ => self.build_shape(instance, position, &on_body)?,
        };
        Some(Placement::new(body.pose() * on_body.pose(), shape))
    }
}
