//! Public sample files, where they are present.

use std::path::{Path, PathBuf};

use gltf_authoring::corpus;
use gltf_runtime::{Asset, GlobalTransform};

use super::*;
use crate::support::{Played, assert_near};

fn scenes_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_scene = |path: &PathBuf| path.extension().is_some_and(|it| it == "gltf" || it == "glb");
    paths
        .flat_map(|path| if path.is_dir() { scenes_under(&path) } else { Vec::from_iter(Some(path).filter(is_scene)) })
        .collect()
}

#[test]
fn every_file_runs_ten_seconds_finite_and_the_same_twice() {
    for folder in ["omi", "khr-physics", "older-physics"].into_iter().filter_map(corpus) {
        let scenes = scenes_under(&folder);
        assert!(scenes.len() >= 7);
        for scene in scenes {
            let [first, second] = [(); 2].map(|()| {
                let mut played = Played::of(&Asset::open(&scene).unwrap());
                let world = played.seconds(10.0).runtime.world();
                assert!(
                    world.query::<&GlobalTransform>().iter().all(|global| global.affine().is_finite()),
                    "{scene:?}"
                );
                played.runtime.state_hash()
            });
            assert_eq!(first, second, "{scene:?}");
        }
    }
}

/// One of the test files of KHR_physics_rigid_bodies.
fn case(group: &str, number: usize) -> Option<Played> {
    let path = corpus(&format!("khr-physics/tests/RigidBodies_{group}/RigidBodies_{group}_{number:02}.gltf"))?;
    Some(Played::of(&Asset::open(path).unwrap()))
}

#[test]
fn every_kind_of_collider_holds_up_every_other() {
    for (number, mut played) in (0..36).filter_map(|number| Some((number, case("ColliderTypeMatrix", number)?))) {
        played.seconds(3.0);
        let mut bodies = played.runtime.rapier().bodies.iter().filter(|(_, body)| body.is_dynamic());
        let body = bodies.next().unwrap().1;
        // The lowest of the floors is at -0.5, and a free fall would be 40 m below it by now.
        assert!(
            body.translation().y > -0.505 && body.linvel().y.abs() < 1.0,
            "{number}: {:?} {:?}",
            body.translation(),
            body.linvel()
        );
    }
}

#[test]
fn filters_stop_one_body_and_let_the_other_through() {
    for (number, mut played) in (0..4).filter_map(|number| Some((number, case("CollisionFilter", number)?))) {
        played.seconds(1.5);
        if number < 2 {
            assert!((played.position(0).y - 1.0).abs() < 0.01 && played.position(1).y < -3.0);
        } else {
            assert_near([0, 3].map(|node| played.position(node).y), [1.5, -0.5], 0.01);
        }
    }
}

#[test]
fn materials_bounce_and_slide() {
    for (number, expected) in [(0, [2.0, 5.0]), (1, [1.0, 2.0])] {
        let Some(mut played) = case("Materials", number) else { return };
        let heights = played.seconds(1.0).trace(1.0, |it| [0, 1].map(|node| it.position(node).y));
        assert_near([0, 1].map(|ball| greatest(heights.iter().map(|it| it[ball]))), expected, 0.15);
    }
    let Some(mut played) = case("Materials", 2) else { return };
    played.seconds(1.0);
    assert!(played.position(0).y < -1.0 && played.position(1).y > 0.0);
}

#[test]
fn motions_move_as_their_table_says() {
    let cases = [
        (0, [0.0; 3], [0.0; 3]),
        (0, [1.0, 0.0, 0.0], [0.0; 3]),
        (0, [0.0; 3], [1.0, 0.0, 0.0]),
        (1, [1.0, 0.0, 0.0], [0.0; 3]),
        (1, [0.0; 3], [1.0, 0.0, 0.0]),
        (1, [0.0; 3], [0.0; 3]),
    ];
    for (number, (node, velocity, spin)) in cases.into_iter().enumerate() {
        let Some(mut played) = case("MotionProperties", number) else { return };
        let start = played.position(node);
        assert_near(played.seconds(1.0).position(node) - start, velocity, 1e-3);
        assert_near(played.spin(node), spin, 1e-3);
    }
    let Some((mut masses, mut upright)) = case("MotionProperties", 6).zip(case("MotionProperties", 7)) else { return };
    masses.seconds(1.0);
    assert_near([2, 3].map(|node| masses.velocity(node).x), [2.5, 500.0 / 101.0], 0.3);
    assert_near(upright.seconds(3.0).position(1), [-0.75, 1.0, -0.75], 0.02);
    assert_eq!(upright.turn(1), DQuat::IDENTITY);
}

#[test]
fn joints_leave_free_only_what_they_should() {
    // Node 1 is the fixed frame, node 2 the frame on the body, and node 3 the body.
    let run = |number| {
        case("Joint", number)
            .map(|mut played| played.trace(3.0, |it| (it.position(2) - it.position(1), it.turn(3), it.spin(3))))
    };
    let pinned = [
        (0, [false; 3]),
        (1, [true, false, true]),
        (2, [true, false, false]),
        (3, [false, false, true]),
        (4, [false, false, true]),
        (8, [true, false, false]),
    ];
    for (number, turns) in pinned {
        let Some(states) = run(number) else { return };
        let gap = if number == 8 { DVec3::X } else { DVec3::ZERO };
        assert!(greatest(states.iter().map(|state| state.0.distance(gap))) < 0.02, "{number}");
        assert_eq!(
            [0, 1, 2].map(|axis| greatest(states.iter().map(|state| state.2[axis].abs())) > 0.5),
            turns,
            "{number}"
        );
    }
    let end = |number| run(number).unwrap()[179];
    let diagonal = DVec3::new(-1.0, 1.0, 0.0).normalize();
    assert_near(end(5).0, (diagonal * -2.0).to_array(), 0.02);
    assert_near(end(6).0, diagonal.to_array(), 0.02);
    assert_close(end(7).0.length(), 1.0, 0.02);
    assert_close(end(9).2.x, 1.57 * (1.0 - (-3.0f64).exp()), 0.02);
    assert_close(end(10).0.y, 2.0 - G / 100.0, 0.03);
}

#[test]
fn the_jointed_examples_hold_together_in_both_their_forms() {
    for name in ["hanging_rope", "pendulum_balls", "simple_joint", "slider_ball", "swing_and_slide", "weld_joint"] {
        let paths = [
            format!("omi/OMI_physics_joint/{name}.gltf"),
            format!("older-physics/godot4.1-OMI_collider-{name}/{name}.gltf"),
        ];
        for path in paths.iter().filter_map(|path| corpus(path)) {
            let mut played = Played::of(&Asset::open(&path).unwrap());
            let world = played.seconds(3.0).runtime.rapier();
            assert!(!world.impulse_joints.is_empty());
            for (_, joint) in world.impulse_joints.iter() {
                let [a, b] = [joint.body1(), joint.body2()].map(|body| *world.bodies[body].position());
                let gap = (a * joint.data.local_frame1).inv_mul(&(b * joint.data.local_frame2)).translation;
                // Sliders are free along X, for two metres.
                assert!(gap.x.abs() < 1.8 && gap.y.hypot(gap.z) < 0.02, "{path:?}: {gap}");
            }
        }
    }
}
