//! Carries what pointers have written over to rapier.

use rapier3d::prelude::{LockedAxes, RigidBodyHandle};

use super::Physics;
use super::bodies::body_type;
use super::colliders::Attachment;
use super::frame::vector;
use super::rig::{Change, Id, Rig};
use crate::scene::{InstanceMut, InstanceRef};

impl Physics {
    pub fn apply_changes(&mut self, instance: &mut InstanceMut) {
        let Some(rig) = instance.resource_mut::<Rig>().filter(|rig| !rig.changes.is_empty()) else { return };
        let mut changes = std::mem::take(&mut rig.changes);
        changes.sort_unstable();
        changes.dedup();
        for change in changes.drain(..) {
            self.apply(change, instance.as_ref());
        }
        instance.resource_mut::<Rig>().into_iter().for_each(|rig| std::mem::swap(&mut rig.changes, &mut changes));
    }

    fn apply(&mut self, change: Change, instance: InstanceRef) -> Option<()> {
        let rig = instance.resource::<Rig>()?;
        let presence = self.instances.get_mut(instance.id)?;
        match change {
            Change::Shape(id) => {
                // It may be the source of a gravity field.
                presence.field_shapes.clear();
                drop(rig);
                self.reshape(instance, |rig, attachment| rig.colliders[attachment.index].uses_shape(id));
                self.world.wake_up_all(true);
            }
            Change::Material(id) => self.resurface(id, &rig, instance),
            Change::JointSettings(id) => {
                let links = presence.links.iter_mut().filter(|link| rig.joints[&link.node].settings == id);
                links.for_each(|link| link.rebuild(&rig, &mut self.world));
            }
            Change::Joint(node) => {
                presence.links.iter_mut().find(|link| link.node == node)?.rebuild(&rig, &mut self.world)
            }
            Change::Motion(node) => {
                let (handle, kind) = (presence.body_at[node]?, Some(rig.motion(node)?.kind));
                drop(rig);
                if std::mem::replace(&mut self.bodies.get_mut(handle.0)?.kind, kind) != kind {
                    let rigid = self.world.bodies.get_mut(handle)?;
                    rigid.set_body_type(body_type(kind), true);
                    rigid.set_locked_axes(LockedAxes::empty(), true);
                    if !self.carriers.contains(&handle) {
                        self.carriers.push(handle);
                    }
                    self.reshape(instance, |_, attachment| attachment.body == handle);
                }
                self.weigh(handle, instance);
            }
            Change::LinearVelocity(node) | Change::AngularVelocity(node) => {
                let handle = presence.body_at[node]
                    .filter(|it| self.bodies.get(it.0).is_some_and(|body| body.is_simulated()))?;
                let (rigid, motion) = (self.world.bodies.get_mut(handle)?, rig.motion(node)?);
                match change {
                    Change::LinearVelocity(_) => rigid.set_linvel(vector(motion.linear_velocity), true),
                    _ => rigid.set_angvel(vector(motion.angular_velocity), true),
                }
            }
            Change::WorldGravity => self.set_gravity(rig.gravity?.acceleration()),
            Change::Field => {
                presence.field_shapes.clear();
                self.world.wake_up_all(true);
            }
        }
        Some(())
    }

    fn reshape(&mut self, instance: InstanceRef, is_affected: impl Fn(&Rig, &Attachment) -> bool) {
        let Some((presence, rig)) = self.instances.get(instance.id).zip(instance.resource::<Rig>()) else { return };
        let affected: Vec<_> =
            (0..presence.attachments.len()).filter(|at| is_affected(&rig, &presence.attachments[*at])).collect();
        drop(rig);
        let bodies = affected.into_iter().filter_map(|position| self.fit_collider(instance, position, true)).collect();
        self.reweigh(bodies, instance);
    }

    pub(super) fn reweigh(&mut self, mut bodies: Vec<RigidBodyHandle>, instance: InstanceRef) {
        bodies.sort_unstable_by_key(|body| body.into_raw_parts());
        bodies.dedup();
        for body in bodies {
            self.weigh(body, instance);
        }
    }

    fn resurface(&mut self, id: Id, rig: &Rig, instance: InstanceRef) {
        let Some((presence, material)) = self.instances.get(instance.id).zip(rig.materials.get(id)) else { return };
        let users =
            presence.attachments.iter().filter(|attachment| rig.colliders[attachment.index].material == Some(id));
        for handle in users.filter_map(|attachment| attachment.collider) {
            if let Some((surface, collider)) =
                self.surfaces.0.get_mut(handle.0).zip(self.world.colliders.get_mut(handle))
            {
                surface.material = *material;
                surface.configure(collider);
                // rapier reuses a resting contact, coefficients and all, unless its shape is touched.
                collider.set_shape(collider.shared_shape().clone());
            }
        }
    }
}
