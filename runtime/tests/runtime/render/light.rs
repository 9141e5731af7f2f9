//! Real light units.

use std::f64::consts::PI;

use gltf_runtime::glam::DQuat;
use gltf_runtime::render::Exposure;
use serde_json::{Value as Json, json};

use super::*;

const ALBEDO: f64 = 0.5;

/// The luminance in the middle of a matte wall under one light.
fn luminance(studio: &mut Studio, light: Json, distance: f64, tilt: f64) -> [f64; 3] {
    let mut gltf = wall(matte(ALBEDO));
    let node = shine(&mut gltf, light, distance);
    gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_y(tilt).to_array());
    meter(&studio.shoot(&gltf))
}

#[test]
fn a_matte_wall_has_the_analytic_luminance_under_each_type_of_light() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().exposure = Exposure::Auto;
    let spot = json!({ "type": "spot", "intensity": 900, "spot": { "innerConeAngle": 0.2, "outerConeAngle": 0.8 } });
    let half_way = ((0.2f64.cos() + 0.8f64.cos()) / 2.0).acos();
    let lights = [
        (json!({ "type": "directional", "intensity": 100_000 }), 3.0, 0.0, 100_000.0),
        (json!({ "type": "directional", "intensity": 1 }), 3.0, PI / 3.0, 0.5),
        (json!({ "type": "point", "intensity": 64 }), 2.0, 0.0, 16.0),
        (json!({ "type": "point", "intensity": 1e6 }), 1000.0, 0.0, 1.0),
        (json!({ "type": "point", "intensity": 64, "range": 4 }), 2.0, 0.0, 15.0),
        (spot.clone(), 30.0, 0.0, 1.0),
        (spot.clone(), 30.0, half_way, 0.25),
        (spot, 30.0, 0.9, 0.0),
        (json!({ "type": "point", "intensity": 64, "range": 1.9 }), 2.0, 0.0, 0.0),
    ];
    for (light, distance, tilt, lux) in lights {
        assert_within(0.05, luminance(&mut studio, light, distance, tilt)[1], ALBEDO * lux / PI);
    }
}

#[test]
fn light_colours_are_linear() {
    let Some(mut studio) = Studio::dark() else { return };
    let [red, green, blue] =
        luminance(&mut studio, json!({ "type": "directional", "color": [1, 0.5, 0.25] }), 1.0, 0.0);
    assert_within(0.01, green / red, 0.5);
    assert_within(0.01, blue / red, 0.25);
}

#[test]
fn emission_is_in_candela_per_square_metre_and_ev100_scales_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let strength = json!({ "KHR_materials_emissive_strength": { "emissiveStrength": 1.2 * 1024.0 } });
    studio.settings().exposure = Exposure::Ev100(10.0);
    let picture = studio.shoot(&wall(json!({ "emissiveFactor": [1, 0.25, 0], "extensions": strength })));
    assert_within(0.001, meter(&picture)[0], 1228.8);
    assert_eq!(middle(&picture), [255, 137, 0, 255]);
    assert_within(1e-6, picture.ev100, 10.0);
}

#[test]
fn a_hidden_light_gives_nothing() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(matte(1.0));
    let node = shine(&mut gltf, json!({ "type": "directional" }), 1.0);
    gltf.json["nodes"][node]["extensions"]["KHR_node_visibility"] = json!({ "visible": false });
    assert_eq!(middle(&studio.shoot(&gltf)), [0, 0, 0, 255]);
}

#[test]
fn the_neutral_tone_mapper_keeps_base_colours_and_compresses_highlights() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().tone_mapper = ToneMapper::Neutral;
    // It takes off the 0.04 that a dielectric reflects on top of its colour.
    assert_eq!(middle(&studio.shoot(&wall(json!({ "emissiveFactor": [0.74, 0.29, 0.14] })))), [218, 137, 89, 255]);
    assert_eq!(middle(&studio.shoot(&wall(json!({ "emissiveFactor": [1, 1, 1] })))), [240, 240, 240, 255]);
}

#[test]
fn the_meter_reads_the_last_frame_as_a_probe_does() {
    let Some(mut studio) = Studio::new() else { return };
    assert_eq!(studio.renderer.meter(0, 0), Ok(None));
    let mut gltf = wall(matte(0.5));
    shine(&mut gltf, json!({ "type": "point", "intensity": 300 }), 1.0);
    let picture = studio.shoot(&gltf);
    let reading = studio.renderer.meter(5, 40).unwrap().unwrap();
    assert_eq!((Some(reading.luminance), reading.ev100), (picture.probe(5, 40), picture.ev100));
    assert_eq!(studio.renderer.meter(SIDE, 0), Ok(None));
}
