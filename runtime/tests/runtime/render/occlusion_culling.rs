//! What is hidden behind walls is not drawn, and the frame is the same.

use fastrand::Rng;
use gltf_runtime::build::{Material, Mesh};
use gltf_runtime::glam::DVec3;
use gltf_runtime::{Projection, Transform};

use super::*;

/// Blocks of 8 m on a grid of 12 m, each with a draw call of its own. A masked surface is never an occluder, so a town
/// of those shows what is right.
fn town(alpha_mode: &str) -> Played {
    let (mut gltf, mut random) = (Gltf::new(), Rng::with_seed(0));
    let material = |albedo| {
        let mut material = matte(albedo);
        material["alphaMode"] = alpha_mode.into();
        material
    };
    for index in 0..400 {
        let [x, z] = [index % 20, index / 20].map(|it| f64::from(it) * 12.0 - 114.0);
        let block = Shape::cuboid([8.0, 12.0 + 6.0 * random.f32(), 8.0]);
        let node = put(&mut gltf, &block, material(random.f64()), [x, 5.0, z]);
        gltf.json["nodes"][node]["scale"] = json!([if index % 3 == 0 { -1 } else { 1 }, 1, 1]);
    }
    put(&mut gltf, &Shape::cuboid([300.0, 1.0, 300.0]), material(0.4), [0.0, -0.5, 0.0]);
    Played::new(&gltf)
}

#[test]
fn most_of_a_town_is_not_drawn_from_the_street_and_no_pixel_differs() {
    let (Some(mut studio), Some(mut reference)) = (Studio::new(), Studio::new()) else { return };
    let (town, expected_town) = (town("OPAQUE"), town("MASK"));
    let flat = Projection::Orthographic { xmag: 30.0, ymag: 8.0, znear: 0.0, zfar: 400.0 };
    let from_the_street = [
        View::look_at([0.0, 1.7, 100.0], [0.0, 1.7, 0.0]),
        View::look_at([1.9, 1.7, 90.0], [-3.0, 4.0, 0.0]),
        View::look_at([96.0, 1.7, 96.0], [0.0, 9.0, 20.0]),
        View::new([30.0, 3.0, 150.0], DQuat::from_rotation_y(0.3), flat),
    ];
    // A block's faces are not seen from within it.
    let from_elsewhere = [View::look_at([6.0, 1.7, 102.0], [0.0; 3]), View::look_at([0.0, 25.0, 110.0], [0.0; 3])];
    for (index, view) in from_the_street.iter().chain(&from_elsewhere).enumerate() {
        let actual = studio.renderer.capture(&town.runtime, view, 320, 120).unwrap();
        let expected = reference.renderer.capture(&expected_town.runtime, view, 320, 120).unwrap();
        assert_eq!(difference(&actual, &expected), 0, "view {index}");
        assert_eq!([actual.stats.primitives, expected.stats.draw_calls], [expected.stats.primitives; 2]);
        let share = actual.stats.draw_calls as f64 / expected.stats.draw_calls as f64;
        assert!(index >= from_the_street.len() || share < 0.5, "{share} of view {index} is drawn");
    }
}

#[test]
fn what_was_hidden_shows_in_the_first_frame_in_which_it_can_be_seen() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut two_sided = matte(0.5);
    two_sided["doubleSided"] = true.into();
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(3.0, 3.0), two_sided, [0.0; 3]);
    gltf.json["nodes"][0]["rotation"] = json!([0, 1, 0, 0]);
    put(&mut gltf, &Shape::sphere_of_rows(0.5, 90), unlit([1.0, 0.0, 0.0, 1.0]), [0.0, 0.0, -3.0]);
    let mut played = Played::new(&gltf);
    let (wall, ball, start) = (played.node(0), played.node(1), played.runtime.snapshot());

    let at = |z| Transform::from_translation(DVec3::Z * z);
    let changes: [&dyn Fn(&mut Runtime); 6] = [
        &|runtime| runtime.set_transform(ball, at(1.0)).unwrap(),
        &|runtime| runtime.set_transform(wall, at(-9.0)).unwrap(),
        &|runtime| runtime.despawn_node(wall).unwrap(),
        &|runtime| runtime.set_mesh(wall, &Mesh::quad(0.01, 0.01).build().unwrap(), 0).unwrap(),
        &|runtime| _ = runtime.set_material(wall, &Material::new().build().unwrap(), 0).unwrap(),
        &|runtime| _ = runtime.set_material(wall, &Material::new().blend(0.0).build().unwrap(), 0).unwrap(),
    ];
    for (index, change) in changes.iter().enumerate() {
        played.runtime.restore(&start);
        // A search follows a move of the camera, and one that hid nothing is not repeated at once.
        studio.view = View::look_at([0.0, 0.0, 5.0 + 0.01 * index as f64], [0.0; 3]);
        assert!((0..20).any(|_| studio.draw(&played.runtime).stats.draw_calls == 1), "before change {index}");
        change(&mut played.runtime);
        assert_eq!(studio.draw(&played.runtime).pixel(MIDDLE + 2, MIDDLE), Some([255, 0, 0, 255]), "change {index}");
    }
}
