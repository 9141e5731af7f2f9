//! VRMC_node_constraint.

use glam::{DQuat, DVec3};

use super::rest::rotation_of;
use crate::animation::Overlay;
use crate::asset::Transform;
use crate::math::slerp;
use crate::property::Property;
use crate::scene::{InstanceMut, InstanceRef};

#[derive(Clone)]
pub(super) struct Constraint {
    pub node: usize,
    pub rotation: Property,
    pub source: usize,
    pub weight: f64,
    pub kind: Kind,
}

/// The axes are the constrained node's own.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Roll(DVec3),
    Aim(DVec3),
    Rotation,
}

impl Constraint {
    pub fn apply(&self, instance: &mut InstanceMut, overlay: &mut Overlay) {
        let rest = instance.model.nodes[self.node].rest.rotation.normalize();
        if let Some(wanted) = self.wanted(instance.as_ref(), rest) {
            overlay.rotate(instance, &self.rotation, |_| slerp(rest, wanted, self.weight));
        }
    }

    fn wanted(&self, instance: InstanceRef, rest: DQuat) -> Option<DQuat> {
        let source_rest = instance.model.nodes[self.source].rest.rotation.normalize();
        let source = instance.component::<Transform>(self.source)?.rotation.normalize();
        Some(match self.kind {
            Kind::Rotation => rest * source_rest.inverse() * source,
            Kind::Roll(axis) => {
                let turn = rest.inverse() * source * source_rest.inverse() * rest;
                rest * DQuat::from_rotation_arc(axis, (turn * axis).try_normalize()?).inverse() * turn
            }
            Kind::Aim(axis) => {
                let parent =
                    instance.model.hierarchy.parent(self.node).and_then(|parent| instance.asset_matrix(parent));
                let toward =
                    instance.asset_matrix(self.source)?.translation - instance.asset_matrix(self.node)?.translation;
                let toward = rotation_of(&parent.unwrap_or_default()).inverse() * toward;
                DQuat::from_rotation_arc((rest * axis).try_normalize()?, toward.try_normalize()?) * rest
            }
        })
    }
}
