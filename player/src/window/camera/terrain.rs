//! What stops a walker: a scene's colliders, and its meshes if it has no colliders to stand on.

use std::f64::consts::TAU;

use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::rapier3d::control::{CharacterAutostep, CharacterLength, KinematicCharacterController};
use gltf_runtime::physics::rapier3d::prelude::{Collider, Pose, QueryFilter};
use gltf_runtime::{Ray, Runtime};

/// The highest ledge that is walked up, in metres.
const STEP: f64 = 0.4;

/// How far the feet are lifted for a stride, in metres.
const CLEARANCE: f64 = 0.03;

/// A body of up to this many kilograms is pushed aside, and a heavier one is in the way.
const PUSHED_MASS: f32 = 40.0;

/// Meshes are felt for by rays of this length, at these heights, in metres.
const FEELER: f64 = 0.3;
const FEELER_HEIGHTS: [f64; 2] = [STEP + 0.05, 1.6];
const FEELERS_AROUND: u32 = 8;

pub struct Terrain {
    is_made_of_meshes: bool,
    /// The height of a floor that is everywhere.
    bedrock: f64,
}

pub struct Landing {
    pub feet: DVec3,
    pub is_on_ground: bool,
}

impl Terrain {
    pub fn of(runtime: &Runtime, bedrock: f64) -> Self {
        let rapier = runtime.rapier();
        let is_scenery = |it: &Collider| {
            let is_fixed = it.parent().is_none_or(|body| rapier.bodies[body].is_fixed());
            is_fixed && !it.is_sensor() && it.shape().as_halfspace().is_none()
        };
        Self { is_made_of_meshes: !rapier.colliders.iter_enabled().any(|(_, it)| is_scenery(it)), bedrock }
    }

    /// Where the `visitor` gets to, from `feet`, if it tries to move by `wanted`.
    pub fn cross(&self, runtime: &Runtime, visitor: Entity, feet: DVec3, wanted: DVec3, dt: f64) -> Landing {
        let mut landing = among_colliders(runtime, visitor, feet, wanted, dt)
            .unwrap_or(Landing { feet: feet + wanted, is_on_ground: false });
        let mut floor = self.bedrock;
        if self.is_made_of_meshes {
            landing.feet = between_walls(runtime, feet, landing.feet);
            let knees = landing.feet.with_y(feet.y + STEP);
            floor = mesh_distance(runtime, knees, DVec3::NEG_Y).map_or(floor, |drop| floor.max(knees.y - drop));
        }
        if landing.feet.y <= floor {
            landing = Landing { feet: landing.feet.with_y(floor), is_on_ground: true };
        }
        landing
    }
}

fn among_colliders(runtime: &Runtime, visitor: Entity, feet: DVec3, wanted: DVec3, dt: f64) -> Option<Landing> {
    let (rapier, own) = (runtime.rapier(), runtime.rigid_body(visitor)?);
    let capsule = &rapier.colliders[*rapier.bodies.get(own)?.colliders().first()?];
    let is_in_the_way = |_, collider: &Collider| {
        let body = collider.parent().map(|body| &rapier.bodies[body]);
        collider.is_enabled() && body.is_none_or(|body| !body.is_dynamic() || body.mass() > PUSHED_MASS)
    };
    let filter = QueryFilter::default().exclude_sensors().exclude_rigid_body(own).predicate(&is_in_the_way);
    let controller = KinematicCharacterController {
        autostep: Some(CharacterAutostep {
            max_height: CharacterLength::Absolute(STEP as f32),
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
        Landing { feet: from + moved.translation.as_dvec3(), is_on_ground: moved.grounded }
    };
    // Across and then down, since in one sweep the controller snags on a flat floor.
    let across = sweep(feet + DVec3::Y * CLEARANCE, wanted.with_y(0.0));
    let landing = sweep(across.feet, DVec3::Y * (wanted.y - CLEARANCE));
    // One who stood keeps to a floor that slopes away.
    let was_standing = || wanted.y <= 0.0 && sweep(feet, DVec3::NEG_Y * CLEARANCE).is_on_ground;
    let downhill = (!landing.is_on_ground && was_standing()).then(|| sweep(landing.feet, DVec3::NEG_Y * STEP));
    Some(downhill.filter(|it| it.is_on_ground).unwrap_or(landing))
}

/// Goes from one place toward another in strides that no wall fits between, and backs off each wall that it feels.
fn between_walls(runtime: &Runtime, from: DVec3, to: DVec3) -> DVec3 {
    let across = (to - from).with_y(0.0);
    let (strides, mut feet) = ((across.length() / (FEELER / 2.0)).ceil(), from);
    for _ in 0..strides as u32 {
        feet += across / strides;
        for angle in (0..FEELERS_AROUND).map(|turn| TAU * f64::from(turn) / f64::from(FEELERS_AROUND)) {
            let outward = across.normalize().rotate_y(angle);
            let gaps = FEELER_HEIGHTS.iter().filter_map(|up| mesh_distance(runtime, feet + DVec3::Y * up, outward));
            feet -= outward * (FEELER - gaps.fold(FEELER, f64::min));
        }
    }
    feet.with_y(to.y)
}

/// A mesh that belongs to a body is left to its colliders.
fn mesh_distance(runtime: &Runtime, from: DVec3, toward: DVec3) -> Option<f64> {
    runtime.pick(Ray::new(from, toward)).filter(|hit| runtime.rigid_body(hit.node).is_none()).map(|hit| hit.distance)
}
