//! A head that turns to what the eyes look at.

use glam::{DAffine3, DQuat, DVec2, DVec3, EulerRot};
use serde::{Deserialize, Serialize};

use super::bones::{HEAD, NECK, parent_among};
use super::gaze::angles;
use super::skeleton::Skeleton;
use crate::animation::{Overlay, RootSpace, transform_turn};
use crate::math::slerp;
use crate::scene::InstanceMut;
use crate::state::State;
use crate::value::portable;

/// The neck's share of the turn.
const NECK_SHARE: f64 = 0.4;

/// A head that is let go of is back with its clips below this weight.
const MIN_WEIGHT: f64 = 1e-3;

/// How the head follows a target, for [`Character::set_head_tracking`](super::Character::set_head_tracking). A value
/// that is not finite is ignored.
#[derive(Clone, Copy, Debug, PartialEq, State)]
pub struct HeadTracking {
    max_yaw: f64,
    max_pitch: f64,
    seconds: f64,
    weight: f64,
}

impl Default for HeadTracking {
    fn default() -> Self {
        Self { max_yaw: 70f64.to_radians(), max_pitch: 40f64.to_radians(), seconds: 0.4, weight: 1.0 }
    }
}

fn clamped_or(value: f64, max: f64, fallback: f64) -> f64 {
    if value.is_finite() { value.clamp(0.0, max) } else { fallback }
}

impl HeadTracking {
    /// With a human's limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// How far it turns from the chest to either side, and up or down, in radians; 70° and 40° unless set.
    #[must_use]
    pub fn limits(self, yaw: f64, pitch: f64) -> Self {
        let max_yaw = clamped_or(yaw, std::f64::consts::PI, self.max_yaw);
        Self { max_yaw, max_pitch: clamped_or(pitch, std::f64::consts::FRAC_PI_2, self.max_pitch), ..self }
    }

    /// The time in which it covers 95% of a turn; 0.4 s unless set.
    #[must_use]
    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds: clamped_or(seconds, f64::MAX, self.seconds), ..self }
    }

    /// How far it goes from the clips' pose to the target, from 0 to 1; 1 unless set.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: clamped_or(weight, 1.0, self.weight), ..self }
    }
}

#[derive(Default, State)]
pub(super) struct HeadState {
    /// They stay while the head returns.
    settings: HeadTracking,
    is_enabled: bool,
    /// The yaw and the pitch from the chest, on their way to the target's.
    angles: DVec2,
    weight: f64,
}

fn rotation(angles: DVec2) -> DQuat {
    DQuat::from_euler(EulerRot::YXZ, angles.x, angles.y, 0.0)
}

impl HeadState {
    pub fn set(&mut self, settings: Option<HeadTracking>) {
        self.is_enabled = settings.is_some();
        self.settings = settings.unwrap_or(self.settings);
    }

    /// Advances by `dt` seconds, and turns the neck and the head. `target` is in the world's space.
    pub fn update(
        &mut self,
        target: Option<DVec3>,
        dt: f64,
        skeleton: &Skeleton,
        instance: &mut InstanceMut,
        overlay: &mut Overlay,
    ) {
        let target = target.filter(|target| self.is_enabled && target.is_finite());
        if target.is_none() && self.weight == 0.0 {
            return;
        }
        instance.propagate();
        let (Some(space), Some(head)) = (RootSpace::of(instance.as_ref()), skeleton.nodes[HEAD]) else { return };
        let chest = parent_among(&skeleton.nodes, NECK).and_then(|bone| skeleton.nodes[bone]);
        // To the root's space from one that moves with a node, and that at rest looks along +Z with +Y up.
        let frame = |node: usize| {
            let at_rest = DAffine3::from_quat(skeleton.rest.facing) * skeleton.rest.matrices[node];
            Some(space.matrix(instance.as_ref(), node)? * at_rest.inverse())
        };
        let (Some(head_frame), Some(origin)) = (frame(head), space.position(instance.as_ref(), head)) else { return };
        let chest_frame = chest.and_then(frame).unwrap_or(DAffine3::from_quat(skeleton.rest.facing.inverse()));
        let from_chest = |direction| DVec2::from(angles(chest_frame.inverse().transform_vector3(direction)));

        let animated = from_chest(head_frame.transform_vector3(DVec3::Z));
        let wanted = target.map(|target| from_chest(space.from_world.transform_point3(target) - origin));
        if !animated.is_finite() {
            return;
        }
        self.follow(animated, wanted.filter(|wanted| wanted.is_finite()), dt);
        if self.weight == 0.0 {
            return;
        }

        let turn = rotation(animated.lerp(self.angles, self.weight)) * rotation(animated).inverse();
        let turn = transform_turn(&chest_frame, turn);
        let neck = skeleton.nodes[NECK].filter(|neck| instance.model.hierarchy.contains(*neck, head));
        let neck_share = neck.map_or(0.0, |_| NECK_SHARE);
        for (node, share) in [(neck, neck_share), (Some(head), 1.0 - neck_share)] {
            if let Some(node) = node {
                space.turn(instance, overlay, node, slerp(DQuat::IDENTITY, turn, share));
            }
        }
    }

    /// Moves the angles and the weight on. They start from where the clips have the head.
    fn follow(&mut self, animated: DVec2, wanted: Option<DVec2>, dt: f64) {
        let HeadTracking { max_yaw, max_pitch, seconds, weight } = self.settings;
        // e⁻³ is 5%.
        let share = if seconds > 0.0 { 1.0 - (-3.0 * dt / seconds).exp() } else { 1.0 };
        if self.weight == 0.0 {
            self.angles = animated;
        }
        if let Some(wanted) = wanted {
            let limits = DVec2::new(max_yaw, max_pitch);
            self.angles = self.angles.lerp(wanted.clamp(-limits, limits), share);
        }
        self.weight += (wanted.map_or(0.0, |_| weight) - self.weight) * share;
        if wanted.is_none() && self.weight < MIN_WEIGHT {
            self.weight = 0.0;
        }
    }
}

/// A [`HeadState`] in the portable part of a save.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedHead {
    enabled: bool,
    limits: [f64; 2],
    seconds: f64,
    full_weight: f64,
    #[serde(with = "portable")]
    angles: DVec2,
    weight: f64,
}

impl SavedHead {
    /// `None` if the head is left to the clips.
    pub fn of(&HeadState { settings, is_enabled, angles, weight }: &HeadState) -> Option<Self> {
        let HeadTracking { max_yaw, max_pitch, seconds, weight: full_weight } = settings;
        let saved = Self { enabled: is_enabled, limits: [max_yaw, max_pitch], seconds, full_weight, angles, weight };
        (is_enabled || weight > 0.0).then_some(saved)
    }

    pub fn load(self) -> HeadState {
        let Self { enabled, limits: [yaw, pitch], seconds, full_weight, angles, weight } = self;
        let settings = HeadTracking::new().limits(yaw, pitch).seconds(seconds).weight(full_weight);
        let angles = if angles.is_finite() { angles } else { DVec2::ZERO };
        HeadState { settings, is_enabled: enabled, angles, weight: weight.clamp(0.0, 1.0) }
    }
}
