//! Eyes that follow a target, and blink.

use glam::{DAffine3, DQuat, DVec3, EulerRot};
use hecs::Entity;

use super::bones::{HEAD, Paired, Side};
use super::rest::rotation_of;
use super::skeleton::Skeleton;
use crate::animation::Overlay;
use crate::math::Random;
use crate::property::Property;
use crate::scene::{GlobalTransform, InstanceMut, InstanceRef};
use crate::state::State;

/// What a character's eyes follow.
#[derive(Clone, Copy, Debug, PartialEq, State)]
#[non_exhaustive]
pub enum LookTarget {
    /// A point in the world's space.
    Point(DVec3),
    /// A node or the root of any instance.
    Entity(Entity),
    /// The active camera.
    Camera,
}

impl LookTarget {
    /// In the world's space.
    pub(super) fn locate(self, instance: InstanceRef) -> Option<DVec3> {
        match self {
            Self::Point(point) => Some(point),
            Self::Entity(entity) => Some(instance.world.get::<&GlobalTransform>(entity).ok()?.affine().translation),
            Self::Camera => instance.view.map(|view| view.position),
        }
    }
}

/// An angle of up to `input` radians gives up to `output`, in radians or as a weight.
#[derive(Clone, Copy)]
pub(super) struct RangeMap {
    pub input: f64,
    pub output: f64,
}

impl RangeMap {
    fn map(self, angle: f64) -> f64 {
        (angle / self.input.max(1e-5)).clamp(0.0, 1.0) * self.output
    }
}

/// How far eyes follow, and by what.
#[derive(Clone, Copy)]
pub(super) struct GazeSettings {
    /// From the head to between the eyes.
    pub offset: DVec3,
    pub inner: RangeMap,
    pub outer: RangeMap,
    pub down: RangeMap,
    pub up: RangeMap,
    /// The controls that look left, right, down and up. With `None`, the eyes' bones turn.
    pub controls: Option<[Option<usize>; 4]>,
}

impl GazeSettings {
    /// With no VRM `lookAt`, eyes follow their target up to 30°, by these controls if there are any.
    pub fn fallback(controls: [Option<usize>; 4]) -> Self {
        let (controls, input) = (Some(controls).filter(|controls| *controls != [None; 4]), 30f64.to_radians());
        let range = RangeMap { input, output: if controls.is_some() { 1.0 } else { input } };
        Self { offset: DVec3::ZERO, inner: range, outer: range, down: range, up: range, controls }
    }
}

#[derive(Clone)]
pub(super) struct Gaze {
    settings: GazeSettings,
    head: usize,
    /// From the head's space to one between the eyes that, at rest, looks along +Z with +Y up.
    from_head: DAffine3,
    /// Left and right, each with its rotation in the T-pose.
    eyes: [Option<(Property, DQuat)>; 2],
}

/// The angles by which a direction is to the left of +Z, and below it.
pub(super) fn angles(direction: DVec3) -> (f64, f64) {
    (direction.x.atan2(direction.z), (-direction.y).atan2(direction.x.hypot(direction.z)))
}

impl Gaze {
    /// `None` with no head. `rotation` is that property of any node.
    pub fn new(settings: GazeSettings, skeleton: &Skeleton, rotation: Property) -> Option<Self> {
        let head = skeleton.nodes[HEAD]?;
        let turned = |node: usize| skeleton.rest.facing * rotation_of(&skeleton.rest.matrices[node]);
        let eye = |side: Side| {
            let node = skeleton.nodes[side.bone(Paired::EYE)]?;
            Some((Property { indices: [node, 0, 0], ..rotation }, turned(node)))
        };
        let from_head = DAffine3::from_quat(turned(head)) * DAffine3::from_translation(-settings.offset);
        Some(Self { settings, head, from_head, eyes: Side::BOTH.map(eye) })
    }

    /// The direction of a point in the world, between the eyes.
    pub fn toward(&self, instance: InstanceRef, point: DVec3) -> Option<DVec3> {
        let head = instance.placement() * instance.asset_matrix(self.head)?;
        (self.from_head * head.inverse()).transform_point3(point).try_normalize()
    }

    /// For eyes that move by expressions: adds the weights of their controls.
    pub fn add_control_weights(&self, direction: DVec3, procedural_weights: &mut Vec<(usize, f64)>) {
        let (GazeSettings { outer, down, up, controls, .. }, (yaw, pitch)) = (self.settings, angles(direction));
        let weights = [outer.map(yaw), outer.map(-yaw), down.map(pitch), up.map(-pitch)];
        let controls = controls.into_iter().flatten().zip(weights);
        procedural_weights.extend(controls.filter_map(|(control, weight)| Some((control?, weight))));
    }

    /// For eyes that move by bones: turns them, by the `factor` that expressions leave of the gaze.
    pub fn rotate_eyes(&self, direction: DVec3, factor: f64, instance: &mut InstanceMut, overlay: &mut Overlay) {
        let GazeSettings { inner, outer, down, up, controls: None, .. } = self.settings else { return };
        let (yaw, pitch) = angles(direction);
        let pitch = (down.map(pitch) - up.map(-pitch)) * factor;
        for (eye, [to_left, to_right]) in self.eyes.iter().zip([[outer, inner], [inner, outer]]) {
            let Some((rotation, rest)) = eye else { continue };
            let turn = DQuat::from_euler(EulerRot::YXZ, (to_left.map(yaw) - to_right.map(-yaw)) * factor, pitch, 0.0);
            overlay.rotate(instance, rotation, |base| base * rest.inverse() * turn * *rest);
        }
    }
}

#[derive(State)]
pub(super) struct Blinker {
    pub random: Random,
    /// The time since the last blink began; negative before the next.
    pub seconds: f64,
}

impl Blinker {
    const CLOSING: f64 = 0.06;
    const OPENING: f64 = 0.12;

    pub fn new(seed: u64) -> Self {
        Self { random: Random(seed), seconds: Self::CLOSING + Self::OPENING }
    }

    /// Returns how far the eyes are shut. They blink every two to six seconds.
    pub fn advance(&mut self, dt: f64) -> f64 {
        self.seconds += dt;
        if self.seconds >= Self::CLOSING + Self::OPENING {
            self.seconds = -2.0 - 4.0 * self.random.unit();
        }
        (self.seconds / Self::CLOSING).min(1.0 - (self.seconds - Self::CLOSING) / Self::OPENING).max(0.0)
    }
}
