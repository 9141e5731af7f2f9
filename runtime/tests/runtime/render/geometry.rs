//! Meshes as they are posed, culled and batched.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::DQuat;
use gltf_runtime::{SpawnOptions, Transform};
use serde_json::json;

use super::*;
use crate::picking::{morphed_quad, skinned_quad};
use crate::support::load;

fn covers(picture: &Picture, x: u32, y: u32) -> bool {
    picture.pixel(x, y).unwrap()[3] > 0
}

/// A wall whose normal map leans its surface to the right and up, lit from the right or from the left.
fn bumpy_wall(has_tangents: bool, light_yaw: f64) -> Gltf {
    let mut gltf = wall(matte(0.8));
    gltf.json["materials"][0]["normalTexture"] = texture(&mut gltf, 1, &[[190, 170, 230, 255]]);
    if has_tangents {
        gltf.json["meshes"][0]["primitives"][0]["attributes"]["TANGENT"] =
            gltf.accessor(&[[1.0f32, 0.0, 0.0, 1.0]; 4]).into();
    }
    let light = shine(&mut gltf, json!({ "type": "directional" }), 1.0);
    gltf.json["nodes"][light]["rotation"] =
        json!((DQuat::from_rotation_y(light_yaw) * DQuat::from_rotation_x(-0.5)).to_array());
    gltf
}

#[test]
fn a_mirrored_node_is_the_mirror_image_in_the_file_or_at_run_time() {
    let Some(mut studio) = Studio::dark() else { return };
    for has_tangents in [true, false] {
        let (facing_light, facing_away) = (
            meter(&studio.shoot(&bumpy_wall(has_tangents, 0.7)))[0],
            meter(&studio.shoot(&bumpy_wall(has_tangents, -0.7)))[0],
        );
        // The cosines between the mapped normal and each light.
        assert_within(0.05, facing_light, 0.8 * 0.975 / std::f64::consts::PI);
        assert_within(0.05, facing_away, 0.8 * 0.422 / std::f64::consts::PI);

        let mut gltf = bumpy_wall(has_tangents, -0.7);
        let mut played = Played::new(&gltf);
        played.runtime.set(played.instance, "/nodes/0/scale", [-1.0, 1.0, 1.0]).unwrap();
        assert_within(0.005, meter(&studio.draw(&played.runtime))[0], facing_light);
        gltf.json["nodes"][0]["scale"] = json!([-1, 1, 1]);
        assert_within(0.005, meter(&studio.shoot(&gltf))[0], facing_light);
    }
}

#[test]
fn only_double_sided_materials_show_their_backs_and_those_are_lit() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(matte(0.8));
    shine(&mut gltf, json!({ "type": "directional" }), 1.0);
    let front = middle(&studio.shoot(&gltf));
    gltf.json["nodes"][0]["scale"] = json!([1, 1, -1]);
    assert_eq!(middle(&studio.shoot(&gltf))[3], 0);
    gltf.json["materials"][0]["doubleSided"] = true.into();
    assert_eq!(middle(&studio.shoot(&gltf)), front);
    gltf.json["meshes"][0]["primitives"][0]["attributes"].as_object_mut().unwrap().remove("NORMAL");
    assert_eq!(middle(&studio.shoot(&gltf)), front, "flat normals stand in for missing ones");
}

#[test]
fn a_skinned_mesh_is_drawn_where_every_joint_set_puts_it() {
    let Some(mut studio) = Studio::new() else { return };
    let mut played = Played::new(&skinned_quad());
    played.runtime.set(played.instance, "/nodes/1/translation", [0.0, 40.0, 0.0]).unwrap();
    played.runtime.set(played.instance, "/nodes/2/translation", [40.0, 0.0, 0.0]).unwrap();
    studio.view = facing([30.0, 10.0]);
    let picture = studio.draw(&played.runtime);
    assert_eq!([15, 16, 47, 48].map(|at| covers(&picture, at, at)), [false, true, true, false]);
}

#[test]
fn a_morphed_mesh_is_drawn_where_all_its_targets_put_it() {
    let Some(mut studio) = Studio::new() else { return };
    let mut played = Played::new(&morphed_quad());
    played.runtime.set(played.instance, "/nodes/0/weights", [1.0; 12]).unwrap();
    studio.view = facing([11.0, 0.0]);
    let picture = studio.draw(&played.runtime);
    assert_eq!([(47, 32), (48, 32), (2, 18), (2, 46)].map(|(x, y)| covers(&picture, x, y)), [true, false, true, false]);
}

#[test]
fn copies_share_a_draw_call_and_what_is_hidden_or_out_of_view_is_not_drawn() {
    let Some(mut studio) = Studio::new() else { return };
    let asset = load(&wall(matte(0.5)));
    let mut runtime = Runtime::new();
    let spawn = |x: i32| {
        runtime
            .spawn_with(&asset, &SpawnOptions::new().at(Transform::from_translation([f64::from(x) * 0.3, 0.0, 0.0])))
            .unwrap()
    };
    let instances: Vec<_> = (0..100).map(spawn).collect();
    let mut counts =
        |runtime: &Runtime| Some(studio.draw(runtime).stats).map(|stats| (stats.draw_calls, stats.primitives)).unwrap();
    assert_eq!(counts(&runtime), (1, 7));
    runtime.set(instances[0], "/nodes/0/extensions/KHR_node_visibility/visible", false).unwrap();
    assert_eq!(counts(&runtime), (1, 6));
    runtime.set(instances[1], "/materials/0/emissiveFactor", [1.0; 3]).unwrap();
    assert_eq!(counts(&runtime), (2, 6));
}

#[test]
fn points_and_lines_are_drawn_and_fill_nothing() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().msaa = false;
    let corners = [[-0.51f32, -0.51, 0.0], [0.51, -0.51, 0.0], [0.51, 0.51, 0.0], [-0.51, 0.51, 0.0]];
    // Each side is 33 pixels long.
    for (mode, pixels) in [(0, 4), (1, 66), (2, 132), (3, 99)] {
        let mut gltf = Gltf::new();
        let positions = gltf.accessor(&corners);
        gltf.add("meshes", json!({ "primitives": [{ "attributes": { "POSITION": positions }, "mode": mode }] }));
        gltf.root(json!({ "mesh": 0 }));
        let white = studio.shoot(&gltf).pixels.iter().filter(|pixel| **pixel == [255; 4]).count();
        assert!(white.abs_diff(pixels) <= pixels / 30, "mode {mode} drew {white} pixels");
    }
}

#[test]
fn multisampling_softens_edges() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::sphere(0.8), None);
    gltf.root(json!({ "mesh": mesh }));
    let partial = [false, true].map(|msaa| {
        studio.settings().msaa = msaa;
        studio.shoot(&gltf).pixels.iter().filter(|pixel| !matches!(pixel[3], 0 | 255)).count()
    });
    assert!(partial[0] == 0 && partial[1] > 80, "{partial:?}");
}

#[test]
fn a_scene_far_from_the_origin_looks_the_same() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::sphere(0.8), None);
    gltf.root(json!({ "mesh": mesh }));
    let near = studio.shoot(&gltf);
    gltf.json["nodes"][0]["translation"] = json!([1e9, 0, 0]);
    studio.view = facing([1e9, 0.0]);
    assert_eq!(difference(&near, &studio.shoot(&gltf)), 0);
}

#[test]
fn missing_tangents_are_those_of_mikktspace_and_not_each_triangles_own() {
    let Some(mut studio) = Studio::dark() else { return };
    // The UVs twist, so the square's two triangles disagree, and MikkTSpace blends them along their edge.
    let mut gltf = bumpy_wall(false, 0.8);
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] =
        gltf.accessor(&[[0f32, 0.0], [1.0, -0.9], [0.0, 1.0], [1.0, 1.9]]).into();
    let picture = studio.shoot(&gltf);
    let row: Vec<f32> = (0..SIDE).map(|x| picture.probe(x, 24).unwrap()[0]).collect();
    let span = row.iter().fold(0.0f32, |most, value| most.max((value - row[0]).abs()));
    assert!(span > 0.001 && row.windows(2).all(|pair| (pair[0] - pair[1]).abs() < span / 4.0), "{row:?}");
}

#[test]
fn points_and_lines_without_normals_show_their_colour_plus_their_emission() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().msaa = false;
    let mut material = matte(0.25);
    material["emissiveFactor"] = json!([0, 0.25, 0.5]);
    for mode in [0, 1] {
        let mut gltf = wall(material.clone());
        let ends = gltf.accessor(&[[-0.7f32, -0.3, 0.0], [0.7, 0.3, 0.0]]);
        gltf.json["meshes"][0]["primitives"][0] =
            json!({ "attributes": { "POSITION": ends }, "mode": mode, "material": 0 });
        let drawn = studio.shoot(&gltf).luminance.into_iter().find(|pixel| pixel[3] > 0.0);
        assert_eq!(drawn, Some([0.25, 0.5, 0.75, 1.0]), "mode {mode}");
    }
}

#[test]
fn normals_of_no_length_give_way_to_the_triangles_own() {
    let Some(mut studio) = Studio::new() else { return };
    studio.view = View::look_at([1.6, 1.4, 2.0], [0.0; 3]);
    let mut cube = Shape::cuboid([1.0; 3]);
    let mut shoot = |shape: &Shape| {
        let mut gltf = Gltf::new();
        put(&mut gltf, shape, matte(0.5), [0.0; 3]);
        let asset = gltf_runtime::Asset::from_bytes(gltf.to_glb()).unwrap();
        studio.draw(&Played::of(&asset).runtime)
    };
    let sound = shoot(&cube);
    cube.normals.fill(Default::default());
    assert!(mean_difference(&shoot(&cube).pixels, &sound.pixels) < 0.5);
}

#[test]
fn a_morphed_vertex_colour_is_clamped() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(unlit([0.5, 0.5, 0.5, 1.0]));
    let [colors, deltas] = [[1.0f32, 0.5, 0.5], [1.0, 0.25, -1.0]].map(|color| gltf.accessor(&[color; 4]));
    let mesh = &mut gltf.json["meshes"][0];
    mesh["primitives"][0]["attributes"]["COLOR_0"] = colors.into();
    (mesh["primitives"][0]["targets"], mesh["weights"]) = (json!([{ "COLOR_0": deltas }]), json!([1]));
    assert_eq!(meter(&studio.shoot(&gltf)), [0.5, 0.375, 0.0]);
}
