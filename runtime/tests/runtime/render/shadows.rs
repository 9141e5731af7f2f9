//! Shadows, and many lights.

use gltf_runtime::glam::{DVec3, Quat};
use serde_json::json;

use super::*;

const KINDS: [&str; 3] = ["directional", "spot", "point"];
const SCALES: [f64; 3] = [0.01, 1.0, 1000.0];

/// Adds a light at `from` that gives the origin 3 lux, then scales the whole scene.
fn lit(mut gltf: Gltf, kind: &str, from: [f64; 3], scale: f64) -> Gltf {
    let from = DVec3::from(from);
    let intensity = if kind == "directional" { 3.0 } else { 3.0 * (from * scale).length_squared() };
    let extensions = gltf.light(json!({ "type": kind, "intensity": intensity, "spot": { "innerConeAngle": 0.6 } }));
    let rotation = DQuat::from_rotation_arc(DVec3::Z, from.normalize()).to_array();
    gltf.root(json!({ "translation": from.to_array(), "rotation": rotation, "extensions": extensions }));
    let children = gltf.json["scenes"][0]["nodes"].take();
    gltf.json["scenes"][0]["nodes"] =
        json!([gltf.add("nodes", json!({ "children": children, "scale": [scale, scale, scale] }))]);
    gltf
}

fn shoot_from(studio: &mut Studio, gltf: &Gltf, eye: [f64; 3], scale: f64, shadows: bool) -> Picture {
    (studio.view, studio.settings().shadows) = (View::look_at(DVec3::from(eye) * scale, DVec3::ZERO), shadows);
    studio.renderer.capture(&Played::new(gltf).runtime, &studio.view, 128, 128).unwrap()
}

/// A wall, and out of view a blind whose shadow covers the middle when the light is at (4, 0, 4).
fn with_blind(material: Json) -> Gltf {
    let mut gltf = wall(matte(1.0));
    put(&mut gltf, &Shape::quad(0.4, 0.4), material, [2.0, 0.0, 2.0]);
    gltf
}

#[test]
fn each_kind_of_light_casts_a_shadow_at_every_scale() {
    let Some(mut studio) = Studio::dark() else { return };
    for (kind, scale) in KINDS.into_iter().flat_map(|kind| SCALES.map(|scale| (kind, scale))) {
        let gltf = lit(with_blind(matte(1.0)), kind, [4.0, 0.0, 4.0], scale);
        let [with, without] =
            [true, false].map(|shadows| shoot_from(&mut studio, &gltf, [0.0, 0.0, 2.4], scale, shadows));
        let share = |x, y| with.probe(x, y).unwrap()[0] / without.probe(x, y).unwrap()[0];
        // The shadow reaches 13 pixels from the middle under the sun, and 26 under a lamp.
        let edge = if kind == "directional" { 13 } else { 26 };
        let shares = [
            share(64, 64),
            share(64 + edge - 4, 64),
            share(64, 64 - edge + 4),
            share(64 + edge + 4, 64),
            share(64, 64 - edge - 4),
        ];
        assert_eq!(shares, [0.0, 0.0, 0.0, 1.0, 1.0], "{kind} at {scale}");
    }
}

#[test]
fn nothing_shadows_itself_at_any_scale_or_angle() {
    let Some(mut studio) = Studio::dark() else { return };
    for shape in [Shape::sphere(0.9), Shape::cuboid([1.6, 1.6, 0.2]).turned(Quat::from_rotation_x(0.1))] {
        let mut gltf = Gltf::new();
        put(&mut gltf, &shape, matte(1.0), [0.0; 3]);
        for (kind, scale) in KINDS.into_iter().flat_map(|kind| SCALES.map(|scale| (kind, scale))) {
            for from in [[0.5, 0.2, 4.0], [3.0, 1.0, 3.0], [5.0, 0.3, 0.7]] {
                let gltf = lit(gltf.clone(), kind, from, scale);
                let [with, without] =
                    [true, false].map(|shadows| shoot_from(&mut studio, &gltf, [0.3, 0.2, 2.6], scale, shadows));
                let lost = with.luminance.iter().zip(&without.luminance).map(|(a, b)| b[0] - a[0]).fold(0.0, f32::max);
                assert!(lost < 0.03, "{kind} from {from:?} at {scale} loses {lost}");
            }
        }
    }
}

#[test]
fn no_light_leaks_into_a_closed_room() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    for (axis, side) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let (mut size, mut at) = ([2.1; 3], [0.0; 3]);
        (size[axis], at[axis]) = (0.1, side);
        put(&mut gltf, &Shape::cuboid(size), matte(1.0), at);
    }
    for (kind, scale) in KINDS.into_iter().flat_map(|kind| SCALES.map(|scale| (kind, scale))) {
        let gltf = lit(gltf.clone(), kind, [2.0, 3.0, 1.0], scale);
        for eye in [[0.8, 0.7, 0.8], [-0.8, -0.7, 0.8], [0.8, -0.7, 0.8]] {
            let [with, without] = [true, false].map(|shadows| shoot_from(&mut studio, &gltf, eye, scale, shadows));
            let brightest = |picture: &Picture| picture.luminance.iter().map(|pixel| pixel[0]).fold(0.0, f32::max);
            assert!(
                brightest(&with) == 0.0 && brightest(&without) > 0.05,
                "{kind} at {scale} from {eye:?}: {}",
                brightest(&with)
            );
        }
    }
}

#[test]
fn a_centimetre_and_a_hundred_metres_both_cast_in_one_kilometre_of_land() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::cuboid([1000.0, 1000.0, 1.0]), matte(1.0), [0.0, 0.0, -0.5]);
    put(&mut gltf, &Shape::cuboid([0.01; 3]), matte(1.0), [0.02, 0.0, 0.02]);
    put(&mut gltf, &Shape::cuboid([100.0; 3]), matte(1.0), [400.0, 300.0, 100.0]);
    let played = Played::new(&lit(gltf, "directional", [1.0, 0.0, 1.0], 1.0));
    for (eye, target) in [([0.0, -0.08, 0.02], [0.0; 3]), ([0.0, 0.0, 200.0], [300.0, 300.0, 0.0])] {
        let picture = studio.renderer.capture(&played.runtime, &View::look_at(eye, target), 1024, 64).unwrap();
        assert!(picture.probe(512, 32).unwrap()[0] < 0.1 && picture.probe(440, 40).unwrap()[0] > 0.5, "from {eye:?}");
    }
}

#[test]
fn light_passes_what_is_cut_away_or_clear_and_stops_at_the_back_of_a_wall() {
    let Some(mut studio) = Studio::dark() else { return };
    let faded = |mode: &str, alpha: f64| json!({ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] } });
    let glass = |metallic| paint(1.0, metallic, 0.0, json!({ "transmission": { "transmissionFactor": 1 } }));
    let cases = [
        (faded("MASK", 0.4), true),
        (faded("MASK", 0.6), false),
        (faded("BLEND", 0.2), true),
        (glass(0.0), true),
        (glass(1.0), false),
    ];
    for (material, passes) in cases {
        let mut gltf = with_blind(material.clone());
        gltf.json["nodes"][1]["rotation"] = json!([0, 1, 0, 0]);
        assert_eq!(
            meter(&studio.shoot(&lit(gltf, "directional", [4.0, 0.0, 4.0], 1.0)))[0] > 0.0,
            passes,
            "{material}"
        );
    }
}

#[test]
fn a_bulb_lets_its_light_out_and_a_painted_sky_lets_the_sun_in() {
    let Some(mut studio) = Studio::dark() else { return };
    let covers = [
        ("point", 0.1, json!({ "emissiveFactor": [1, 1, 1], "doubleSided": true })),
        ("point", 0.1, matte(1.0)),
        ("directional", 100.0, json!({ "doubleSided": true, "extensions": { "KHR_materials_unlit": {} } })),
    ];
    for (kind, radius, material) in covers {
        let mut gltf = wall(matte(1.0));
        put(&mut gltf, &Shape::sphere(radius), material.clone(), [4.0, 0.0, 4.0]);
        assert!(meter(&studio.shoot(&lit(gltf, kind, [4.0, 0.0, 4.0], 1.0)))[0] > 0.5, "{material}");
    }
}

#[test]
fn a_mesh_that_has_left_its_rest_bounds_casts_where_it_is() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut morphed = with_blind(matte(1.0));
    morphed.json["nodes"][1]["translation"] = json!([52, 0, 2]);
    let mut skinned = morphed.clone();
    morphed.json["meshes"][1]["primitives"][0]["targets"] =
        json!([{ "POSITION": morphed.accessor(&[[-50f32, 0.0, 0.0]; 4]) }]);
    morphed.json["meshes"][1]["weights"] = json!([1]);
    let joint = skinned.root(json!({ "translation": [2, 0, 2] }));
    skinned.json["nodes"][1]["skin"] = skinned.add("skins", json!({ "joints": [joint] })).into();
    skinned.json["meshes"][1]["primitives"][0]["attributes"]["JOINTS_0"] = skinned.accessor(&[[0u8; 4]; 4]).into();
    skinned.json["meshes"][1]["primitives"][0]["attributes"]["WEIGHTS_0"] =
        skinned.accessor(&[[1f32, 0.0, 0.0, 0.0]; 4]).into();
    for gltf in [morphed, skinned] {
        let picture = studio.shoot(&lit(gltf, "directional", [4.0, 0.0, 4.0], 1.0));
        assert!(meter(&picture)[0] == 0.0 && picture.probe(8, 8).unwrap()[0] > 0.5);
    }
}

#[test]
fn hundreds_of_lights_add_up_as_they_do_one_by_one() {
    // The second count is more than a uniform holds.
    [300, 1100].into_iter().for_each(check_sum_of_lights);
}

fn check_sum_of_lights(count: u32) {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(
        &mut gltf,
        &Shape::quad(60.0, 60.0),
        paint(1.0, 0.0, 1.0, json!({ "specular": { "specularFactor": 0 } })),
        [0.0; 3],
    );
    let place =
        |index: u32| DVec3::new(f64::from(index % 20) * 1.3 - 12.0, f64::from(index / 20 % 15) * 1.7 - 8.0, 0.5);
    let range = |index: u32| if index == 7 { 1e6 } else { 0.6 + f64::from(index % 7) * 0.4 };
    for index in 0..count {
        let extensions = gltf.light(json!({ "type": "point", "range": range(index) }));
        gltf.root(json!({ "translation": place(index).to_array(), "extensions": extensions }));
    }
    let sideways = View::new(
        [0.0, -9.0, 9.0],
        DQuat::from_rotation_x(0.8),
        Projection::Orthographic { xmag: 6.0, ymag: 6.0, znear: 0.0, zfar: 99.0 },
    );
    for view in [View::look_at([1.0, -6.0, 3.0], [0.0, -1.0, 0.0]), sideways] {
        (studio.view, studio.settings().msaa) = (view, false);
        let picture = studio.shoot(&gltf);
        for (x, y) in (0..SIDE).flat_map(|x| (4..SIDE).map(move |y| (x, y))) {
            let ray = view.ray([x, y].map(|pixel| f64::from(pixel) + 0.5), [f64::from(SIDE); 2]);
            let point = ray.origin - ray.direction * ray.origin.z / ray.direction.z;
            let lux = |index| {
                let distance = place(index).distance(point);
                (1.0 - (distance / range(index)).powi(4)).max(0.0) * 0.5 / distance.powi(3)
            };
            let (expected, actual) =
                ((0..count).map(lux).sum::<f64>() / std::f64::consts::PI, picture.probe(x, y).unwrap()[0]);
            assert!(
                (f64::from(actual) - expected).abs() < 0.003 + 0.01 * expected,
                "at {x},{y}: {actual}, not {expected}"
            );
        }
    }
}

#[test]
fn a_distant_lamp_or_a_distant_object_does_not_blur_a_shadow_away() {
    let Some(mut studio) = Studio::dark() else { return };
    for kind in KINDS {
        let mut gltf = with_blind(matte(1.0));
        if kind == "directional" {
            put(&mut gltf, &Shape::cuboid([1.0; 3]), matte(1.0), [0.0, 1e7, 5.0]);
        }
        let picture = studio.shoot(&lit(gltf, kind, [400.0, 0.0, 400.0], 1.0));
        assert!(picture.probe(36, 32).unwrap()[0] == 0.0 && picture.probe(41, 32).unwrap()[0] > 0.5, "{kind}");
    }
}

#[test]
fn the_lamps_that_light_what_is_in_view_cast_and_not_those_beside_the_camera() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(matte(1.0));
    put(&mut gltf, &Shape::quad(0.3, 0.3), matte(0.0), [0.5, 0.0, 0.5]);
    let lamp = shine(&mut gltf, json!({ "type": "point" }), 1.0);
    gltf.json["nodes"][lamp]["translation"][0] = 1.into();
    for _ in 0..20 {
        shine(&mut gltf, json!({ "type": "point", "intensity": 0.02 }), 10.05);
    }
    let [shaded, open] = [true, false].map(|shadows| {
        studio.settings().shadows = shadows;
        meter(&studio.shoot(&gltf))[0]
    });
    assert!(shaded < 0.02 * open, "{shaded} in the shadow, and {open} without it");
}
