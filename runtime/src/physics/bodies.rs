//! A rapier body and the node that it stands on.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use hecs::Entity;
use rapier3d::prelude::{MassProperties, Pose, RigidBodyHandle, RigidBodyType};

use super::frame::{Frame, mirrored_if, real};
use super::rig::{MotionKind, Rig};
use super::{Physics, mass};
use crate::asset::Transform;
use crate::scene::{Instance, InstanceRef};

/// A node of an instance.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub instance: Instance,
    pub node: usize,
    pub entity: Entity,
}

impl Place {
    pub(super) fn of(instance: InstanceRef, node: usize) -> Self {
        Self { instance: instance.id, node, entity: instance.entities[node] }
    }
}

pub(super) struct Body {
    pub place: Place,
    /// `None` for a collider that has no motion above it. It gets a fixed body, so that it can be animated.
    pub kind: Option<MotionKind>,
    /// Its pose at the start and the end of the step that last moved it.
    pub poses: [Pose; 2],
    pub moved_in_step: u64,
    /// Whether it is in [`Physics::moving`].
    pub is_moving: bool,
    pub is_nested: bool,
    pub has_nested: bool,
    pub mount: Mount,
    /// Its node's scale, mirror and shear, in the world.
    pub stretch: DMat3,
    pub hold: Option<Box<Hold>>,
}

/// Where a node was last moved to, by something other than the simulation.
pub(super) struct Hold {
    pub has_translation: bool,
    pub has_rotation: bool,
    pub translation: DVec3,
    pub rotation: DQuat,
    /// Linear and angular, in the world's space; `None` just after a teleport.
    pub velocity: Option<[DVec3; 2]>,
    pub is_from_this_tick: bool,
}

impl Body {
    /// Whether the simulation places its node, and not only the other way round.
    pub fn is_simulated(&self) -> bool {
        matches!(self.kind, Some(MotionKind::Kinematic | MotionKind::Dynamic))
    }
}

/// From a body's pose to its node's translation and rotation. The node keeps its scale.
#[derive(Clone, Copy)]
pub(super) struct Mount {
    to_parent: DAffine3,
    unturn: DQuat,
    is_mirrored: bool,
    /// What is left of the node's rotation when the body's is taken out.
    remainder: DQuat,
}

impl Mount {
    /// For a node that has the transform `local` while its body has `pose`.
    pub fn new(parent: &DAffine3, local: &Transform, pose: &Pose) -> Self {
        let mut mount = Self {
            to_parent: DAffine3::IDENTITY,
            unturn: DQuat::IDENTITY,
            is_mirrored: false,
            remainder: DQuat::IDENTITY,
        };
        mount.set_parent(parent);
        let own = Some(local.rotation.normalize()).filter(|it| it.is_finite()).unwrap_or_default();
        mount.remainder = (mount.locate(pose).1.inverse() * own).normalize();
        mount
    }

    pub fn has_same_parent(&self, other: &Self) -> bool {
        self.to_parent == other.to_parent
    }

    pub fn set_parent(&mut self, parent: &DAffine3) {
        if let Some(frame) = Frame::of(parent) {
            (self.to_parent, self.unturn) = (parent.inverse(), frame.rotation.inverse());
            self.is_mirrored = frame.stretch.determinant() < 0.0;
        }
    }

    #[inline]
    pub fn locate(&self, pose: &Pose) -> (DVec3, DQuat) {
        let turn = mirrored_if(self.is_mirrored, self.unturn * pose.rotation.as_dquat());
        (self.to_parent.transform_point3(pose.translation.as_dvec3()), turn * self.remainder)
    }
}

/// From the space that a node's transform is in to the world's, as of the last propagation.
pub(super) fn parent_matrix(instance: InstanceRef, node: usize) -> DAffine3 {
    instance
        .model
        .hierarchy
        .parent(node)
        .map_or(Some(instance.placement()), |it| instance.world_matrix(it))
        .unwrap_or_default()
}

pub(super) fn body_type(kind: Option<MotionKind>) -> RigidBodyType {
    match kind {
        None | Some(MotionKind::Static) => RigidBodyType::Fixed,
        Some(MotionKind::Kinematic) => RigidBodyType::KinematicVelocityBased,
        Some(MotionKind::Dynamic) => RigidBodyType::Dynamic,
    }
}

impl Physics {
    /// Gives a body the mass that its motion and its colliders now call for.
    pub(super) fn weigh(&mut self, handle: RigidBodyHandle, instance: InstanceRef) -> Option<()> {
        let body = self.bodies.get(handle.0).filter(|body| body.is_simulated())?;
        let mut rig = instance.world.get::<&mut Rig>(instance.root).ok()?;
        let motion = rig.motion_mut(body.place.node)?;
        let rigid = self.world.bodies.get_mut(handle)?;
        let solids = rigid.colliders().iter().filter_map(|collider| self.world.colliders.get(*collider));
        let solids = solids.filter(|collider| !collider.is_sensor() && collider.is_enabled()).filter_map(|collider| {
            Some(collider.shape().mass_properties(mass::DENSITY).transform_by(collider.position_wrt_parent()?))
        });
        let properties = mass::properties(motion, body.stretch, solids.sum::<MassProperties>());
        rigid.set_additional_mass_properties(properties, true);
        rigid.recompute_mass_properties_from_colliders(&self.world.colliders);
        rigid.set_gravity_scale(real(motion.gravity_factor), true);
        motion.computed.mass = properties.mass().into();
        motion.computed.center_of_mass = body.stretch.inverse() * properties.local_com.as_dvec3();
        motion.computed.inertia_diagonal = properties.principal_inertia().as_dvec3();
        Some(())
    }
}
