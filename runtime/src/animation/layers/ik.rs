//! Limbs that the host has given a target.

use glam::{DAffine3, DQuat, DVec3};
use hecs::Entity;
use serde::{Deserialize, Serialize};

use super::bone_pose::unit_rotation;
use super::rig::{Landmarks, landmarks};
use super::root_motion::transform_turn;
use super::two_bone::{Chain, Reach, RootSpace};
use crate::animation::overlay::Overlay;
use crate::asset::Transform;
use crate::scene::{GlobalTransform, InstanceMut, InstanceRef, Mismatch, SavedEntity, Scene};
use crate::state::State;
use crate::value::portable::{self, Portable};

/// Where a limb of two bones is to reach, for [`Runtime::set_ik`](crate::Runtime::set_ik).
///
/// A value that is not finite is ignored. With such a target, or one that is gone, the limb is as the clips have it.
#[derive(Clone, Copy, Debug, PartialEq, State)]
#[doc(alias = "TwoBoneIk")]
pub struct Ik {
    /// Whose space `point` and `rotation` are in, if not the world's.
    entity: Option<Entity>,
    point: DVec3,
    rotation: Option<DQuat>,
    pole: Option<DVec3>,
    weight: f64,
}

impl Ik {
    /// Reaches for a point in the world's space.
    pub fn point(point: impl Into<DVec3>) -> Self {
        Self { entity: None, point: point.into(), rotation: None, pole: None, weight: 1.0 }
    }

    /// Reaches for a node or the root of any instance, wherever that is in each tick.
    pub fn entity(entity: Entity) -> Self {
        Self { entity: Some(entity), ..Self::point(DVec3::ZERO) }
    }

    /// Reaches for this point in the space of the [entity](Self::entity), and not for its origin.
    #[must_use]
    pub fn offset(self, offset: impl Into<DVec3>) -> Self {
        Self { point: offset.into(), ..self }
    }

    /// A point in the world's space for the elbow or the knee to bend toward. Unless set, it bends as the clips do.
    #[must_use]
    pub fn pole(self, pole: impl Into<DVec3>) -> Self {
        Self { pole: Some(pole.into()).filter(|pole| pole.is_finite()), ..self }
    }

    /// The rotation of the hand or the foot, in the world's space or the target entity's. Unless set, it goes with the
    /// lower bone.
    #[must_use]
    pub fn rotation(self, rotation: DQuat) -> Self {
        Self { rotation: unit_rotation(rotation), ..self }
    }

    /// How far the limb goes from the clips' pose to the target, from 0 to 1; 1 unless set.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: if weight.is_finite() { weight.clamp(0.0, 1.0) } else { self.weight }, ..self }
    }
}

#[derive(State)]
pub(super) struct IkChain {
    pub chain: Chain,
    pub ik: Ik,
}

/// Knees bend forward, and all else backward.
fn default_bend(end: usize, landmarks: Option<Landmarks>) -> DVec3 {
    let forward = landmarks.map_or(DVec3::Z, |landmarks| landmarks.facing.inverse() * DVec3::Z);
    if landmarks.is_some_and(|landmarks| landmarks.feet.contains(&end)) { forward } else { -forward }
}

impl IkChain {
    /// `None` if the target is gone or not finite. `tip` is where the chain ends now.
    fn reach(&self, tip: DVec3, space: &RootSpace, instance: InstanceRef) -> Option<Reach> {
        let Ik { entity, point, rotation, pole, weight } = self.ik;
        let frame = match entity {
            Some(entity) => instance.world.get::<&GlobalTransform>(entity).ok()?.affine(),
            None => DAffine3::IDENTITY,
        };
        let target =
            Some(space.from_world.transform_point3(frame.transform_point3(point))).filter(|it| it.is_finite())?;
        let end = instance.world_matrix(self.chain.end)?;
        let end_turn = rotation.map(|rotation| {
            let [frame, end] = [frame, end].map(|matrix| Transform::from_affine(&matrix).rotation);
            (transform_turn(&space.from_world, frame * rotation * end.inverse()), weight)
        });
        Some(Reach {
            target: tip.lerp(target, weight),
            pole: pole.map(|pole| (space.from_world.transform_point3(pole), weight)),
            default_bend: default_bend(self.chain.end, landmarks(instance)),
            end_turn,
        })
    }
}

/// Solves each chain in turn, so that one may reach for what an earlier one has moved.
pub(super) fn solve(chains: &[IkChain], instance: &mut InstanceMut, overlay: &mut Overlay) {
    for own in chains.iter().filter(|own| own.ik.weight > 0.0) {
        instance.propagate();
        let Some(space) = RootSpace::of(instance.as_ref()) else { return };
        let Some(joints) = own.chain.joints(instance.as_ref(), &space) else { continue };
        if let Some(reach) = own.reach(joints[2], &space, instance.as_ref()) {
            own.chain.reach(joints, &reach, &space, instance, overlay);
        }
    }
}

/// An [`Ik`] in the portable part of a save.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedIk {
    entity: Option<SavedEntity>,
    #[serde(with = "portable")]
    point: DVec3,
    rotation: Option<Portable<DQuat>>,
    pole: Option<Portable<DVec3>>,
    weight: f64,
}

impl SavedIk {
    /// `None` if its target is gone.
    pub fn of(Ik { entity, point, rotation, pole, weight }: Ik, scene: &Scene) -> Option<Self> {
        let entity = match entity {
            Some(entity) => Some(scene.save_entity(entity)?),
            None => None,
        };
        Some(Self { entity, point, rotation: rotation.map(Portable), pole: pole.map(Portable), weight })
    }

    pub fn load(self, scene: &Scene) -> Result<Ik, Mismatch> {
        let entity = self.entity.map(|entity| scene.load_entity(entity)).transpose()?;
        let (rotation, pole) = (self.rotation.map(|it| it.0), self.pole.map(|it| it.0));
        Ok(Ik { entity, rotation, pole, ..Ik::point(self.point).weight(self.weight) })
    }
}
