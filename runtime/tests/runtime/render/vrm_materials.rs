//! Materials of VRM files beside MToon's own shading, and textures that an expression swaps.

use gltf_authoring::Humanoid;
use serde_json::json;

use super::*;

const TEXEL: [u8; 4] = [200, 100, 50, 153];

/// A VRM 0.x card with one of Unity's shaders. Such a file is turned round, so its front faces −Z.
fn old_card(shader: &str, floats: Json) -> Gltf {
    let mut gltf = wall(json!({ "name": "Card" }));
    let textures = json!({ "_MainTex": texture(&mut gltf, 1, &[TEXEL])["index"] });
    let properties = json!({ "shader": shader, "floatProperties": floats, "textureProperties": textures });
    gltf.json["extensions"]["VRM"] = json!({ "materialProperties": [properties] });
    gltf
}

fn seen_from(studio: &mut Studio, z: f64, gltf: &Gltf) -> [u8; 4] {
    studio.view = View::look_at([0.0, 0.0, z], [0.0; 3]);
    middle(&studio.shoot(gltf))
}

#[test]
fn unitys_unlit_shaders_show_their_texture_in_the_dark() {
    let Some(mut studio) = Studio::dark() else { return };
    let cases = [
        ("VRM/UnlitTexture", 0.7, 255),
        ("VRM/UnlitCutout", 0.5, 255),
        ("VRM/UnlitCutout", 0.7, 0),
        ("VRM/UnlitTransparent", 0.7, 153),
        ("VRM/UnlitTransparentZWrite", 0.7, 153),
    ];
    for (shader, cutoff, alpha) in cases {
        let shown = seen_from(&mut studio, -2.0, &old_card(shader, json!({ "_Cutoff": cutoff })));
        assert_eq!(shown[3], alpha, "{shader}");
        assert!(alpha == 0 || (0..3).all(|at| shown[at].abs_diff(TEXEL[at]) <= 1), "{shader}: {shown:?}");
    }
}

#[test]
fn each_cull_mode_shows_its_own_sides() {
    let Some(mut studio) = Studio::dark() else { return };
    for (mode, front_and_back) in [(0, [255, 255]), (1, [0, 255]), (2, [255, 0])] {
        let card = old_card("VRM/MToon", json!({ "_CullMode": mode }));
        assert_eq!([-2.0, 2.0].map(|z| seen_from(&mut studio, z, &card)[3]), front_and_back, "mode {mode}");
    }
}

#[test]
fn mtoon_ignores_vertex_colours() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = wall(json!({ "alphaMode": "BLEND", "extensions": { "VRMC_materials_mtoon": {} } }));
    let plain = studio.shoot(&gltf);
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] =
        gltf.accessor(&[[1f32, 0.0, 0.0, 0.5]; 4]).into();
    assert_eq!(difference(&studio.shoot(&gltf), &plain), 0);
}

#[test]
fn the_emissive_multiplier_scales_emission_unless_there_is_an_emissive_strength() {
    let Some(mut studio) = Studio::dark() else { return };
    let extensions = json!({ "VRMC_materials_hdr_emissiveMultiplier": { "emissiveMultiplier": 4 } });
    let mut gltf = wall(json!({ "emissiveFactor": [1, 0.5, 0.25], "extensions": extensions }));
    assert_eq!(meter(&studio.shoot(&gltf)), [4.0, 2.0, 1.0]);
    gltf.json["materials"][0]["extensions"]["KHR_materials_emissive_strength"] = json!({ "emissiveStrength": 2 });
    assert_eq!(meter(&studio.shoot(&gltf)), [2.0, 1.0, 0.5]);
}

#[test]
fn an_expression_swaps_a_texture_for_one_that_no_material_names() {
    const POINTER: &str = "/materials/0/pbrMetallicRoughness/baseColorTexture/index";
    const COLORS: [[u8; 4]; 2] = [[255, 0, 0, 255], [0, 0, 255, 255]];
    let Some(mut studio) = Studio::dark() else { return };
    let (mut gltf, _) = Humanoid::default().character();
    put(&mut gltf, &Shape::quad(2.0, 2.0), unlit([1.0; 4]), [0.0; 3]);
    let [red, _] = COLORS.map(|color| texture(&mut gltf, 1, &[color]));
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = red;
    let clip = gltf.animation("blush");
    gltf.channel(clip, POINTER, "STEP", &[0.0, 1.0], &[[0.0], [1.0]]);
    gltf.add("extensions/KHR_character_expression/expressions", json!({ "expression": "blush", "animation": clip }));

    let mut played = Played::new(&gltf);
    for (weight, color) in [(0.0, COLORS[0]), (1.0, COLORS[1]), (0.0, COLORS[0])] {
        played.runtime.character(played.instance).unwrap().set_expression("blush", weight).unwrap();
        assert_eq!(middle(&studio.draw(&played.ticks(1).runtime)), color);
    }

    let hash = played.runtime.state_hash();
    assert!(played.runtime.set(played.instance, POINTER, 2).is_err());
    played.runtime.set(played.instance, POINTER, 1).unwrap();
    assert_ne!(played.runtime.state_hash(), hash);
}
