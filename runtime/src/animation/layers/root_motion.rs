//! Root motion: its settings, and handing it over.

use glam::{DAffine3, DQuat, DVec3};

use super::physics::CharacterPhysics;
use super::rig::{find_bone, landmarks};
use crate::asset::Transform;
use crate::error::Error;
use crate::key::Key;
use crate::scene::{GlobalTransform, Instance, InstanceRef, Scene};
use crate::state::State;

/// What becomes of the way that clips travel and turn along the ground, for
/// [`Runtime::set_root_motion`](crate::Runtime::set_root_motion). Either way, the clips play on the spot.
#[derive(Clone, Debug, PartialEq)]
pub struct RootMotion {
    node: Option<Key>,
    is_applied: bool,
}

impl RootMotion {
    /// It is yours to read from [`Runtime::root_motion`](crate::Runtime::root_motion), or to ignore.
    pub fn extracted() -> Self {
        Self { node: None, is_applied: false }
    }

    /// It also drives the instance's character controller, or else moves the instance's root.
    pub fn applied() -> Self {
        Self { node: None, is_applied: true }
    }

    /// The node that is followed; a humanoid's hips unless set.
    #[must_use]
    pub fn node(self, node: impl Into<Key>) -> Self {
        Self { node: Some(node.into()), ..self }
    }
}

#[derive(State)]
pub(crate) struct RootMotionState {
    pub node: usize,
    pub is_applied: bool,
    /// Of the last tick, in the space of the instance's root.
    pub last: Transform,
}

/// A turn as it looks through a matrix, which may mirror it.
pub(crate) fn transform_turn(matrix: &DAffine3, turn: DQuat) -> DQuat {
    let axis = matrix.transform_vector3(turn.xyz()).normalize_or_zero() * matrix.matrix3.determinant().signum();
    DQuat::from_vec4((axis * turn.xyz().length()).extend(turn.w))
}

impl RootMotionState {
    pub(super) fn new(settings: &RootMotion, instance: InstanceRef) -> Result<Self, Error> {
        let node = match &settings.node {
            Some(key) => find_bone(instance, key)?,
            None => landmarks(instance).ok_or(Error::NoCharacter)?.hips,
        };
        Ok(Self { node, is_applied: settings.is_applied, last: Transform::IDENTITY })
    }

    /// If it is applied, moves the instance's controller or its root by that of the last tick.
    pub(super) fn hand_over(&self, scene: &mut Scene, id: Instance, physics: &mut impl CharacterPhysics) {
        let Some(instance) = scene.instance(id).filter(|_| self.is_applied && self.last != Transform::IDENTITY) else {
            return;
        };
        let through = |matrix: DAffine3| -> (DVec3, DQuat) {
            (matrix.transform_vector3(self.last.translation), transform_turn(&matrix, self.last.rotation))
        };
        let in_world = instance.resource::<GlobalTransform>().map(|root| through(root.affine()));
        let (Some((displacement, turn)), Some(node)) = (in_world, instance.entities.get(self.node)) else { return };
        if physics.drive(scene, *node, displacement, turn) {
            return;
        }
        let Some(mut instance) = scene.instance_mut(id) else { return };
        if let Some(mut root) = instance.resource_mut::<Transform>().copied() {
            let (displacement, turn) = through(root.to_affine());
            root.translation += displacement;
            root.rotation = (turn * root.rotation).normalize();
            instance.set_transform(None, root);
        }
    }
}
