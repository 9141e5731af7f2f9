//! Feet that are placed on the ground.
//!
//! A clip walks on a level floor. Each foot is raised or lowered by as much as the ground under it differs from that
//! floor, so it keeps its lift, and the hips go with the lower foot. All is in the space of the instance's root.

use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::legs::{Leg, Legs};
use crate::animation::{CharacterPhysics, Overlay, Reach, RootSpace};
use crate::scene::{InstanceMut, InstanceRef, Scene};
use crate::state::State;
use crate::value::portable;

// Lengths are in leg lengths, so that they fit a character of any size.

/// How far above and below the floor the ground is looked for.
const REACH: f64 = 0.6;

/// With no controller to say, a character is in the air if the ground under both feet is further below its floor.
const MAX_GAP: f64 = 0.15;

/// The greatest speeds of a foot's offset and of the hips', per second. Unlike damping, a limit adds no lag on a slope.
const FOOT_SPEED: f64 = 4.0;
const HIPS_SPEED: f64 = 1.5;

/// A sole is aligned in full up to the first of these lifts, and not at all from the second.
const ALIGNED_LIFT: [f64; 2] = [0.1, 0.4];

/// Smaller offsets, and tilts in radians, are the rounding errors of a level floor.
const NEGLIGIBLE: f64 = 1e-4;

/// The cosine of the steepest slope that a sole is aligned with.
const MIN_SLOPE_COSINE: f64 = 0.5;

/// In seconds: how long placement takes to come on or go off, and the time constant of a sole's tilt.
const FADE_SECONDS: f64 = 0.12;
const TILT_SECONDS: f64 = 0.04;

/// It is saved as it is: see `docs/saves.md`.
#[derive(Clone, Copy, Default, State, Serialize, Deserialize)]
struct Foot {
    /// The height of the ground under it, over the floor.
    #[serde(with = "portable")]
    ground: f64,
    /// On its way to `ground`.
    #[serde(with = "portable")]
    offset: f64,
    #[serde(with = "portable")]
    normal: DVec3,
}

/// It is saved as it is: see `docs/saves.md`.
#[derive(Clone, Copy, Default, State, Serialize, Deserialize)]
pub(super) struct FeetState {
    #[serde(rename = "enabled")]
    pub is_enabled: bool,
    #[serde(with = "portable")]
    weight: f64,
    /// Left and right.
    feet: [Foot; 2],
    /// The hips' offset.
    #[serde(with = "portable")]
    hips: f64,
    /// Where the root was in the last tick, in the world's space.
    #[serde(with = "portable")]
    origin: DVec3,
}

fn move_toward(from: f64, to: f64, step: f64) -> f64 {
    from + (to - from).max(-step).min(step)
}

/// The height of the ground under an ankle, over the floor, and its normal. Of heel and tip, the higher one decides.
fn find_ground(
    leg: &Leg,
    legs: &Legs,
    space: &RootSpace,
    instance: InstanceRef,
    cast: &mut impl FnMut(DVec3, DVec3) -> Option<[DVec3; 2]>,
) -> Option<(f64, DVec3)> {
    let (foot, reach) = (space.matrix(instance, leg.chain.end)?, REACH * legs.length);
    let at_height = |point: DVec3, height: f64| point + legs.up * (legs.floor + height - point.dot(legs.up));
    let down = space.to_world.transform_vector3(legs.up * -2.0 * reach);
    let under = |sole: DVec3| {
        let start = space.to_world.transform_point3(at_height(foot.transform_point3(sole), reach));
        let [point, normal] = cast(start, down)?;
        let normal = (space.to_world.matrix3.transpose() * normal).normalize_or_zero();
        let normal = if normal.dot(legs.up) >= MIN_SLOPE_COSINE { normal } else { legs.up };
        let from_floor = space.from_world.transform_point3(point) - at_height(foot.translation, 0.0);
        Some((from_floor.dot(normal) / normal.dot(legs.up), normal))
    };
    leg.sole.into_iter().filter_map(under).max_by(|a, b| a.0.total_cmp(&b.0))
}

impl FeetState {
    pub fn is_active(&self) -> bool {
        self.is_enabled || self.weight > 0.0
    }

    /// Finds the ground under the feet as the clips have them, and moves the offsets on by `dt` seconds.
    pub fn sense(
        &mut self,
        legs: &Legs,
        instance: InstanceRef,
        scene: &Scene,
        physics: &mut impl CharacterPhysics,
        dt: f64,
    ) {
        let Some(space) = RootSpace::of(instance) else { return };
        let rise = space.from_world.transform_vector3(space.to_world.translation - self.origin).dot(legs.up);
        self.origin = space.to_world.translation;

        let node = instance.entities[legs.legs[0].chain.upper];
        let is_on_ground = physics.is_on_ground(scene, node);
        let cast = &mut |start, down| physics.find_ground(scene, node, start, down);
        let may_stand = self.is_enabled && is_on_ground != Some(false);
        let grounds =
            legs.legs.map(|leg| if may_stand { find_ground(&leg, legs, &space, instance, cast) } else { None });
        let is_near = |(height, _): &(f64, DVec3)| *height > -MAX_GAP * legs.length;
        let stands = may_stand && is_on_ground.unwrap_or_else(|| grounds.iter().flatten().any(is_near));
        if stands {
            self.follow(grounds.map(|ground| ground.unwrap_or((0.0, legs.up))), rise, legs.length, dt);
        }
        self.weight = move_toward(self.weight, f64::from(stands), dt / FADE_SECONDS);
    }

    /// `rise` is how far the root has gone up in this tick.
    fn follow(&mut self, grounds: [(f64, DVec3); 2], rise: f64, leg_length: f64, dt: f64) {
        let lowest = grounds[0].0.min(grounds[1].0);
        if self.weight == 0.0 {
            self.feet = grounds.map(|(ground, normal)| Foot { ground, offset: ground, normal });
            self.hips = lowest;
            return;
        }
        let mut hips_jump: f64 = 0.0;
        for (foot, (ground, normal)) in self.feet.iter_mut().zip(grounds) {
            // A root that goes up a step at once leaves the body behind. One that goes up with a lift does not.
            let jump = (ground - foot.ground).max((-rise).min(0.0)).min((-rise).max(0.0));
            hips_jump = if jump.abs() > hips_jump.abs() { jump } else { hips_jump };
            foot.ground = ground;
            foot.offset = move_toward(foot.offset + jump, ground, FOOT_SPEED * leg_length * dt);
            foot.normal = foot.normal.lerp(normal, 1.0 - (-dt / TILT_SECONDS).exp()).normalize_or(normal);
        }
        let reach = REACH * leg_length;
        self.hips = move_toward(self.hips + hips_jump, lowest, HIPS_SPEED * leg_length * dt).max(-reach).min(reach);
    }

    /// Moves the hips, and bends the legs.
    pub fn apply(&self, legs: &Legs, instance: &mut InstanceMut, overlay: &mut Overlay) {
        let is_level = |offset: f64| (offset * self.weight).abs() < NEGLIGIBLE * legs.length;
        let is_at_rest = |foot: &Foot| is_level(foot.offset) && foot.normal.abs_diff_eq(legs.up, NEGLIGIBLE);
        if self.weight == 0.0 || is_level(self.hips) && self.feet.iter().all(is_at_rest) {
            return;
        }
        instance.propagate();
        let Some(space) = RootSpace::of(instance.as_ref()) else { return };
        for top in &legs.tops {
            space.shift(instance, overlay, *top, legs.up * self.hips * self.weight);
        }
        // Nothing has been propagated since, so the legs are solved as if the hips had stayed and the ground had moved.
        for (leg, foot) in legs.legs.iter().zip(&self.feet) {
            let joints = leg.chain.joints(instance.as_ref(), &space);
            let Some((joints, matrix)) = joints.zip(space.matrix(instance.as_ref(), leg.chain.end)) else { continue };
            let [heel, tip] = leg.sole.map(|sole| matrix.transform_point3(sole).dot(legs.up) - legs.floor);
            let [full, none] = ALIGNED_LIFT.map(|lift| lift * legs.length);
            let alignment = ((none - heel.min(tip)) / (none - full)).clamp(0.0, 1.0) * self.weight;
            let normal = legs.up.lerp(foot.normal, alignment).normalize_or(legs.up);
            // An ankle is as far from a slope as from a floor, and so further above it.
            let extra_height = leg.ankle_height * (1.0 / normal.dot(legs.up) - 1.0);
            let reach = Reach {
                target: joints[2] + legs.up * ((foot.offset - self.hips) * self.weight + extra_height),
                pole: None,
                default_bend: legs.forward,
                end_turn: Some((DQuat::from_rotation_arc(legs.up, normal), 1.0)),
            };
            leg.chain.reach(joints, &reach, &space, instance, overlay);
        }
    }
}
