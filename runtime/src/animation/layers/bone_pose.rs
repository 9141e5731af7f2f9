//! A bone that the host sets after the clips.

use glam::{DQuat, DVec3, DVec4};
use serde::{Deserialize, Serialize};

use crate::animation::overlay::{Field, Overlay, Part};
use crate::math::slerp;
use crate::scene::InstanceMut;
use crate::state::State;
use crate::value::portable::Portable;

/// Parts of a node's transform, in its parent's space, for [`Runtime::set_bone`](crate::Runtime::set_bone). Those that
/// are not set stay as the clips have them. A value that is not finite is ignored.
#[derive(Clone, Copy, Debug, PartialEq, State)]
pub struct BonePose {
    translation: Option<DVec3>,
    rotation: Option<DQuat>,
    scale: Option<DVec3>,
    weight: f64,
    is_additive: bool,
}

impl Default for BonePose {
    fn default() -> Self {
        Self { translation: None, rotation: None, scale: None, weight: 1.0, is_additive: false }
    }
}

/// `None` if it is zero or not finite.
pub(super) fn unit_rotation(rotation: DQuat) -> Option<DQuat> {
    DVec4::from(rotation).try_normalize().map(DQuat::from_vec4)
}

impl BonePose {
    /// A pose that sets nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the translation.
    #[must_use]
    pub fn translation(self, translation: impl Into<DVec3>) -> Self {
        Self { translation: Some(translation.into()).filter(|it| it.is_finite()), ..self }
    }

    /// Sets the rotation.
    #[must_use]
    pub fn rotation(self, rotation: DQuat) -> Self {
        Self { rotation: unit_rotation(rotation), ..self }
    }

    /// Sets the scale.
    #[must_use]
    pub fn scale(self, scale: impl Into<DVec3>) -> Self {
        Self { scale: Some(scale.into()).filter(|it| it.is_finite()), ..self }
    }

    /// How far the bone goes from the clips' pose to this one, from 0 to 1; 1 unless set.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: if weight.is_finite() { weight.clamp(0.0, 1.0) } else { self.weight }, ..self }
    }

    /// Adds to the clips' pose, and does not replace it. The rotation is then about the bone's own axes, and the scale
    /// is a factor.
    #[must_use]
    pub fn additive(self) -> Self {
        Self { is_additive: true, ..self }
    }

    pub(super) fn apply(&self, node: usize, instance: &mut InstanceMut, overlay: &mut Overlay) {
        let mut set_vector = |part, own: Option<DVec3>, add: fn(DVec4, DVec4) -> DVec4| {
            let Some(own) = own.map(|own| own.extend(0.0)) else { return };
            overlay.change(instance, Field::Node(node, part), |base| {
                base.lerp(if self.is_additive { add(base, own) } else { own }, self.weight)
            });
        };
        set_vector(Part::Translation, self.translation, |base, own| base + own);
        set_vector(Part::Scale, self.scale, |base, own| base * own);
        if let Some(own) = self.rotation {
            overlay.rotate(instance, Field::Node(node, Part::Rotation), |base| {
                slerp(base, if self.is_additive { base * own } else { own }, self.weight)
            });
        }
    }
}

/// A [`BonePose`] in the portable part of a save.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedBonePose {
    translation: Option<Portable<DVec3>>,
    rotation: Option<Portable<DQuat>>,
    scale: Option<Portable<DVec3>>,
    weight: f64,
    additive: bool,
}

impl From<BonePose> for SavedBonePose {
    fn from(BonePose { translation, rotation, scale, weight, is_additive }: BonePose) -> Self {
        let [translation, scale] = [translation, scale].map(|it| it.map(Portable));
        Self { translation, rotation: rotation.map(Portable), scale, weight, additive: is_additive }
    }
}

impl From<SavedBonePose> for BonePose {
    fn from(SavedBonePose { translation, rotation, scale, weight, additive }: SavedBonePose) -> Self {
        let [translation, scale] = [translation, scale].map(|it| it.map(|it| it.0));
        Self { translation, rotation: rotation.map(|it| it.0), scale, weight: 1.0, is_additive: additive }
            .weight(weight)
    }
}
