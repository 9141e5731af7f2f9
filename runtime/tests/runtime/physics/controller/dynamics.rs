//! Characters against dynamic bodies, and against each other.

use super::*;

#[test]
fn it_pushes_a_light_crate_at_its_own_pace_and_not_one_past_its_strength() {
    for (mass, strength, reaches) in
        [(0.5, 500.0, 5.0..6.01), (20.0, 500.0, 5.0..6.01), (200.0, 500.0, 0.24..0.27), (200.0, 5e3, 5.0..6.01)]
    {
        let mut level = Level::new();
        let cargo = level.crate_at(1.0, 1.0, mass);
        let mut hero = level.enter_as([0.0; 3], ControllerSettings::new().strength(strength));
        let path = hero.path([2.0, 0.0, 0.0], 3.0);
        assert!(reaches.contains(&hero.feet().x) && highest(&path) < 1e-3, "{mass} kg: {}", hero.feet());
        assert_near(hero.played.position(cargo) - hero.feet(), [0.75, 0.5, 0.0], 0.06);
    }
}

#[test]
fn it_cannot_push_a_crate_into_a_wall_and_steps_onto_one_that_is_stuck() {
    for (size, end) in [(1.0, [0.75, 0.0, 0.0]), (0.35, [1.75, 0.35, 0.0])] {
        let mut level = Level::new();
        level.block([2.0, 0.0, -5.0], [2.02, 3.0, 5.0]);
        let cargo = level.crate_at(1.0, size, 5.0);
        let mut hero = level.enter([0.0; 3]);
        assert_near(hero.walk([3.0, 0.0, 0.0], 3.0), end, 0.04);
        assert_near(hero.played.position(cargo), [2.0 - size / 2.0, size / 2.0, 0.0], 0.04);
    }
}

#[test]
fn a_crate_that_leans_by_a_hair_stops_it_as_an_upright_one_does() {
    for lean in (0..40).map(|step| 1e-7 * 1.3_f64.powi(step)) {
        let mut level = Level::new();
        level.turned_block(DVec3::new(1.0, 0.5, 0.0), DVec3::ONE, DQuat::from_rotation_z(lean));
        assert_near(level.enter([0.0; 3]).walk([3.0, 0.0, 0.0], 0.5), [0.25, 0.0, 0.0], 0.003);
    }
}

#[test]
fn it_kicks_a_ball_and_stands_still_on_a_crate_which_then_sleeps() {
    let mut level = Level::new();
    let shape = level.gltf.shape("sphere", json!({ "radius": 0.11 }));
    let ball = level.gltf.body(shape, [1.0, 0.11, 0.0], json!({ "motion": { "mass": 0.4 } }));
    let mut hero = level.enter([0.0; 3]);
    assert!(highest(&hero.path([3.0, 0.0, 0.0], 1.0)) < 1e-3);
    assert!((3.0..5.0).contains(&hero.played.position(ball).x));

    for mass in [0.3, 10.0, 500.0] {
        let mut level = Level::new();
        level.crate_at(0.0, 1.0, mass);
        let mut hero = level.enter([0.2, 1.5, 0.1]);
        assert_near(hero.wait(4.0), [0.2, 1.0, 0.1], 0.01);
        assert_eq!(hero.played.runtime.rapier().active_bodies().count(), 0, "{mass} kg");
    }
}

#[test]
fn a_heavy_body_knocks_it_away_and_goes_on_while_a_light_one_does_not() {
    for (mass, least, most) in [(1.0, 0.0, 0.01), (1500.0, 6.0, 8.5)] {
        let mut level = Level::new();
        let shape = level.gltf.shape("box", json!({}));
        let motion = json!({ "mass": mass, "gravityFactor": 0, "linearVelocity": [8, 0, 0] });
        let body = level.gltf.body(shape, [-2.0, 0.9, 0.0], json!({ "motion": motion }));
        let mut hero = level.enter([0.0; 3]);
        assert!((least..=most).contains(&hero.wait(1.15).x), "{mass} kg: {}", hero.feet());
        assert!(hero.played.position(body).x < hero.feet().x - 0.7);
        if mass > 70.0 {
            assert_close(hero.played.velocity(body).x, 7.3, 0.4);
        }
    }
}

#[test]
fn characters_stop_each_other_slide_past_and_part_when_put_in_one_place() {
    for (offset, passes) in [(0.0, false), (0.2, true)] {
        let mut hero = Level::new().enter([0.0; 3]);
        let other = add_character(&mut hero.played.runtime, [3.0, 0.0, offset], ControllerSettings::new());
        hero.played.runtime.controller_mut(other).unwrap().walk([-3.0, 0.0, 0.0]);
        for _ in 0..90 {
            let feet = hero.walk([3.0, 0.0, 0.0], 1.0 / 60.0);
            assert!(feet.distance(hero.played.runtime.controller(other).unwrap().position()) > 0.499 && feet.y < 1e-3);
        }
        assert_eq!(hero.feet().x > 3.0, passes);
    }
    let mut hero = Level::new().enter([0.0; 3]);
    let other = add_character(&mut hero.played.runtime, [0.0; 3], ControllerSettings::new());
    assert_close(hero.wait(0.5).distance(hero.played.runtime.controller(other).unwrap().position()), 0.5, 0.01);
}
