//! MToon, and what a character's wearer sees.

use std::f64::consts::PI;

use gltf_authoring::Humanoid;
use serde_json::json;

use super::*;
use crate::support::assert_near;

fn toon(mut own: Json) -> Json {
    own["shadeColorFactor"] = json!([0.1, 0.2, 0.3]);
    let mut material = unlit([0.5, 0.5, 0.5, 1.0]);
    material["extensions"]["VRMC_materials_mtoon"] = own;
    material
}

#[test]
fn it_ramps_from_its_shade_colour_to_matte_paint() {
    let Some(mut studio) = Studio::dark() else { return };
    let cases = [
        (json!({}), 0.5, [0.5; 3]),
        (json!({}), -0.2, [0.1, 0.2, 0.3]),
        (json!({ "shadingToonyFactor": 0, "shadingShiftFactor": -0.5 }), 0.5f64, [0.3, 0.35, 0.4]),
    ];
    for (own, cosine, expected) in cases {
        let mut gltf = wall(toon(own));
        let light = shine(&mut gltf, json!({ "type": "directional", "intensity": 1000.0 * PI }), 1.0);
        gltf.json["nodes"][light]["rotation"] = json!(DQuat::from_rotation_y(cosine.acos()).to_array());
        assert_near(meter(&studio.shoot(&gltf)).map(|candela| candela / 1000.0), expected, 0.002);
    }
}

#[test]
fn it_is_exposed_as_the_pbr_paint_beside_it_under_any_light() {
    let Some(mut studio) = Studio::new() else { return };
    for lux in [1.0, 1e5] {
        let mut gltf = wall(matte(0.5));
        put(&mut gltf, &Shape::quad(1.0, 2.0), toon(json!({})), [0.5, 0.0, 0.1]);
        shine(&mut gltf, json!({ "type": "directional", "intensity": lux }), 1.0);
        let picture = studio.shoot(&gltf);
        assert_within(0.12, picture.pixel(48, 32).unwrap()[1].into(), picture.pixel(8, 32).unwrap()[1].into());
    }
}

#[test]
fn an_outline_has_its_width_in_metres_or_in_picture_heights() {
    let Some(mut studio) = Studio::dark() else { return };
    for (mode, width) in [("worldCoordinates", 0.25), ("screenCoordinates", 0.125)] {
        let mut gltf = Gltf::new();
        let outline = json!({ "outlineWidthMode": mode, "outlineWidthFactor": width, "outlineColorFactor": [1, 0, 0], "outlineLightingMixFactor": 0 });
        put(&mut gltf, &Shape::sphere(0.5), toon(outline), [0.0; 3]);
        let picture = studio.shoot(&gltf);
        assert_eq!(
            [46, 49, 54, 57].map(|x| picture.pixel(x, 32).unwrap()),
            [[0, 0, 0, 255], [255, 0, 0, 255], [255, 0, 0, 255], [0; 4]],
            "{mode}"
        );
    }
}

#[test]
fn its_textures_scroll_with_the_runtimes_clock() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(toon(json!({ "uvAnimationScrollXSpeedFactor": 0.25 })));
    gltf.json["materials"][0]["emissiveFactor"] = json!([1, 1, 1]);
    gltf.json["materials"][0]["emissiveTexture"] = texture(&mut gltf, 4, &[0, 255, 0, 0].map(|red| [red, 0, 0, 255]));
    let mut played = Played::new(&gltf);
    assert_eq!(
        [0.0, 1.0, 1.0].map(|seconds| studio.draw(&played.tick(seconds).runtime).pixel(8, 32).unwrap()[0]),
        [0, 255, 0]
    );
}

#[test]
fn the_render_queue_orders_blended_surfaces_before_their_depth_does() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    for (queue, z, color) in [(-1, 1.0, [1, 0, 0]), (0, 0.0, [0, 1, 0])] {
        let mut material = toon(json!({ "renderQueueOffsetNumber": queue }));
        (material["alphaMode"], material["emissiveFactor"]) = ("BLEND".into(), json!(color));
        put(&mut gltf, &Shape::quad(2.0, 2.0), material, [0.0, 0.0, z]);
    }
    assert_eq!(middle(&studio.shoot(&gltf)), [0, 255, 0, 255]);
    gltf.json["materials"][0]["extensions"]["VRMC_materials_mtoon"]["transparentWithZWrite"] = true.into();
    assert_eq!(middle(&studio.shoot(&gltf)), [255, 0, 0, 255]);
}

#[test]
fn the_wearer_sees_no_head_and_sees_what_is_for_them_alone() {
    let Some(mut studio) = Studio::dark() else { return };
    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm");
    let patch = |x: f32, y: f32| Shape::quad(0.2, 0.2).at([x, y, 0.0]);
    let [glove, cape, _] = [-0.75, -0.5, -0.25].map(|x| put(&mut gltf, &patch(x, 0.0), unlit([1.0; 4]), [0.0; 3]));
    gltf.json["meshes"][2]["primitives"][0]["extensions"] =
        json!({ "KHR_mesh_primitive_visibility_hint": { "role": "third_person" } });
    gltf.json["nodes"][cape]["extensions"] = json!({ "KHR_node_visibility_hint": { "role": "third_person" } });
    gltf.json["extensions"]["VRMC_vrm"]["firstPerson"] =
        json!({ "meshAnnotations": [{ "node": glove, "type": "firstPersonOnly" }] });
    // One skinned mesh, of which the first patch goes with the hips and the second with an eye.
    let body = put(&mut gltf, &patch(0.25, -0.8).with(patch(0.43, -1.52)), unlit([1.0; 4]), [0.0; 3]);
    gltf.json["nodes"][body]["skin"] = gltf.add("skins", json!({ "joints": [bones["hips"], bones["leftEye"]] })).into();
    gltf.json["meshes"][3]["primitives"][0]["attributes"]["JOINTS_0"] =
        gltf.accessor(&[[[0u8; 4]; 4], [[1; 4]; 4]].concat()).into();
    gltf.json["meshes"][3]["primitives"][0]["attributes"]["WEIGHTS_0"] =
        gltf.accessor(&[[1f32, 0.0, 0.0, 0.0]; 8]).into();
    let hat = gltf.mesh(&patch(0.75, -1.33), 0);
    gltf.child(bones["head"], json!({ "mesh": hat }));

    let Played { mut runtime, instance } = Played::new(&gltf);
    for (is_first_person, shown) in [(false, [0, 1, 1, 1, 1, 1]), (true, [1, 0, 0, 1, 0, 0])] {
        runtime.character(instance).unwrap().set_first_person(is_first_person);
        let picture = studio.draw(&runtime);
        assert_eq!([8, 16, 24, 40, 48, 56].map(|x| picture.pixel(x, 32).unwrap()[3] / 255), shown);
    }
}

#[test]
fn with_no_lights_it_has_a_shaded_side_unless_the_environment_is_even() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere(1.0), toon(json!({})), [0.0; 3]);
    let mut sides =
        |gltf: &Gltf| [(24, 12), (40, 60)].map(|(x, y)| studio.shoot(gltf).probe(x, y).unwrap().map(f64::from));
    let [lit, shaded] = sides(&gltf);
    assert!(lit[0] == lit[2] && shaded[0] < 0.7 * shaded[2], "{lit:?} {shaded:?}");
    sides(&in_furnace(gltf)).into_iter().for_each(|side| assert_near(side, [0.5; 3], 0.005));
}
