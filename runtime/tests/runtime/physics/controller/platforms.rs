//! What moves under a character or into it, and gravity that turns.

use super::*;

/// A level with only a deck, whose top is at y = 0. It is node 0.
fn deck(body: Value) -> Level {
    let mut level = Level::empty(Build::Boxes);
    let shape = level.gltf.shape("box", json!({ "size": [6, 1, 6] }));
    level.gltf.root(part([0.0, -0.5, 0.0], merged(json!({ "collider": { "shape": shape } }), body)));
    level
}

#[test]
fn an_animated_platform_carries_it_up_down_and_across_at_any_tick_rate() {
    for (build, rate) in [(Build::Boxes, 60), (Build::Triangles, 144), (Build::Hulls, 24), (Build::Bare, 60)] {
        let mut level = Level::empty(build);
        level.block([-1.0, -1.0, -1.0], [1.0, 0.0, 1.0]);
        let clip = level.gltf.animation("Ride");
        let places = [[0.0, -0.5, 0.0], [3.0, 4.0, 0.0], [3.0, 4.0, 0.0], [-2.0, -3.0, 1.0], [0.0, -0.5, 0.0]];
        level.gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 1.0, 1.5, 2.5, 4.0], &places);
        let mut hero = level.enter([0.5, 0.0, 0.0]);
        for tick in 0..4 * rate {
            hero.played.tick(1.0 / f64::from(rate));
            assert!(hero.get().is_grounded(), "{build:?} in tick {tick}");
            // Between two steps, a body cuts the corners of its node's path.
            assert_near(hero.feet() - hero.played.position(0), [0.5, 0.5, 0.0], if rate == 60 { 1e-3 } else { 0.15 });
        }
        assert_eq!(hero.get().ground_node(), Some(hero.played.node(0)));
    }
}

#[test]
fn a_turntable_turns_it_and_keeps_it_on_its_circle() {
    let mut hero =
        deck(json!({ "motion": { "type": "kinematic", "angularVelocity": [0, 2, 0] } })).enter([2.0, 0.0, 0.0]);
    let feet = hero.wait(5.0);
    assert_near(feet, (hero.played.turn(0) * DVec3::X * 2.0).into(), 1e-3);
    let rotation = hero.played.runtime.world().get::<&Transform>(hero.entity).unwrap().rotation;
    assert!(rotation.angle_between(hero.played.turn(0)) < 2e-3);
    assert_close(hero.get().velocity().length(), 4.0, 1e-2);
}

#[test]
fn it_leaves_a_platform_with_its_velocity_and_stops_where_it_lands() {
    let mut level = deck(json!({ "motion": { "type": "kinematic", "linearVelocity": [5, 1, 0] } }));
    level.block([-100.0, -3.0, -100.0], [100.0, -2.0, 100.0]);
    let mut hero = level.enter([0.0; 3]);
    hero.wait(0.5);
    hero.steer().jump(4.0);
    assert_near(hero.get().velocity(), [5.0, 5.0, 0.0], 1e-4);
    assert_near(hero.wait(1.0) - hero.played.position(0), [0.0, 0.5, 0.0], 0.09);

    hero.walk([0.0, 0.0, 4.0], 1.0);
    assert!(!hero.get().is_grounded());
    assert_close(hero.get().velocity().x, 5.0, 1e-3);
    hero.wait(1.5);
    assert_eq!((hero.get().is_grounded(), hero.get().velocity()), (true, DVec3::ZERO));
}

#[test]
fn a_wall_wipes_it_off_a_platform_and_a_teleported_one_leaves_it_behind() {
    let mut level = deck(json!({ "motion": { "type": "kinematic", "linearVelocity": [2, 0, 0] } }));
    level.block([1.0, 0.1, -5.0], [1.05, 3.0, 5.0]);
    let mut hero = level.enter([0.0; 3]);
    assert_near(hero.wait(1.0), [0.75, 0.0, 0.0], 1e-3);
    hero.played.write("/nodes/0/translation", [-50.0, 0.0, 0.0]);
    assert!(hero.wait(0.5).y < -1.0 && hero.feet().x > 0.7);
}

#[test]
fn it_rides_a_dynamic_raft_and_tips_a_seesaw() {
    let raft = json!({ "motion": { "type": "dynamic", "mass": 1e5, "gravityFactor": 0, "linearVelocity": [2, 1, 0] } });
    let mut hero = deck(raft).enter([0.0; 3]);
    assert!(stays_grounded(&hero.path(DVec3::ZERO, 2.0)));
    assert_near(hero.feet() - hero.played.position(0), [0.0, 0.5, 0.0], 1e-2);
    assert_near(hero.played.position(0), [4.0, 1.5, 0.0], 0.03);

    let mut level = Level::new();
    level.block([-0.2, 0.0, -1.0], [0.2, 0.3, 1.0]);
    let shape = level.gltf.shape("box", json!({ "size": [4, 0.1, 1] }));
    let plank = level.gltf.body(shape, [0.0, 0.35, 0.0], json!({ "motion": { "mass": 30 } }));
    let mut hero = level.enter([1.5, 0.4, 0.0]);
    assert!(stays_grounded(&hero.path(DVec3::ZERO, 3.0)));
    assert!((hero.played.turn(plank) * DVec3::X).y < -0.1);
    assert!(spread(&hero.path(DVec3::ZERO, 1.0)) < 5e-3);
}

#[test]
fn a_moving_wall_pushes_it_but_not_through_a_fixed_one() {
    let mut level = Level::new();
    level.block([3.0, 0.0, -5.0], [3.02, 3.0, 5.0]);
    let shape = level.gltf.shape("box", json!({ "size": [1, 3, 6] }));
    level.gltf.body(shape, [-2.0, 1.5, 0.0], json!({ "motion": { "type": "kinematic", "linearVelocity": [2, 0, 0] } }));
    let mut hero = level.enter([0.0; 3]);
    assert_near(hero.wait(1.5), [1.75, 0.0, 0.0], 1e-3);
    assert!(hero.path(DVec3::ZERO, 2.0).iter().all(|(feet, _)| feet.x < 2.751 && feet.y > -1e-3));
}

fn gravity_zone(level: &mut Level, at: [f64; 3], radius: f64, gravity: Value) {
    let shape = level.gltf.shape("sphere", json!({ "radius": radius }));
    let node = level.gltf.root(part(at, json!({ "trigger": { "shape": shape } })));
    let gravity = merged(json!({ "gravity": 9.8, "stop": true }), gravity);
    level.gltf.amend(node, json!({ "extensions": { "OMI_physics_gravity": gravity } }));
}

#[test]
fn it_walks_round_a_planet_upright_and_jumps_away_from_it() {
    let mut level = Level::empty(Build::Boxes);
    let ball = level.gltf.shape("sphere", json!({ "radius": 5 }));
    level.gltf.root(part([0.0; 3], json!({ "collider": { "shape": ball } })));
    gravity_zone(&mut level, [0.0; 3], 30.0, json!({ "type": "point", "point": {} }));
    let mut hero = level.enter([0.0, 5.0, 0.0]);
    let path = hero.path([4.0, 0.0, 0.0], std::f64::consts::PI * 5.25 / 4.0);
    assert!(stays_grounded(&path) && path.iter().all(|(feet, _)| (feet.length() - 5.0).abs() < 2e-3));
    assert_near(hero.wait(0.5), [0.0, -5.0, 0.0], 0.05);
    let rotation = hero.played.runtime.world().get::<&Transform>(hero.entity).unwrap().rotation;
    assert_near(rotation * DVec3::Y, [0.0, -1.0, 0.0], 0.01);
    let start = hero.feet();
    hero.steer().jump(4.0);
    assert_close(hero.wait(0.4).y, -5.816, 0.01);
    assert_near(hero.wait(1.0), start.into(), 1e-3);
}

#[test]
fn it_falls_to_the_ceiling_where_gravity_is_reversed_and_floats_where_there_is_none() {
    let mut level = Level::new();
    level.block([-20.0, 4.0, -5.0], [20.0, 5.0, 5.0]);
    gravity_zone(
        &mut level,
        [10.0, 2.0, 0.0],
        8.0,
        json!({ "type": "directional", "directional": { "direction": [0, 1, 0] } }),
    );
    let mut hero = level.enter([0.0; 3]);
    assert_near(hero.walk([3.0, 0.0, 0.0], 3.0), [9.0, 4.0, 0.0], 1e-3);
    assert_eq!((hero.get().is_grounded(), hero.get().up()), (true, DVec3::NEG_Y));

    let mut weightless = level.enter_as([-5.0, 0.0, 0.0], ControllerSettings::new().gravity_factor(0.0));
    assert_near(weightless.walk([1.0, 1.0, 0.0], 1.0), [-4.0, 1.0, 0.0], 1e-3);
    assert_near(weightless.wait(1.0), [-4.0, 1.0, 0.0], 1e-3);
}
