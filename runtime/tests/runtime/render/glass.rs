//! The material extensions that let light through.

use std::f64::consts::PI;

use serde_json::json;

use super::*;

/// With no reflection, so that only what comes through is measured.
fn glass(tint: f64, roughness: f64, mut extensions: Json) -> Json {
    extensions["transmission"] = json!({ "transmissionFactor": 1 });
    extensions["specular"] = json!({ "specularFactor": 0 });
    paint(tint, 0.0, roughness, extensions)
}

fn pane(gltf: &mut Gltf, material: Json, z: f64) -> usize {
    put(gltf, &Shape::quad(4.0, 4.0), material, [0.0, 0.0, z])
}

/// White on the right, and black on the left.
fn edge() -> Gltf {
    let mut gltf = wall(unlit([0.0, 0.0, 0.0, 1.0]));
    put(&mut gltf, &Shape::quad(2.0, 2.0), unlit([1.0; 4]), [1.0, 0.0, 0.1]);
    gltf
}

#[test]
fn glass_shows_glass_and_blended_surfaces_behind_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(unlit([1.0; 4]));
    let mut smoke = unlit([0.0, 0.0, 0.0, 0.5]);
    smoke["alphaMode"] = "BLEND".into();
    for (material, z) in
        [(glass(0.8, 0.0, json!({})), 3.0), (smoke.clone(), 4.0), (glass(0.6, 0.0, json!({})), 1.0), (smoke, 2.0)]
    {
        pane(&mut gltf, material, z);
    }
    assert_within(0.01, meter(&studio.shoot(&gltf))[0], 0.6 * 0.5 * 0.8 * 0.5);
}

#[test]
fn a_volume_absorbs_by_beers_law_over_its_scaled_thickness() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(unlit([1.0; 4]));
    let volume = json!({ "thicknessFactor": 0.5, "attenuationDistance": 0.75, "attenuationColor": [0.5, 1, 0] });
    let node = pane(&mut gltf, glass(1.0, 0.0, json!({ "volume": volume })), 1.0);
    gltf.json["nodes"][node]["scale"] = json!([1, 1, 3]);
    crate::support::assert_near(meter(&studio.shoot(&gltf)), [0.25, 1.0, 0.0], 0.005);
}

#[test]
fn a_slab_shifts_by_snells_law_and_blue_the_most() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = edge();
    let extensions = json!({ "volume": { "thicknessFactor": 2 }, "dispersion": { "dispersion": 10 } });
    let node = pane(&mut gltf, glass(1.0, 0.0, extensions), 3.0);
    gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_y(PI / 4.0).to_array());
    let picture = studio.shoot(&gltf);
    for (channel, ior) in [1.375, 1.5, 1.625].into_iter().enumerate() {
        let white_pixels: f32 = (0..SIDE).map(|x| picture.probe(x, MIDDLE).unwrap()[channel]).sum();
        let shift = 2.0 * (PI / 4.0 - ((PI / 4.0).sin() / ior).asin()).sin();
        assert_within(0.03, white_pixels.into(), 32.0 * (1.0 - shift));
    }
}

#[test]
fn rough_glass_blurs_unless_its_index_is_that_of_air() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut spill = |roughness, ior: f64| {
        let mut gltf = edge();
        pane(&mut gltf, glass(1.0, roughness, json!({ "ior": { "ior": ior } })), 1.0);
        studio.shoot(&gltf).probe(MIDDLE - 3, MIDDLE).unwrap()[0]
    };
    assert!(spill(0.0, 1.5) < 0.01 && spill(0.8, 1.0) < 0.01 && spill(0.8, 1.5) > 0.2);
}

#[test]
fn thin_glass_shows_a_flat_background() {
    let Some(mut studio) = Studio::new() else { return };
    (studio.settings().background, studio.settings().tone_mapper) =
        (Background::Color([200, 100, 50]), ToneMapper::None);
    assert_eq!(middle(&studio.shoot(&wall(glass(1.0, 0.0, json!({}))))), [200, 100, 50, 255]);
}

#[test]
fn a_leaf_glows_with_the_light_behind_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let leaf = json!({ "diffuseTransmissionFactor": 0.5, "diffuseTransmissionColorFactor": [1, 0.5, 0] });
    let mut gltf =
        wall(paint(1.0, 0.0, 1.0, json!({ "diffuse_transmission": leaf, "specular": { "specularFactor": 0 } })));
    let light = shine(&mut gltf, json!({ "type": "directional", "intensity": PI }), -1.0);
    gltf.json["nodes"][light]["rotation"] = json!([0, 1, 0, 0]);
    crate::support::assert_near(meter(&studio.shoot(&gltf)), [0.5, 0.25, 0.0], 0.005);
}

#[test]
fn a_blended_shell_shows_its_far_side_through_its_near_one() {
    let Some(mut studio) = Studio::dark() else { return };
    let turned = Shape::quad(2.0, 2.0).turned(gltf_runtime::glam::Quat::from_rotation_y(std::f32::consts::PI));
    let (mut gltf, mut material) = (Gltf::new(), unlit([1.0, 1.0, 1.0, 0.5]));
    (material["alphaMode"], material["doubleSided"]) = ("BLEND".into(), true.into());
    put(&mut gltf, &Shape::quad(2.0, 2.0).at([0.0, 0.0, 1.0]).with(turned), material, [0.0; 3]);
    let colors = [[[1.0f32, 0.0, 0.0]; 4], [[0.0, 1.0, 0.0]; 4]].concat();
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = gltf.accessor(&colors).into();
    assert_eq!(meter(&studio.shoot(&gltf)), [0.5, 0.25, 0.0]);
}

#[test]
fn glass_neither_blurs_nor_refracts_what_is_in_front_of_it() {
    let Some(mut studio) = Studio::dark() else { return };
    for (roughness, thickness, msaa) in [(0.6, 0.0, true), (0.9, 0.0, false), (0.0, 1.0, true)] {
        let mut gltf = Gltf::new();
        put(&mut gltf, &Shape::quad(4.0, 4.0), unlit([0.0, 0.5, 0.0, 1.0]), [0.0; 3]);
        let node = pane(&mut gltf, glass(1.0, roughness, json!({ "volume": { "thicknessFactor": thickness } })), 3.0);
        gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_y(PI / 4.0).to_array());
        // It is nearer than the glass that it covers, but not than all the glass.
        put(&mut gltf, &Shape::quad(0.5, 0.5), unlit([1.0, 0.0, 0.0, 1.0]), [0.0, 0.0, 3.9]);
        studio.settings().msaa = msaa;
        let picture = studio.shoot(&gltf);
        for (x, y) in [(22, 32), (41, 32), (32, 22), (32, 41)] {
            crate::support::assert_near(picture.probe(x, y).unwrap().map(f64::from), [0.0, 0.5, 0.0], 0.01);
        }
    }
}
