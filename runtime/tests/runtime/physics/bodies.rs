//! Motions: falling, mass, inertia, nesting, stepping and sleep.

use gltf_authoring::Gltf;
use gltf_runtime::physics::Push;
use serde_json::json;

use gltf_runtime::glam::DMat3;

use super::*;
use crate::support::{Played, assert_near};

#[test]
fn free_fall_is_the_same_at_any_tick_rate() {
    let mut gltf = Gltf::new();
    gltf.ball([0.0; 3], json!({}));
    for rate in [30, 60, 144] {
        let mut played = Played::new(&gltf);
        for tick in 1..=2 * rate {
            let time = f64::from(tick) / f64::from(rate);
            // Euler's method in four substeps runs ahead by half of one; between steps it is a chord.
            assert_close(
                played.tick(1.0 / f64::from(rate)).position(0).y,
                -G * time * (time + 1.0 / 240.0) / 2.0,
                1e-3,
            );
        }
        assert_near(played.velocity(0), [0.0, -2.0 * G, 0.0], 1e-3);
    }
}

#[test]
fn a_long_tick_catches_up_only_so_far() {
    let mut gltf = Gltf::new();
    gltf.ball([0.0; 3], json!({}));
    let mut played = Played::new(&gltf);
    assert_close(played.tick(1e9).velocity(0).y, -G * 15.0 / 60.0, 1e-3);
    played.runtime.set_physics_rate(100, 2);
    assert_close(played.tick(1.0).velocity(0).y, -G * 0.27, 1e-3);
}

#[test]
fn velocities_and_the_gravity_factor_apply() {
    let mut gltf = Gltf::new();
    let moving = json!({ "linearVelocity": [2, 0, 0], "angularVelocity": [0, 0.3, 0], "gravityFactor": -0.5 });
    gltf.ball([0.0; 3], json!({ "motion": moving }));
    gltf.ball([0.0, 0.0, 5.0], json!({ "motion": merged(moving, json!({ "type": "kinematic" })) }));
    let mut played = Played::new(&gltf);
    played.seconds(2.0);
    assert_near(played.position(0), [4.0, G, 0.0], 0.03);
    assert_near(played.position(1), [4.0, 0.0, 5.0], 1e-4);
    for node in 0..2 {
        assert_near(played.turn(node).to_scaled_axis(), [0.0, 0.6, 0.0], 1e-3);
    }
}

#[test]
fn a_collider_far_below_its_body_joins_the_nearest_motion_and_the_centre_of_mass_stays_at_the_origin() {
    let mut gltf = Gltf::weightless();
    let shape = gltf.shape("box", json!({}));
    let outer = gltf.root(part([0.0; 3], json!({ "motion": { "type": "static" } })));
    let body = gltf.child(
        outer,
        part([0.0; 3], json!({ "motion": { "type": "dynamic", "mass": 6, "angularVelocity": [0, 1, 0] } })),
    );
    let deep = (0..4).fold(body, |parent, _| gltf.child(parent, json!({ "translation": [0.5, 0, 0] })));
    let collider = gltf.child(deep, part([0.0; 3], json!({ "collider": { "shape": shape } })));
    let mut played = Played::new(&gltf);
    assert_eq!(played.runtime.rigid_body(played.node(collider)), played.runtime.rigid_body(played.node(body)));
    played.seconds(1.0);
    assert_near(played.position(body), [0.0; 3], 1e-6);
    assert_near(played.position(collider), [2.0 * 1f64.cos(), 0.0, -2.0 * 1f64.sin()], 1e-3);

    // A cube's own m/6, and 4 m for being 2 m off the axis.
    played.runtime.apply_impulse(played.node(collider), Push::angular([0.0, 25.0, 0.0])).unwrap();
    assert_close(played.spin(body).y, 2.0, 1e-3);
}

#[test]
fn a_given_centre_and_inertia_are_used_and_can_be_rewritten() {
    let mut gltf = Gltf::weightless();
    let quarter = DQuat::from_rotation_z(std::f64::consts::FRAC_PI_2).to_array();
    let given =
        json!({ "mass": 2, "centerOfMass": [1, 0, 0], "inertiaDiagonal": [4, 8, 0], "inertiaOrientation": quarter });
    gltf.cube([0.0; 3], json!({ "motion": given }));
    let mut played = Played::new(&gltf);
    let body = played.node(0);
    played.runtime.apply_impulse(body, Push::linear([0.0, 0.0, 2.0]).at([0.0; 3])).unwrap();
    assert_near(played.velocity(0), [0.0, 0.0, 1.0], 1e-5);
    assert_near(played.spin(0), [0.0, 0.5, 0.0], 1e-5);
    // The zero is computed.
    played.runtime.apply_impulse(body, Push::angular([8.0, 0.0, 7.0 / 3.0])).unwrap();
    assert_near(played.spin(0), [1.0, 0.5, 1.0], 1e-4);

    played.write(&motion(0, "mass"), 10.0).write(&motion(0, "linearVelocity"), [0.0; 3]);
    played.write(&motion(0, "mass"), 0.0);
    played.runtime.apply_impulse(body, Push::linear([5.0, 0.0, 0.0])).unwrap();
    assert_near(played.velocity(0), [0.5, 0.0, 0.0], 1e-5);
}

#[test]
fn a_nested_body_is_its_own() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let outer = gltf.ball(
        [0.0, 9.0, 0.0],
        json!({ "motion": { "angularVelocity": [1, 2, 3], "linearVelocity": [1, 0, 0], "gravityFactor": 0 } }),
    );
    let inner = gltf
        .child(outer, part([0.0, -7.0, 3.0], json!({ "motion": { "type": "dynamic" }, "collider": { "shape": 1 } })));
    let fixed = gltf.child(outer, part([0.0, 5.0, 0.0], json!({ "motion": { "type": "static" } })));
    let mut played = Played::new(&gltf);
    played.seconds(4.0);
    assert_near(played.position(outer), [4.0, 9.0, 0.0], 1e-3);
    assert_near(played.position(inner), [0.0, 0.5, 3.0], 0.01);
    assert_near(played.position(fixed), [0.0, 14.0, 0.0], 1e-4);
}

#[test]
fn a_small_fast_body_stops_at_a_thin_floor_of_any_kind() {
    for (kind, moves) in [("box", false), ("trimesh", false), ("box", true)] {
        let mut gltf = Gltf::new();
        let mesh = gltf.mesh(&gltf_authoring::Shape::cuboid([10.0, 0.01, 10.0]), None);
        let sheet = gltf.shape(kind, json!({ "size": [10, 0.01, 10], "mesh": mesh }));
        gltf.body(sheet, [0.0; 3], json!({ "motion": { "type": if moves { "kinematic" } else { "static" } } }));
        let pellet = gltf.shape("sphere", json!({ "radius": 0.01 }));
        gltf.body(pellet, [0.3, 7.3, 0.2], json!({ "motion": { "linearVelocity": [0, -200, 0] } }));
        assert_close(Played::new(&gltf).seconds(2.0).position(1).y, 0.015, 0.006);
    }
}

#[test]
fn a_body_at_rest_sleeps_and_its_node_is_left_alone() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let cube = gltf.cube([0.0, 1.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(3.0);
    assert_eq!((played.runtime.rapier().active_bodies().count(), played.velocity(cube)), (0, DVec3::ZERO));
    // A write that the runtime cannot see would be overwritten, if it wrote to the node at all.
    played.runtime.world().get::<&mut gltf_runtime::Transform>(played.node(cube)).unwrap().translation.x = 7.0;
    assert_eq!(played.seconds(1.0).position(cube).x, 7.0);
}

#[test]
fn what_drifts_or_falls_slowly_does_not_fall_asleep() {
    let mut gltf = Gltf::new();
    gltf.ball([0.0; 3], json!({ "motion": { "gravityFactor": 0.002 } }));
    gltf.ball([5.0, 0.0, 0.0], json!({ "motion": { "gravityFactor": 0, "angularVelocity": [0, 0.01, 0] } }));
    let mut played = Played::new(&gltf);
    assert_close(played.seconds(10.0).position(0).y, -0.1 * G, 0.01);
    assert_close(played.turn(1).to_scaled_axis().y, 0.1, 1e-3);
}

#[test]
fn a_steady_tick_allocates_no_more_than_rapier_does() {
    let mut gltf = Gltf::weightless();
    for index in 0..20 {
        _ = gltf.ball([f64::from(index) * 2.0, 0.0, 0.0], json!({ "motion": { "angularVelocity": [0, 3, 0] } }))
    }
    let mut played = Played::new(&gltf);
    played.seconds(1.0);
    let ours = allocation_counter::measure(|| _ = played.ticks(64)).count_total;
    let bare = allocation_counter::measure(|| {
        for _ in 0..64 {
            played.runtime.rapier_mut().step();
        }
    })
    .count_total;
    assert!(ours <= bare, "{ours} allocations against {bare}");
}

/// The inertia of a body of 1 g that has this shape, on a child node with this rotation.
fn inertia_of(mut gltf: Gltf, shape: usize, rotation: DQuat) -> DMat3 {
    let body = gltf.root(part([0.0; 3], json!({ "motion": { "type": "dynamic", "mass": 0.001 } })));
    gltf.child(
        body,
        merged(part([0.0; 3], json!({ "collider": { "shape": shape } })), json!({ "rotation": rotation })),
    );
    let played = Played::new(&gltf);
    let (_, rigid) = played.runtime.rapier().bodies.iter().next().unwrap();
    rigid.mass_properties().local_mprops.reconstruct_inertia_matrix().as_dmat3()
}

#[test]
fn a_small_hull_has_its_inertia_about_the_right_axes() {
    let (size, tilt) = (DVec3::new(0.004, 0.03, 0.01), DQuat::from_rotation_z(0.5));
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&gltf_authoring::Shape::cuboid(size.as_vec3().into()).turned(tilt.as_quat()), None);
    let shape = gltf.shape("convex", json!({ "mesh": mesh }));
    let (long_axis, expected) = (tilt * DVec3::Y, 0.001 * (size.x.powi(2) + size.z.powi(2)) / 12.0);
    let found = inertia_of(gltf, shape, DQuat::IDENTITY) * long_axis / expected;
    crate::support::assert_near(found, long_axis.into(), 1e-3);
}

#[test]
fn a_small_body_with_a_turned_collider_is_no_easier_to_tip_than_it_should_be() {
    let tilt = DQuat::from_rotation_z(0.5);
    let mut gltf = Gltf::new();
    let shape = gltf.shape("box", json!({ "size": [0.004, 0.03, 0.004] }));
    let across = tilt * DVec3::X;
    let expected = 0.001 * (0.03f64.powi(2) + 0.004f64.powi(2)) / 12.0;
    assert_close(across.dot(inertia_of(gltf, shape, tilt) * across) / expected, 1.0, 0.01);
}
