//! A walker's collision with a scene's colliders, and with its meshes if it has no static collider.

use std::f64::consts::TAU;

use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::rapier3d::control::{CharacterAutostep, CharacterLength, KinematicCharacterController};
use gltf_runtime::physics::rapier3d::prelude::{Collider, Pose, QueryFilter};
use gltf_runtime::{Ray, Runtime};

/// The highest ledge that is walked up, in metres.
const STEP_HEIGHT: f64 = 0.4;

/// How far the feet are lifted for a horizontal move, in metres.
const CLEARANCE: f64 = 0.03;

/// A body of up to this many kilograms is pushed aside, and a heavier one is in the way.
const PUSHED_MASS: f32 = 40.0;

/// Meshes are probed by rays of this length, at these heights, in metres.
const PROBE_LENGTH: f64 = 0.3;
const PROBE_HEIGHTS: [f64; 2] = [STEP_HEIGHT + 0.05, 1.6];
const PROBE_COUNT: u32 = 8;

pub struct Collision {
    uses_meshes: bool,
    /// The height of a floor that is everywhere.
    floor_height: f64,
}

pub struct MoveResult {
    pub feet: DVec3,
    pub is_on_ground: bool,
}

impl Collision {
    pub fn of(runtime: &Runtime, floor_height: f64) -> Self {
        let rapier = runtime.rapier();
        let is_static = |it: &Collider| {
            let is_fixed = it.parent().is_none_or(|body| rapier.bodies[body].is_fixed());
            is_fixed && !it.is_sensor() && it.shape().as_halfspace().is_none()
        };
        Self { uses_meshes: !rapier.colliders.iter_enabled().any(|(_, it)| is_static(it)), floor_height }
    }

    /// Where the `visitor` gets to, from `feet`, if it tries to move by `wanted`.
    pub fn move_character(
        &self,
        runtime: &Runtime,
        visitor: Entity,
        feet: DVec3,
        wanted: DVec3,
        dt: f64,
    ) -> MoveResult {
        let mut result = move_among_colliders(runtime, visitor, feet, wanted, dt)
            .unwrap_or(MoveResult { feet: feet + wanted, is_on_ground: false });
        let mut floor = self.floor_height;
        if self.uses_meshes {
            result.feet = move_among_meshes(runtime, feet, result.feet);
            let knees = result.feet.with_y(feet.y + STEP_HEIGHT);
            floor = mesh_distance(runtime, knees, DVec3::NEG_Y).map_or(floor, |drop| floor.max(knees.y - drop));
        }
        if result.feet.y <= floor {
            result = MoveResult { feet: result.feet.with_y(floor), is_on_ground: true };
        }
        result
    }
}

fn move_among_colliders(runtime: &Runtime, visitor: Entity, feet: DVec3, wanted: DVec3, dt: f64) -> Option<MoveResult> {
    let (rapier, own) = (runtime.rapier(), runtime.rigid_body(visitor)?);
    let capsule = &rapier.colliders[*rapier.bodies.get(own)?.colliders().first()?];
    let is_obstacle = |_, collider: &Collider| {
        let body = collider.parent().map(|body| &rapier.bodies[body]);
        collider.is_enabled() && body.is_none_or(|body| !body.is_dynamic() || body.mass() > PUSHED_MASS)
    };
    let filter = QueryFilter::default().exclude_sensors().exclude_rigid_body(own).predicate(&is_obstacle);
    let controller = KinematicCharacterController {
        autostep: Some(CharacterAutostep {
            max_height: CharacterLength::Absolute(STEP_HEIGHT as f32),
            min_width: CharacterLength::Absolute(0.1),
            include_dynamic_bodies: true,
        }),
        snap_to_ground: None,
        ..Default::default()
    };
    let (queries, middle) = (rapier.query_pipeline_with_filter(filter), capsule.position_wrt_parent()?.translation);
    let sweep = |from: DVec3, by: DVec3| {
        let pose = Pose::from_translation(from.as_vec3() + middle);
        let moved = controller.move_shape(dt as f32, &queries, capsule.shape(), &pose, by.as_vec3(), |_| {});
        MoveResult { feet: from + moved.translation.as_dvec3(), is_on_ground: moved.grounded }
    };
    // Across and then down, since in one sweep the controller snags on a flat floor.
    let across = sweep(feet + DVec3::Y * CLEARANCE, wanted.with_y(0.0));
    let result = sweep(across.feet, DVec3::Y * (wanted.y - CLEARANCE));
    // Snaps to a floor that slopes away, if the walker was on the ground.
    let was_standing = || wanted.y <= 0.0 && sweep(feet, DVec3::NEG_Y * CLEARANCE).is_on_ground;
    let downhill = (!result.is_on_ground && was_standing()).then(|| sweep(result.feet, DVec3::NEG_Y * STEP_HEIGHT));
    Some(downhill.filter(|it| it.is_on_ground).unwrap_or(result))
}

/// Goes from one place toward another in substeps that no wall fits between, and backs off each wall that a probe hits.
fn move_among_meshes(runtime: &Runtime, from: DVec3, to: DVec3) -> DVec3 {
    let across = (to - from).with_y(0.0);
    let (substeps, mut feet) = ((across.length() / (PROBE_LENGTH / 2.0)).ceil(), from);
    for _ in 0..substeps as u32 {
        feet += across / substeps;
        for angle in (0..PROBE_COUNT).map(|turn| TAU * f64::from(turn) / f64::from(PROBE_COUNT)) {
            let outward = across.normalize().rotate_y(angle);
            let gaps = PROBE_HEIGHTS.iter().filter_map(|up| mesh_distance(runtime, feet + DVec3::Y * up, outward));
            feet -= outward * (PROBE_LENGTH - gaps.fold(PROBE_LENGTH, f64::min));
        }
    }
    feet.with_y(to.y)
}

/// A mesh that belongs to a body is left to its colliders.
fn mesh_distance(runtime: &Runtime, from: DVec3, toward: DVec3) -> Option<f64> {
    runtime.pick(Ray::new(from, toward)).filter(|hit| runtime.rigid_body(hit.node).is_none()).map(|hit| hit.distance)
}
