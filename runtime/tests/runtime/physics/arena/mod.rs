//! Random bodies of 1 cm to 10 m, dropped and thrown at up to 50 m/s in a closed room of thin walls.
//!
//! `ARENA_SEEDS=0..10000 cargo test --release arena` runs more rooms than the usual few.

mod layout;
mod watch;

use std::ops::Range;

use gltf_authoring::Gltf;
use gltf_runtime::glam::Vec3;
use gltf_runtime::physics::rapier3d::prelude::SharedShape;
use serde_json::json;

use self::layout::{Layout, Shape};
use self::watch::Watch;
use super::{Physical, merged, part};
use crate::support::Played;

fn add_shape(gltf: &mut Gltf, shape: &Shape) -> usize {
    let mut of_triangles = |kind: &str, corners: Vec<Vec3>| {
        let positions = gltf.accessor(&corners.iter().map(Vec3::to_array).collect::<Vec<_>>());
        let mesh = gltf.add("meshes", json!({ "primitives": [{ "attributes": { "POSITION": positions } }] }));
        gltf.shape(kind, json!({ "mesh": mesh }))
    };
    match *shape {
        Shape::Hull(ref points) => {
            let (points, triangles) =
                SharedShape::convex_hull(points).unwrap().as_convex_polyhedron().unwrap().to_trimesh();
            of_triangles("convex", triangles.concat().into_iter().map(|corner| points[corner as usize]).collect())
        }
        Shape::Mesh(ref triangles) => of_triangles("trimesh", triangles.concat()),
        Shape::Box(size) => gltf.shape("box", json!({ "size": size })),
        Shape::Ball { radius } => gltf.shape("sphere", json!({ "radius": radius })),
        Shape::Capsule { radius, height } => {
            gltf.shape("capsule", json!({ "radiusTop": radius, "radiusBottom": radius, "height": height }))
        }
        Shape::Cylinder { radius, height } => {
            gltf.shape("cylinder", json!({ "radiusTop": radius, "radiusBottom": radius, "height": height }))
        }
    }
}

fn file_of(layout: &Layout) -> Gltf {
    let mut gltf = Gltf::new();
    for (shape, center) in &layout.fixed {
        let shape = add_shape(&mut gltf, shape);
        gltf.root(part(center.as_dvec3().into(), json!({ "collider": { "shape": shape } })));
    }
    for body in &layout.bodies {
        let shape = add_shape(&mut gltf, &body.shape);
        let material = json!({ "staticFriction": body.friction, "dynamicFriction": body.friction, "restitution": body.restitution });
        let material = gltf.add("extensions/OMI_physics_body/physicsMaterials", material);
        let motion = json!({ "type": "dynamic", "mass": body.mass(), "linearVelocity": body.velocity, "angularVelocity": body.spin });
        let node = part(
            body.position.as_dvec3().into(),
            json!({ "motion": motion, "collider": { "shape": shape, "physicsMaterial": material } }),
        );
        gltf.root(merged(node, json!({ "rotation": body.rotation })));
    }
    gltf
}

fn play(seed: u64) -> Result<(), String> {
    let layout = Layout::random(seed);
    let mut played = Played::new(&file_of(&layout));
    let mut watch = Watch::new(played.runtime.rapier(), layout.width);
    for tick in 0..3600 {
        let world = played.ticks(1).runtime.rapier();
        watch.check_step(world).map_err(|fault| format!("seed {seed}, tick {tick}: {fault}"))?;
        if world.active_bodies().next().is_none() {
            break;
        }
    }
    watch.check_rest(played.runtime.rapier()).map_err(|fault| format!("seed {seed}: {fault}"))
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("ARENA_SEEDS") else { return 0..12 };
    let (first, end) = range.split_once("..").expect("ARENA_SEEDS is a range, such as 0..100");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn nothing_passes_through_gains_energy_or_stays_awake() {
    let faults: Vec<String> = seeds().filter_map(|seed| play(seed).err()).collect();
    assert!(faults.is_empty(), "{} rooms failed:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn rooms_in_which_a_tiny_body_once_rocked_for_ever_come_to_rest() {
    assert_eq!([9789, 9738].map(play), [Ok(()), Ok(())]);
}
