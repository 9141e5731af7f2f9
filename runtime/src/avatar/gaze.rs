//! Eyes that follow a target, and blink.

use glam::{DAffine3, DQuat, DVec3, EulerRot};
use hecs::Entity;

use super::overlay::Overlay;
use crate::math::Random;
use crate::property::Property;
use crate::scene::{GlobalTransform, InstanceMut, InstanceRef};

/// What a character's eyes follow.
#[derive(Clone, Copy, Debug, PartialEq)]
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
pub(super) struct Range {
    pub input: f64,
    pub output: f64,
}

impl Range {
    fn map(self, angle: f64) -> f64 {
        (angle / self.input.max(1e-5)).clamp(0.0, 1.0) * self.output
    }
}

pub(super) struct Gaze {
    pub head: usize,
    /// From the head's space to one between the eyes that, at rest, looks along +Z with +Y up.
    pub from_head: DAffine3,
    pub inner: Range,
    pub outer: Range,
    pub down: Range,
    pub up: Range,
    pub eyes: Eyes,
}

pub(super) enum Eyes {
    /// Left and right, each with its rotation in the T-pose.
    Bones([Option<(Property, DQuat)>; 2]),
    /// The controls that look left, right, down and up.
    Expressions([Option<usize>; 4]),
}

impl Gaze {
    /// The direction of a point in the world, between the eyes.
    pub fn toward(&self, instance: InstanceRef, point: DVec3) -> Option<DVec3> {
        let head = instance.placement() * instance.asset_matrix(self.head)?;
        (self.from_head * head.inverse()).transform_point3(point).try_normalize()
    }

    pub fn look(
        &self,
        direction: DVec3,
        instance: &mut InstanceMut,
        overlay: &mut Overlay,
        automatic: &mut Vec<(usize, f64)>,
    ) {
        let (left, down) = (direction.x.atan2(direction.z), (-direction.y).atan2(direction.x.hypot(direction.z)));
        match &self.eyes {
            Eyes::Bones(eyes) => {
                let pitch = self.down.map(down) - self.up.map(-down);
                for (eye, [to_left, to_right]) in eyes.iter().zip([[self.outer, self.inner], [self.inner, self.outer]])
                {
                    let Some((rotation, rest)) = eye else { continue };
                    let turn = DQuat::from_euler(EulerRot::YXZ, to_left.map(left) - to_right.map(-left), pitch, 0.0);
                    overlay.turn(instance, rotation, |under| under * rest.inverse() * turn * *rest);
                }
            }
            Eyes::Expressions(controls) => {
                let weights = [self.outer.map(left), self.outer.map(-left), self.down.map(down), self.up.map(-down)];
                automatic
                    .extend(controls.iter().zip(weights).filter_map(|(control, weight)| Some(((*control)?, weight))));
            }
        }
    }
}

pub(super) struct Blinker {
    random: Random,
    /// Since the last blink began; negative before the next.
    seconds: f64,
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
