//! Puts an instance into the simulation, and takes it out.

use glam::DMat3;
use rapier3d::prelude::{Pose, RigidBodyBuilder, RigidBodyHandle};

use super::bodies::{Body, Mount, Place, body_type, parent_matrix};
use super::colliders::Attachment;
use super::frame::{Frame, vector};
use super::pointers::velocity_axes;
use super::rig::{MotionKind, Rig};
use super::vehicle::Chassis;
use super::{Physics, Presence};
use crate::asset::Transform;
use crate::scene::{Instance, InstanceMut, InstanceRef, Journal};

/// A body may sleep once no point of it moves faster than about twice this many m/s. rapier's own
/// threshold stops things that are plainly still drifting.
const SLEEP_SPEED: f32 = 0.01;

impl Physics {
    /// The instance must have had its [`Rig`] attached.
    pub(super) fn add_instance(&mut self, instance: &mut InstanceMut) -> Option<()> {
        instance.journal = Journal::of(instance.entities.len());
        let instance = instance.as_ref();
        let mut rig = instance.world.get::<&mut Rig>(instance.root).ok()?;
        let mut presence = Presence {
            body_at: vec![None; instance.entities.len()],
            placement: instance.placement(),
            ..Presence::default()
        };

        let owners = self.spawn_bodies(instance, &mut rig, &mut presence);
        let attachments = rig
            .colliders
            .iter()
            .enumerate()
            .filter_map(|(index, collider)| Some(Attachment::new(index, collider.node, owners[collider.node]?)));
        presence.attachments = attachments.collect();
        presence.attachments.sort_by_key(|attachment| attachment.node);
        let joints = rig.joints.iter().filter(|(node, it)| owners[**node].and(owners[it.connected_node]).is_some());
        presence.unlinked = joints.map(|(node, _)| *node).collect();
        presence.chassis = Chassis::gather(instance, &rig, &owners, &self.bodies);
        if let Some(gravity) = rig.gravity {
            self.set_gravity(gravity.acceleration());
        }
        if !rig.fields.is_empty() {
            self.world.wake_up_all(true);
        }
        drop(rig);

        let bodies: Vec<_> = presence.body_at.iter().flatten().copied().collect();
        let machines = presence.chassis.iter().map(|chassis| chassis.body);
        self.carriers
            .extend(machines.chain(bodies.iter().copied().filter(|body| self.world.bodies[*body].is_kinematic())));
        let attachments = 0..presence.attachments.len();
        self.instances.insert(instance.id, presence);
        self.link_joints(instance);
        for attachment in attachments {
            self.fit_collider(instance, attachment, false);
        }
        for body in bodies {
            self.weigh(body, instance);
        }
        Some(())
    }

    /// Returns the body that each node of the scene is part of.
    fn spawn_bodies(
        &mut self,
        instance: InstanceRef,
        rig: &mut Rig,
        presence: &mut Presence,
    ) -> Vec<Option<RigidBodyHandle>> {
        let (hierarchy, count) = (&instance.state.model.hierarchy, instance.entities.len());
        let (mut has_collider, mut is_joined) = (vec![false; count], vec![false; count]);
        rig.colliders.iter().for_each(|collider| has_collider[collider.node] = true);
        for (node, joint) in &rig.joints {
            (is_joined[*node], is_joined[joint.connected_node]) = (true, true);
        }

        let mut owners: Vec<Option<RigidBodyHandle>> = vec![None; count];
        // For each node, the nearest body at or above it that the simulation moves.
        let mut movers: Vec<Option<RigidBodyHandle>> = vec![None; count];
        for node in instance.model.scene_nodes(instance.scene) {
            let (owner, mover) = hierarchy.parent(node).map_or((None, None), |parent| (owners[parent], movers[parent]));
            (owners[node], movers[node]) = (owner, mover);
            let is_under_motion = owner.and_then(|it| self.bodies.get(it.0)).is_some_and(|body| body.kind.is_some());
            let kind = rig.motion(node).map(|motion| motion.kind);
            if kind.is_some() || has_collider[node] && !is_under_motion || is_joined[node] && owner.is_none() {
                let handle = self.spawn_body(instance, node, rig, mover.is_some());
                (owners[node], presence.body_at[node]) = (Some(handle), Some(handle));
                if kind.is_some_and(|kind| kind != MotionKind::Static) {
                    movers[node] = Some(handle);
                }
                if let Some(carrier) = mover.and_then(|it| self.bodies.get_mut(it.0)) {
                    carrier.has_nested = true;
                    presence.nested.push(handle);
                }
            }
            self.owners.extend(owners[node].map(|owner| (instance.entities[node], owner)));
        }
        owners
    }

    fn spawn_body(&mut self, instance: InstanceRef, node: usize, rig: &mut Rig, is_nested: bool) -> RigidBodyHandle {
        let frame = instance.world_matrix(node).as_ref().and_then(Frame::of);
        let (pose, kind) = (frame.map_or(Pose::IDENTITY, |it| it.pose()), rig.motion(node).map(|motion| motion.kind));
        let mut builder = RigidBodyBuilder::new(body_type(kind)).pose(pose).enabled(frame.is_some());
        // rapier sweeps any fast body against fixed colliders. This adds platforms and doors.
        builder = builder.ccd_enabled(kind == Some(MotionKind::Dynamic));
        if let Some(motion) = rig.motion_mut(node) {
            let axes = velocity_axes(instance, node, motion.dialect);
            (motion.linear_velocity, motion.angular_velocity) =
                (axes * motion.linear_velocity, axes * motion.angular_velocity);
            if motion.kind != MotionKind::Static {
                builder = builder.linvel(vector(motion.linear_velocity)).angvel(vector(motion.angular_velocity));
            }
        }
        let mut rigid = builder.build();
        rigid.activation_mut().normalized_linear_threshold = SLEEP_SPEED;
        rigid.activation_mut().angular_threshold = SLEEP_SPEED;
        // rapier would otherwise cap a spin at an eighth of a turn in a step, which a fan or a marble exceeds.
        rigid.set_allow_fast_rotation(true);
        let handle = self.world.insert_body(rigid);

        let local = instance.component::<Transform>(node).map_or(Transform::IDENTITY, |it| *it);
        let body = Body {
            place: Place::of(instance, node),
            kind,
            poses: [pose; 2],
            moved_in_step: 0,
            is_moving: false,
            is_nested,
            has_nested: false,
            mount: Mount::new(&parent_matrix(instance, node), &local, &pose),
            stretch: frame.map_or(DMat3::IDENTITY, |it| it.stretch),
            hold: None,
        };
        self.bodies.insert(handle.0, body);
        handle
    }

    pub(super) fn remove_instance(&mut self, instance: Instance, entities: &[hecs::Entity]) {
        let Some(presence) = self.instances.remove(instance) else { return };
        for collider in presence.attachments.iter().filter_map(|attachment| attachment.collider) {
            self.surfaces.0.remove(collider.0);
        }
        for body in presence.body_at.into_iter().flatten() {
            self.world.remove_body(body);
            self.bodies.remove(body.0);
        }
        for entity in entities {
            self.owners.remove(entity);
        }
        // It may have been what held others up, by gravity or under their wheels.
        self.world.wake_up_all(true);
    }
}
