//! Walls, steps, slopes and jumps, in each kind of geometry.

use super::*;

#[test]
fn it_falls_and_jumps_as_a_stone_does_and_a_ceiling_ends_a_jump() {
    for build in BUILDS {
        let mut level = Level::of(build);
        level.block([4.0, 2.0, -1.0], [6.0, 2.1, 1.0]);
        let mut hero = level.enter([0.0, 5.0, 0.0]);
        assert!(!hero.steer().jump(4.0));
        assert_close(hero.wait(0.5).y, 5.0 - G / 8.0, 1e-5);
        assert_near(hero.wait(1.0), [0.0; 3], 1e-4);

        assert!(hero.steer().jump(4.0) && !hero.steer().jump(4.0));
        assert_close(highest(&hero.path(DVec3::ZERO, 1.0)), 8.0 / G, 2e-3);
        hero.walk([5.0, 0.0, 0.0], 1.0);
        hero.steer().jump(8.0);
        assert_close(highest(&hero.path(DVec3::ZERO, 0.35)), 0.25, 1e-3);
        assert!(hero.get().is_grounded(), "{build:?}");
    }
}

#[test]
fn a_thin_wall_stops_it_at_any_speed_and_it_slides_along() {
    for (build, speed) in BUILDS.into_iter().flat_map(|build| [1.0, 20.0, 300.0].map(|speed| (build, speed))) {
        let mut level = Level::of(build);
        level.block([1.0, 0.0, -2.0], [1.02, 3.0, 2.0]);
        let mut hero = level.enter([0.0; 3]);
        assert_near(hero.walk([speed, 0.0, 1.0], 1.0), [0.75, 0.0, 1.0], 5e-3);
        assert_near(hero.get().velocity(), [0.0, 0.0, 1.0], 5e-3);
    }
}

#[test]
fn it_is_still_in_a_corner_of_any_angle_and_walks_out_again() {
    for (build, degrees) in BUILDS.into_iter().flat_map(|build| [20.0, 90.0, 160.0f64].map(|it| (build, it))) {
        let mut level = Level::of(build);
        for side in [-1.0, 1.0] {
            let turn = DQuat::from_rotation_y(side * degrees.to_radians() / 2.0);
            level.turned_block(turn * DVec3::new(-5.0, 1.5, side * 0.5), DVec3::new(12.0, 3.0, 1.0), turn);
        }
        let mut hero = level.enter([-3.0, 0.0, 0.1]);
        let corner = hero.walk([4.0, 0.0, 0.2], 2.0);
        assert_near(corner, [-0.25 / (degrees.to_radians() / 2.0).sin(), 0.0, 0.0], 2e-3);
        assert!(spread(&hero.path([4.0, 0.0, 0.2], 0.5)) < 1e-5, "{build:?} {degrees}");
        assert_near(hero.walk([-2.0, 0.0, 0.0], 0.5) - corner, [-1.0, 0.0, 0.0], 1e-3);
    }
}

#[test]
fn it_climbs_a_step_of_the_limit_at_any_speed_and_angle_and_none_higher() {
    for build in BUILDS {
        for height in [0.05, 0.2, 0.4, 0.42] {
            let mut level = Level::of(build);
            level.block([0.3, 0.0, -9.0], [3.0, height, 9.0]);
            let mut hero = level.enter([0.0; 3]);
            for (speed, degrees) in [(0.3, 0.0), (1.5, 45.0), (3.0, 85.0), (12.0, 0.0), (30.0, 70.0f64)] {
                let velocity = DVec3::X.rotate_y(degrees.to_radians()) * speed;
                let seconds = (0.5 / velocity.x * 60.0).ceil() / 60.0;
                hero.steer().teleport([0.0; 3]);
                let there = hero.path(velocity, seconds);
                let end = velocity * seconds;
                let expected = if height <= 0.4 { end.with_y(height) } else { end.with_x(0.05) };
                assert!(hero.feet().abs_diff_eq(expected, 5e-3), "{build:?} {height} {speed}: {}", hero.feet());
                let back = hero.path(-velocity, seconds + 0.1);
                assert!(stays_grounded(&there) && stays_grounded(&back), "{build:?} {height} {speed}");
                assert_close(hero.feet().y, 0.0, 1e-3);
            }
        }
    }
}

#[test]
fn it_keeps_its_pace_and_its_footing_on_stairs_and_can_stop_anywhere() {
    for (build, (rise, tread)) in BUILDS.into_iter().flat_map(|it| [(0.18, 0.28), (0.35, 0.2)].map(|size| (it, size))) {
        let mut level = Level::of(build);
        for step in (0..10).map(f64::from) {
            level.block([1.0 + step * tread, 0.0, -2.0], [9.0, (step + 1.0) * rise, 2.0]);
        }
        for speed in [1.0, 5.0] {
            let mut hero = level.enter([0.0; 3]);
            assert!(stays_grounded(&hero.path([speed, 0.0, 0.0], 2.0 / speed)));
            let pause = hero.path(DVec3::ZERO, 0.3);
            assert!(stays_grounded(&pause) && spread(&pause) < 1e-4, "{build:?} {rise} {speed}");
            assert_near(hero.walk([speed, 0.0, 0.0], 3.0 / speed), [5.0, 10.0 * rise, 0.0], 0.02);
            assert!(stays_grounded(&hero.path([-speed, 0.0, 0.0], 5.0 / speed)), "{build:?} {rise} {speed}");
            assert_near(hero.feet(), [0.0; 3], 0.02);
        }
    }
}

#[test]
fn it_crosses_a_rail_a_log_and_the_sill_of_a_low_door_but_not_a_gap_that_is_too_low() {
    let mut level = Level::new();
    level.block([1.0, 0.0, -2.0], [1.01, 0.35, 2.0]);
    let log = level.gltf.shape("cylinder", json!({ "height": 4, "radiusTop": 0.17, "radiusBottom": 0.17 }));
    let log = level.gltf.root(part([3.0, 0.17, 0.0], json!({ "collider": { "shape": log } })));
    level.gltf.amend(log, json!({ "rotation": DQuat::from_rotation_x(90f64.to_radians()) }));
    for (x, lintel) in [(5.0, 1.97), (7.0, 1.85)] {
        level.block([x, 0.0, -2.0], [x + 0.3, 0.2, 2.0]);
        level.block([x, lintel, -2.0], [x + 0.3, 3.0, 2.0]);
    }
    for speed in [0.8, 6.0] {
        let mut hero = level.enter([0.0; 3]);
        assert!(stays_grounded(&hero.path([speed, 0.0, 0.0], 9.0 / speed)));
        assert!((6.7..7.0).contains(&hero.feet().x), "{speed}: {}", hero.feet());
        assert!(spread(&hero.path([speed, 0.0, 0.0], 0.5)) < 5e-3);
    }
}

#[test]
fn it_walks_up_and_down_a_slope_of_the_limit_and_does_not_slide_on_it() {
    for (build, degrees) in BUILDS.into_iter().flat_map(|build| [10.0, 45.0f64].map(|it| (build, it))) {
        let mut level = Level::of(build);
        level.ramp([1.0, 0.0, 0.0], degrees);
        let mut hero = level.enter([0.0; 3]);
        assert!(stays_grounded(&hero.path([3.0, 0.0, 1.0], 2.0)));
        let (tan, cos) = (degrees.to_radians().tan(), degrees.to_radians().cos());
        let top = [6.0, 5.0 * tan + 0.25 / cos - 0.25, 2.0];
        assert_near(hero.feet(), top, 2e-3);
        hero.wait(0.5);
        hero.steer().jump(3.0);
        assert_near(hero.wait(1.5), top, 2e-3);
        assert!(stays_grounded(&hero.path([-12.0, 0.0, 0.0], 0.5)), "{build:?} {degrees}");
        assert_near(hero.feet(), [0.0, 0.0, 2.0], 2e-3);
    }
}

#[test]
fn neither_walking_nor_jumping_climbs_a_steep_slope_and_it_slides_off_one() {
    for (build, degrees) in BUILDS.into_iter().flat_map(|build| [47.0, 70.0, 90.0].map(|it| (build, it))) {
        let mut level = Level::of(build);
        level.ramp([1.0, 0.0, 0.0], degrees);
        let mut hero = level.enter([0.0; 3]);
        let path = hero.path([6.0, 0.0, 2.0], 1.0);
        assert!(stays_grounded(&path) && highest(&path) < 1e-3, "{build:?} {degrees}");
        assert_close(hero.feet().z, 2.0, 5e-3);
        for _ in 0..150 {
            hero.steer().jump(4.0);
            assert!(hero.walk([6.0, 0.0, 0.0], 1.0 / 60.0).y < 8.0 / G + 0.01, "{build:?} {degrees}");
        }
        hero.steer().teleport([0.7 + 3.0 / f64::tan(degrees.to_radians()), 3.0, 0.0]);
        assert_close(hero.walk([1.0, 0.0, 0.0], 2.0).y, 0.0, 1e-3);
    }
}

#[test]
fn it_stands_in_a_crevice_and_can_walk_along_it_and_jump_out() {
    let mut level = Level::empty(Build::Triangles);
    level.ramp([0.0; 3], 60.0);
    level.turned_block(DVec3::new(-0.5, 0.0, 0.0), DVec3::new(1.0, 20.0, 40.0), DQuat::IDENTITY);
    let mut hero = level.enter([0.8, 3.0, 0.0]);
    let bottom = hero.wait(2.0);
    assert!(stays_grounded(&hero.path([0.0, 0.0, 2.0], 1.0)));
    assert_near(hero.feet() - bottom, [0.0, 0.0, 2.0], 2e-3);
    assert!(hero.steer().jump(3.0));
}

#[test]
fn it_falls_off_a_ledge_and_does_not_hang_on_its_edge() {
    let mut level = Level::new();
    level.block([-5.0, 0.0, -5.0], [0.0, 2.0, 5.0]);
    let path = level.enter([-0.1, 2.0, 0.0]).path([0.3, 0.0, 0.0], 2.0);
    assert!(path.iter().all(|(feet, is_grounded)| !is_grounded || feet.y > 1.92 || feet.y < 1e-3));
    assert_close(path[119].0.y, 0.0, 1e-3);
}

#[test]
fn seams_in_floors_and_walls_are_not_felt() {
    for build in BUILDS {
        let mut level = Level::empty(build);
        for x in (0..12).map(|tile| f64::from(tile) * 0.7) {
            level.block([x, -0.2, -1.0], [x + 0.7, 0.0, 1.0]);
            level.block([x, 0.0, 0.5], [x + 0.7, 2.0, 1.0]);
        }
        let path = level.enter([0.3, 0.0, 0.25]).path([3.0, 0.0, 2.0], 2.5);
        for (tick, (feet, _)) in (1..).zip(&path) {
            assert_near(*feet, [0.3 + f64::from(tick) * 0.05, 0.0, 0.25], 1e-4);
        }
    }
}

#[test]
fn one_that_is_put_inside_something_gets_out_the_nearest_way() {
    for build in BUILDS {
        let mut level = Level::of(build);
        level.block([5.0, 0.0, -5.0], [6.0, 4.0, 5.0]);
        assert_near(level.enter([0.0, -0.1, 0.0]).wait(0.2), [0.0; 3], 1e-3);
        assert_near(level.enter([0.0, -0.8, 0.0]).wait(0.2), [0.0; 3], 1e-3);
        assert_near(level.enter([4.9, 0.0, 0.0]).wait(0.2), [4.75, 0.0, 0.0], 1e-3);
        // A mesh has no inside.
        if matches!(build, Build::Boxes | Build::Hulls) {
            assert_near(level.enter([5.8, 0.0, 0.0]).wait(0.2), [6.25, 0.0, 0.0], 1e-3);
        }
    }
}

#[test]
fn sizes_and_limits_are_settings() {
    let mut level = Level::new();
    level.block([0.1, 0.0, -1.0], [0.2, 0.015, 1.0]);
    level.block([0.3, 0.0, -1.0], [0.4, 0.03, 1.0]);
    level.ramp([3.0, 0.0, 0.0], 55.0);
    let mouse = ControllerSettings::new().height(0.06).radius(0.02).step_height(0.02);
    assert_near(level.enter_as([0.0; 3], mouse).walk([0.5, 0.0, 0.0], 1.0), [0.28, 0.0, 0.0], 1e-4);
    let climber = ControllerSettings::new().max_slope(1.0).acceleration(2.0);
    assert!(level.enter_as([2.0, 0.0, 0.0], climber.clone()).walk([2.0, 0.0, 0.0], 2.0).y > 2.5);
    assert_close(level.enter_as([-9.0, 0.0, 0.0], climber).walk([2.0, 0.0, 0.0], 2.0).x, -6.0, 0.03);
}

#[test]
fn a_random_walk_among_rubble_never_enters_it_leaves_the_room_or_gets_stuck() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut vector = |size: f64| DVec3::from_array([(); 3].map(|()| (random.f64() * 2.0 - 1.0) * size));
        let mut level = Level::empty(BUILDS[seed as usize % 3]);
        level.block([-5.0, -1.0, -5.0], [5.0, 0.0, 5.0]);
        for side in [-5.0, 4.0] {
            level.block([side, 0.0, -5.0], [side + 1.0, 30.0, 5.0]);
            level.block([-5.0, 0.0, side], [5.0, 30.0, side + 1.0]);
        }
        for _ in 0..20 {
            let (center, size) = (vector(4.0) * DVec3::new(1.0, 0.3, 1.0), vector(1.5).abs() + 0.05);
            level.turned_block(center, size, DQuat::from_scaled_axis(vector(2.0)));
        }
        let mut hero = level.enter([0.0, 4.0, 0.0]);
        let mut distance = 0.0;
        for _ in 0..60 {
            let (start, velocity) = (hero.feet(), vector(7.0));
            hero.steer().jump(velocity.y);
            for _ in 0..15 {
                let feet = hero.walk(velocity, 1.0 / 60.0);
                assert!(feet.y > -1e-3 && feet.x.abs().max(feet.z.abs()) < 3.751, "seed {seed}: {feet}");
                assert!(deepest_overlap(&hero) < 5e-3, "seed {seed}: {feet} is {} deep", deepest_overlap(&hero));
            }
            distance += hero.feet().distance(start);
        }
        assert!(distance > 25.0, "seed {seed}: {distance}");
        hero.wait(3.0);
        assert!(hero.get().is_grounded() && spread(&hero.path(DVec3::ZERO, 0.2)) == 0.0, "seed {seed}");
    }
}

/// In metres, by parry's distance from the capsule's axis. Its depths for shapes that just touch are unreliable.
fn deepest_overlap(hero: &Hero) -> f64 {
    use gltf_runtime::physics::rapier3d::parry::query::distance;
    let colliders = &hero.played.runtime.rapier().colliders;
    let own = &colliders[hero.get().collider()];
    let axis = own.shape().as_capsule().unwrap().segment;
    let others = colliders.iter().filter(|(handle, _)| *handle != hero.get().collider());
    greatest(
        others.map(|(_, it)| {
            0.25 - f64::from(distance(own.position(), &axis, it.position(), it.shape()).unwrap().distance)
        }),
    )
}
