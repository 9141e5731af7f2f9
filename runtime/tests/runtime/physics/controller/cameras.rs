//! The cameras that follow a character.

use gltf_runtime::View;
use gltf_runtime::camera::{Chase, FirstPerson};

use super::*;

fn follow(hero: &mut Hero, seconds: f64, mut update: impl FnMut(&Runtime, f64) -> View) -> Vec<View> {
    let mut views = Vec::new();
    for _ in 0..(seconds * 60.0) as usize {
        views.push(update(&hero.played.ticks(1).runtime, 1.0 / 60.0));
    }
    views
}

#[test]
fn a_chase_camera_starts_behind_stays_in_front_of_a_wall_and_backs_away_gently() {
    for build in BUILDS {
        let mut level = Level::of(build);
        level.block([-9.0, 0.0, -1.1], [9.0, 9.0, -1.0]);
        let mut hero = level.enter([0.0; 3]);
        let mut camera = Chase::new(hero.entity);
        assert_close(camera.update(&hero.played.runtime, 0.0).position.z, -0.85, 1e-3);
        assert_near(camera.walk_direction([0.0, 1.0]), [0.0, 0.0, 1.0], 1e-9);
        assert_near(camera.walk_direction([3.0, 0.0]), [-1.0, 0.0, 0.0], 1e-9);

        camera.turn([1.0, 0.0]);
        camera.turn([f64::NAN, 0.0]);
        let views = follow(&mut hero, 3.0, |runtime, dt| camera.update(runtime, dt));
        assert!(views[0].position.z < 1.2 && views[179].position.z > 3.8, "{build:?}");
        camera.turn([0.0, -0.4]);
        assert_close(camera.update(&hero.played.runtime, 0.0).position.y, 0.15, 1e-3);
    }
}

#[test]
fn a_chase_camera_swings_behind_a_vehicle_and_outlives_it() {
    let mut gltf = Gltf::weightless();
    let car = gltf.cube([0.0; 3], json!({}));
    gltf.amend(car, json!({ "rotation": DQuat::from_rotation_y(90f64.to_radians()) }));
    let played = Played::new(&gltf);
    let mut hero = Hero { entity: played.node(car), played };
    let mut camera = Chase::from_view(hero.entity, View::look_at([0.0, 0.0, 5.0], [0.0; 3]));
    let last = *follow(&mut hero, 3.0, |runtime, dt| camera.update(runtime, dt)).last().unwrap();
    assert_near(last.position, [-2.85, 1.07, 0.0], 0.02);
    hero.played.runtime.despawn(hero.played.instance).unwrap();
    assert_eq!(camera.update(&hero.played.runtime, 0.1), last);
}

#[test]
fn a_first_person_camera_glides_up_a_step() {
    let mut level = Level::new();
    level.block([-5.0, 0.0, 1.0], [5.0, 0.4, 9.0]);
    let mut hero = level.enter([0.0; 3]);
    let mut camera = FirstPerson::new(hero.entity);
    assert_near(camera.update(&hero.played.runtime, 0.0).position, [0.0, 1.62, 0.0], 1e-6);
    hero.steer().walk(camera.walk_direction([0.0, 1.0]) * 2.0);
    let views = follow(&mut hero, 2.0, |runtime, dt| camera.update(runtime, dt));
    assert!(views.windows(2).all(|pair| (-1e-6..0.06).contains(&(pair[1].position.y - pair[0].position.y))));
    assert_near(views[119].position, [0.0, 2.02, 4.0], 1e-3);
}
