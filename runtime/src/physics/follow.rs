//! Bodies follow their nodes when an animation, a graph or the host moves them.
//!
//! A node that moves once teleports its body. One that moves in tick after tick holds it: the body
//! is given the velocity that keeps it on that path, so that it pushes and carries what it touches.
//! Translation and rotation are held apart, so a body that is only turned still falls.

use glam::{DQuat, DVec3};
use rapier3d::prelude::{LockedAxes, Pose, RigidBody, RigidBodyHandle, RigidBodyType};

use super::Physics;
use super::bodies::{Body, Hold, Mount, parent_matrix};
use super::frame::{Frame, rotation, vector};
use super::rig::{MotionKind, Rig};
use crate::asset::Transform;
use crate::scene::{InstanceMut, InstanceRef, Moves, Scene};

/// A speed that is this many m/s or rad/s above four times the last is a jump, as when a clip loops.
/// A sudden start is taken for one too, which costs it a tick of carrying.
const JUMP_SPEED: f64 = 1.0;

impl Physics {
    pub(super) fn follow_nodes(&mut self, instance: &mut InstanceMut, dt: f64) {
        let mut journal = std::mem::take(&mut instance.journal);
        let (instance_ref, mut refitted) = (instance.as_ref(), Vec::new());
        let placement = instance_ref.placement();
        let is_replaced = self
            .instances
            .get_mut(instance_ref.id)
            .is_some_and(|it| std::mem::replace(&mut it.placement, placement) != placement);
        for (node, moves) in journal.entries() {
            let Some(presence) = self.instances.get_mut(instance_ref.id) else { break };
            presence.chassis.iter_mut().for_each(|chassis| chassis.remount(instance_ref, node, moves));
            let attachments = presence.attachments_on(node);
            if let Some(body) = presence.body_at[node] {
                self.follow_node(body, instance_ref, (moves, is_replaced), dt);
            }
            refitted.extend(attachments.filter_map(|position| self.fit_collider(instance_ref, position, false)));
        }
        self.reweigh(refitted, instance_ref);
        self.link_joints(instance_ref);
        journal.clear();
        instance.journal = journal;
    }

    /// `is_replaced` if the whole instance has been moved.
    fn follow_node(
        &mut self,
        handle: RigidBodyHandle,
        instance: InstanceRef,
        (moves, is_replaced): (Moves, bool),
        dt: f64,
    ) -> Option<()> {
        let (body, rigid) = (self.bodies.get_mut(handle.0)?, self.world.bodies.get_mut(handle)?);
        let node = body.place.node;
        let matrix = instance.world_matrix(node)?;
        self.instances.get_mut(instance.id)?.has_moved_nested |= body.has_nested || body.is_nested;
        let Some(frame) = Frame::of(&matrix) else {
            if matrix.is_finite() || !body.is_simulated() {
                // It has been scaled to nothing, or sent out of the world.
                rigid.set_enabled(false);
            } else if !std::mem::replace(&mut body.is_moving, true) {
                // The write is not a number, so the node is put back where its body is.
                self.moving.push(handle);
            }
            return None;
        };
        let was_off = !rigid.is_enabled();
        rigid.set_enabled(true);
        body.stretch = frame.stretch;
        let mount = Mount::new(&parent_matrix(instance, node), &*instance.component::<Transform>(node)?, &frame.pose());

        let is_carried = !std::mem::replace(&mut body.mount, mount).has_same_parent(&mount) && !is_replaced;
        let before = body.hold.as_deref();
        let is_written = moves.translation_written || moves.rotation_written;
        // A dynamic body is teleported with its parent, but under one that keeps moving it is its own master.
        let is_dragged = is_carried && rigid.is_dynamic() && !is_written && before.is_some();
        if is_dragged && !std::mem::replace(&mut body.is_moving, true) {
            self.moving.push(handle);
        }
        let has_translation = (moves.translation_written || moves.shifted || was_off) && !is_dragged;
        let has_rotation = (moves.rotation_written || moves.turned || was_off) && !is_dragged;
        let velocity = before.filter(|_| dt > 0.0 && !was_off).and_then(|before| {
            let (offset, turn) = (frame.translation - before.translation, frame.rotation * before.rotation.inverse());
            let is_same_kind =
                (has_translation, has_rotation) == (before.has_translation, before.has_rotation) || !rigid.is_dynamic();
            let velocity = [offset / dt, shortest(turn) / dt];
            let jumps = |kind: usize| {
                before.velocity.is_some_and(|usual| velocity[kind].length() > 4.0 * usual[kind].length() + JUMP_SPEED)
            };
            (is_same_kind && !(has_translation && jumps(0) || has_rotation && jumps(1))).then_some(velocity)
        });

        let hold = Hold {
            has_translation,
            has_rotation,
            translation: frame.translation,
            rotation: frame.rotation,
            velocity,
            is_from_this_tick: true,
        };
        match velocity {
            None => hold.teleport(body, rigid),
            Some(velocity) if rigid.is_fixed() && velocity != [DVec3::ZERO; 2] => {
                rigid.set_body_type(RigidBodyType::KinematicVelocityBased, true);
                self.carriers.push(handle);
            }
            Some(_) => {}
        }
        if rigid.is_dynamic() {
            let mut locks = LockedAxes::empty();
            locks.set(LockedAxes::TRANSLATION_LOCKED, velocity.is_some() && has_translation);
            locks.set(LockedAxes::ROTATION_LOCKED, velocity.is_some() && has_rotation);
            rigid.set_locked_axes(locks, true);
        }
        match &mut body.hold {
            Some(held) => **held = hold,
            None => {
                body.hold = Some(Box::new(hold));
                self.held.push(handle);
            }
        }
        Some(())
    }

    /// Lets go of the bodies whose nodes were not moved in this tick. A dynamic one is thrown.
    pub(super) fn release_holds(&mut self, scene: &Scene) {
        self.held.retain(|handle| {
            let Some((body, rigid)) = self.bodies.get_mut(handle.0).zip(self.world.bodies.get_mut(*handle)) else {
                return false;
            };
            let Some(hold) = body.hold.take_if(|hold| !std::mem::take(&mut hold.is_from_this_tick)) else {
                return true;
            };
            if rigid.is_dynamic() {
                rigid.set_locked_axes(LockedAxes::empty(), true);
            } else if hold.velocity.is_some() {
                hold.teleport(body, rigid);
                let rig = scene.instance(body.place.instance).and_then(InstanceRef::resource::<Rig>);
                let own = rig
                    .as_ref()
                    .and_then(|rig| rig.motion(body.place.node))
                    .filter(|it| it.kind == MotionKind::Kinematic);
                rigid.set_linvel(own.map(|motion| vector(motion.linear_velocity)).unwrap_or_default(), true);
                rigid.set_angvel(own.map(|motion| vector(motion.angular_velocity)).unwrap_or_default(), true);
            }
            false
        });
    }

    /// Aims each held body at where its node will be when the coming step ends.
    pub(super) fn steer_held_bodies(&mut self) {
        let (lead, step) = (self.clock.lead, self.clock.seconds_per_step);
        for handle in &self.held {
            let Some(hold) = self.bodies.get(handle.0).and_then(|body| body.hold.as_deref()) else { continue };
            let Some([linear, angular]) = hold.velocity else { continue };
            let Some(rigid) = self.world.bodies.get_mut(*handle).filter(|rigid| !rigid.is_fixed()) else { continue };
            let mut ending = rigid.rotation().as_dquat();
            if hold.has_rotation || !rigid.is_dynamic() {
                let starting = std::mem::replace(&mut ending, DQuat::from_scaled_axis(angular * lead) * hold.rotation);
                rigid.set_angvel(vector(shortest(ending * starting.inverse()) / step), true);
            }
            if hold.has_translation || !rigid.is_dynamic() {
                let center = hold.translation + linear * lead + ending * rigid.local_center_of_mass().as_dvec3();
                rigid.set_linvel(vector((center - rigid.center_of_mass().as_dvec3()) / step), true);
            }
        }
    }
}

impl Hold {
    fn teleport(&self, body: &mut Body, rigid: &mut RigidBody) {
        let place = |pose: &Pose| {
            let translation = if self.has_translation { vector(self.translation) } else { pose.translation };
            Pose::from_parts(translation, if self.has_rotation { rotation(self.rotation) } else { pose.rotation })
        };
        body.poses = body.poses.each_ref().map(place);
        rigid.set_position(place(rigid.position()), true);
    }
}

/// A rotation as an axis times an angle of at most half a turn.
pub(super) fn shortest(turn: DQuat) -> DVec3 {
    (if turn.w < 0.0 { -turn } else { turn }).to_scaled_axis()
}
