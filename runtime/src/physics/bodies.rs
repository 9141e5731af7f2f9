//! A rapier body and the node that it belongs to.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use hecs::Entity;
use rapier3d::prelude::{Pose, RigidBodyHandle, RigidBodyType};

use super::data::MotionKind;
use super::frame::{Frame, mirrored_if};
use crate::asset::Transform;
use crate::scene::{Instance, InstanceRef};
use crate::state::State;

/// A node of an instance.
#[derive(Clone, Copy, State)]
pub(crate) struct NodeRef {
    pub instance: Instance,
    pub node: usize,
    pub entity: Entity,
}

impl NodeRef {
    pub(super) fn of(instance: InstanceRef, node: usize) -> Self {
        Self { instance: instance.id, node, entity: instance.entities[node] }
    }
}

/// What the runtime knows of one of its rapier bodies.
#[derive(State)]
pub(super) struct Body {
    pub node: NodeRef,
    /// `None` for a collider that has no motion above it. It gets a fixed body, so that it can be animated.
    pub kind: Option<MotionKind>,
    /// Its pose at the start and the end of the step that last moved it.
    pub poses: [Pose; 2],
    pub moved_in_step: u64,
    /// Whether it is in the list of bodies whose nodes have yet to catch up.
    pub is_moving: bool,
    /// Whether it is under a simulated body, and whether any body is under it.
    pub is_nested: bool,
    pub has_nested: bool,
    pub to_node: PoseToNode,
    /// Its node's scale, mirror and shear, in the world's space.
    pub stretch: DMat3,
    /// Set if its node was moved in this tick or the last.
    pub target: Option<KinematicTarget>,
    pub carry: Carry,
}

/// What attachments mean for a body.
#[derive(Clone, Copy, PartialEq, State)]
pub(super) enum Carry {
    /// It is under none.
    Free,
    /// Its motion is dynamic, but it is kinematic and follows its node.
    Held,
    /// It is under one, and is simulated as its motion says.
    Loose,
}

/// Where an animation, a graph or the host last moved a body's node to, in the world's space.
#[derive(Clone, Copy, State)]
pub(super) struct KinematicTarget {
    /// Which parts of the pose it governs. The simulation keeps the other.
    pub has_translation: bool,
    pub has_rotation: bool,
    pub translation: DVec3,
    pub rotation: DQuat,
    /// Linear and angular, in m/s and rad/s; `None` just after a teleport.
    pub velocity: Option<[DVec3; 2]>,
    pub is_from_this_tick: bool,
}

impl Body {
    /// Whether the simulation places its node, and not only the other way round.
    pub fn is_simulated(&self) -> bool {
        matches!(self.kind, Some(MotionKind::Kinematic | MotionKind::Dynamic))
    }

    /// Adds it, once, to the bodies whose nodes have yet to catch up.
    pub fn mark_moving(&mut self, handle: RigidBodyHandle, moving: &mut Vec<RigidBodyHandle>) {
        if !self.is_moving {
            self.is_moving = true;
            moving.push(handle);
        }
    }
}

/// From a body's pose to its node's translation and rotation. The node keeps its scale.
#[derive(Clone, Copy, State)]
pub(super) struct PoseToNode {
    to_parent: DAffine3,
    inverse_parent_rotation: DQuat,
    is_mirrored: bool,
    /// What is left of the node's rotation when the body's is taken out.
    remainder: DQuat,
}

impl PoseToNode {
    /// For a node that has the transform `local` while its body has `pose`.
    pub fn new(parent: &DAffine3, local: &Transform, pose: &Pose) -> Self {
        let mut mapping = Self {
            to_parent: DAffine3::IDENTITY,
            inverse_parent_rotation: DQuat::IDENTITY,
            is_mirrored: false,
            remainder: DQuat::IDENTITY,
        };
        mapping.set_parent(parent);
        let own = Some(local.rotation.normalize()).filter(|it| it.is_finite()).unwrap_or_default();
        mapping.remainder = (mapping.locate(pose).1.inverse() * own).normalize();
        mapping
    }

    pub fn has_same_parent(&self, other: &Self) -> bool {
        self.to_parent == other.to_parent
    }

    pub fn set_parent(&mut self, parent: &DAffine3) {
        if let Some(frame) = Frame::of(parent) {
            (self.to_parent, self.inverse_parent_rotation) = (parent.inverse(), frame.rotation.inverse());
            self.is_mirrored = frame.stretch.determinant() < 0.0;
        }
    }

    #[inline]
    pub fn locate(&self, pose: &Pose) -> (DVec3, DQuat) {
        let turn = mirrored_if(self.is_mirrored, self.inverse_parent_rotation * pose.rotation.as_dquat());
        (self.to_parent.transform_point3(pose.translation.as_dvec3()), turn * self.remainder)
    }
}

pub(super) fn body_type(kind: Option<MotionKind>) -> RigidBodyType {
    match kind {
        None | Some(MotionKind::Static) => RigidBodyType::Fixed,
        Some(MotionKind::Kinematic) => RigidBodyType::KinematicVelocityBased,
        Some(MotionKind::Dynamic) => RigidBodyType::Dynamic,
    }
}
