//! The material extensions that reflect, and the energy of them all.

use std::f64::consts::PI;

use serde_json::json;

use super::*;

fn ball(material: Json) -> Gltf {
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere(0.95), material, [0.0; 3]);
    gltf
}

/// Every extension at once, with no factor at 0.
fn everything() -> Json {
    let extensions = json!({
        "anisotropy": { "anisotropyStrength": 0.8 },
        "clearcoat": { "clearcoatFactor": 0.8, "clearcoatRoughnessFactor": 0.5 },
        "diffuse_transmission": { "diffuseTransmissionFactor": 0.5, "diffuseTransmissionColorFactor": [1, 1, 1] },
        "ior": { "ior": 1.8 },
        "iridescence": { "iridescenceFactor": 0.8, "iridescenceThicknessMinimum": 0, "iridescenceThicknessMaximum": 500 },
        "sheen": { "sheenColorFactor": [0.5, 0.5, 0.5], "sheenRoughnessFactor": 0.8 },
        "specular": { "specularFactor": 1, "specularColorFactor": [2, 2, 2] },
        "transmission": { "transmissionFactor": 0.5 },
        "volume": { "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0.9, 0.2, 0.2] },
    });
    paint(0.7, 0.2, 0.3, extensions)
}

/// A texture, the factor that it scales, and a texel that scales it by 0.2.
const TEXTURES: [(&str, &str, [u8; 4]); 13] = [
    ("anisotropy/anisotropyTexture", "anisotropyStrength", [255, 128, 51, 255]),
    ("clearcoat/clearcoatTexture", "clearcoatFactor", [51, 255, 255, 255]),
    ("clearcoat/clearcoatRoughnessTexture", "clearcoatRoughnessFactor", [255, 51, 255, 255]),
    ("diffuse_transmission/diffuseTransmissionTexture", "diffuseTransmissionFactor", [255, 255, 255, 51]),
    ("diffuse_transmission/diffuseTransmissionColorTexture", "diffuseTransmissionColorFactor", [124, 124, 124, 255]),
    ("iridescence/iridescenceTexture", "iridescenceFactor", [51, 255, 255, 255]),
    ("iridescence/iridescenceThicknessTexture", "iridescenceThicknessMaximum", [255, 51, 255, 255]),
    ("sheen/sheenColorTexture", "sheenColorFactor", [124, 124, 124, 255]),
    ("sheen/sheenRoughnessTexture", "sheenRoughnessFactor", [255, 255, 255, 51]),
    ("specular/specularTexture", "specularFactor", [255, 255, 255, 51]),
    ("specular/specularColorTexture", "specularColorFactor", [124, 124, 124, 255]),
    ("transmission/transmissionTexture", "transmissionFactor", [51, 255, 255, 255]),
    ("volume/thicknessTexture", "thicknessFactor", [255, 51, 255, 255]),
];

#[test]
fn white_paint_vanishes_in_a_white_furnace() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let layers = [
        json!({}),
        json!({ "clearcoat": { "clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.3 }, "sheen": { "sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 0.5 } }),
        json!({ "anisotropy": { "anisotropyStrength": 1 }, "ior": { "ior": 2.4 }, "specular": { "specularFactor": 0.5 } }),
        json!({ "transmission": { "transmissionFactor": 0.5 }, "diffuse_transmission": { "diffuseTransmissionFactor": 0.5 } }),
    ];
    for extensions in layers {
        let mut played = Played::new(&in_furnace(ball(paint(1.0, 0.0, 0.0, extensions.clone()))));
        for (metallic, roughness) in
            [0.0, 0.5, 1.0].into_iter().flat_map(|m| [0.0, 0.1, 0.25, 0.5, 0.75, 1.0].map(|r| (m, r)))
        {
            played.runtime.set(played.instance, "/materials/0/pbrMetallicRoughness/metallicFactor", metallic).unwrap();
            played
                .runtime
                .set(played.instance, "/materials/0/pbrMetallicRoughness/roughnessFactor", roughness)
                .unwrap();
            let picture = studio.draw(&played.runtime);
            let covered: Vec<_> = picture.luminance.iter().filter(|pixel| pixel[3] == 1.0).collect();
            let worst = covered.iter().map(|pixel| (pixel[1] - 1.0).abs()).fold(0.0, f32::max);
            assert!(
                covered.len() > 2500 && worst < 0.02,
                "{extensions} at metal {metallic}, roughness {roughness}: off by {worst}"
            );
        }
    }
}

#[test]
fn a_rough_white_metal_sends_back_all_of_a_lamps_light() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(paint(1.0, 1.0, 1.0, json!({})));
    let light = shine(&mut gltf, json!({ "type": "directional" }), 1.0);
    let mut played = Played::new(&gltf);
    // Rings of equal solid angle about the normal.
    let mut ring = |index: u32| {
        let tilt = DQuat::from_rotation_y(((f64::from(index) + 0.5) / 16.0).acos());
        played.runtime.set(played.instance, &format!("/nodes/{light}/rotation"), tilt).unwrap();
        meter(&studio.draw(&played.ticks(1).runtime))[0] * 2.0 * PI / 16.0
    };
    assert_within(0.02, (0..16).map(&mut ring).sum(), 1.0);
}

#[test]
fn each_extension_texture_scales_its_factor_and_all_fit_in_the_default_limits() {
    let Some(mut studio) = Studio::new() else { return };
    studio.settings().exposure = Exposure::Factor(1.0);
    let mut plain = ball(everything());
    shine(&mut plain, json!({ "type": "directional" }), 1.0);
    let mut textured = plain.clone();
    let mut played = Played::new(&plain);
    for (path, factor, texel) in TEXTURES {
        let (name, key) = path.split_once('/').unwrap();
        let name = format!("KHR_materials_{name}");
        textured.json["materials"][0]["extensions"][&name][key] = texture(&mut textured, 1, &[texel]);

        let (before, pointer) = (studio.draw(&played.runtime), format!("/materials/0/extensions/{name}/{factor}"));
        match played.runtime.get::<f64>(played.instance, &pointer) {
            Ok(number) => played.runtime.set(played.instance, &pointer, number * 0.2),
            Err(_) => {
                played.runtime.set(played.instance, &pointer, played.get::<gltf_runtime::glam::DVec3>(&pointer) * 0.2)
            }
        }
        .unwrap();
        assert!(difference(&before, &studio.draw(&played.runtime)) > 0, "{pointer} changes nothing");
    }
    let white = ["/pbrMetallicRoughness", ""]
        .into_iter()
        .zip([["baseColorTexture", "metallicRoughnessTexture"], ["occlusionTexture", "emissiveTexture"]]);
    for (holder, key) in white.flat_map(|(holder, keys)| keys.map(|key| (holder, key))) {
        textured.json["materials"][0].pointer_mut(holder).unwrap()[key] = texture(&mut textured, 1, &[[255; 4]]);
    }
    assert!(difference(&studio.draw(&played.runtime), &studio.shoot(&textured)) <= 3);
}

#[test]
fn a_black_dielectric_reflects_what_its_index_and_specular_say() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let cases = [
        (json!({}), 0.04),
        (json!({ "ior": { "ior": 2 } }), 1.0 / 9.0),
        (json!({ "ior": { "ior": 0 }, "specular": { "specularColorFactor": [0.3, 0.3, 0.3] } }), 0.3),
        (json!({ "specular": { "specularFactor": 0.5, "specularColorFactor": [100, 1, 1] } }), 0.5),
        (json!({ "specular": { "specularFactor": 0 }, "clearcoat": { "clearcoatFactor": 0.5 } }), 0.02),
        (
            json!({ "pbrSpecularGlossiness": { "diffuseFactor": [0.5, 0.5, 0.5, 1], "specularFactor": [0.2, 0.2, 0.2] } }),
            0.2 + 0.8 * 0.5,
        ),
    ];
    for (extensions, reflected) in cases {
        assert_within(0.01, meter(&studio.shoot(&in_furnace(wall(paint(0.0, 0.0, 0.0, extensions)))))[0], reflected);
    }
}

#[test]
fn an_index_of_zero_cannot_be_written_away() {
    let mut played = Played::new(&wall(paint(0.0, 0.0, 0.0, json!({ "ior": { "ior": 0 } }))));
    played.runtime.set(played.instance, "/materials/0/extensions/KHR_materials_ior/ior", 1.5).unwrap();
    assert_eq!(played.get::<f64>("/materials/0/extensions/KHR_materials_ior/ior"), 0.0);
}

#[test]
fn a_film_of_a_quarter_wave_cancels_green_and_one_of_a_half_wave_does_not() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut green = |waves: f64| {
        let ior = 1.5f64.sqrt();
        let film = json!({ "iridescenceFactor": 1, "iridescenceIor": ior, "iridescenceThicknessMaximum": 550.0 * waves / ior });
        meter(&studio.shoot(&in_furnace(wall(paint(0.0, 0.0, 0.0, json!({ "iridescence": film }))))))[1]
    };
    assert!(green(0.25) < 0.002);
    assert_within(0.05, green(0.5), 0.04);
}

#[test]
fn anisotropy_stretches_a_highlight_along_the_turned_tangent() {
    let Some(mut studio) = Studio::dark() else { return };
    for (rotation, [dx, dy]) in [(0.0, [1, 0]), (PI / 2.0, [0, 1]), (PI / 4.0, [1, -1])] {
        let mut gltf = wall(paint(
            1.0,
            1.0,
            0.2,
            json!({ "anisotropy": { "anisotropyStrength": 0.8, "anisotropyRotation": rotation } }),
        ));
        shine(&mut gltf, json!({ "type": "point" }), 1.0);
        let picture = studio.shoot(&gltf);
        let at = |x: i32, y: i32| picture.probe((32 + 12 * x) as u32, (32 + 12 * y) as u32).unwrap()[0];
        assert!(at(dx, dy) > 20.0 * at(-dy, dx), "at {rotation}");
    }
}

#[test]
fn a_clearcoat_has_its_own_normals() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf =
        wall(paint(0.0, 1.0, 1.0, json!({ "clearcoat": { "clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.2 } })));
    shine(&mut gltf, json!({ "type": "directional" }), 1.0);
    let tilted = texture(&mut gltf, 1, &[[200, 128, 230, 255]]);
    gltf.json["materials"][0]["normalTexture"] = tilted.clone();
    let glint = meter(&studio.shoot(&gltf))[0];
    gltf.json["materials"][0]["extensions"]["KHR_materials_clearcoat"]["clearcoatNormalTexture"] = tilted;
    assert!(glint > 1.0 && meter(&studio.shoot(&gltf))[0] < 0.01);
}

#[test]
fn each_instance_has_its_own_variant() {
    let mut gltf = wall(unlit([1.0, 0.0, 0.0, 1.0]));
    let mut green = unlit([1.0; 4]);
    green["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 1, &[[0, 255, 0, 255]]);
    let mappings = json!([{ "material": gltf.add("materials", green), "variants": [1] }]);
    gltf.json["meshes"][0]["primitives"][0]["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": mappings } });
    gltf.json["extensions"]["KHR_materials_variants"] =
        json!({ "variants": [{ "name": "Plain" }, { "name": "Green" }, { "name": "2024" }] });
    let Played { mut runtime, instance } = Played::new(&gltf);
    let aside = gltf_runtime::Transform { translation: [1.5, 0.0, 1.0].into(), ..gltf_runtime::Transform::IDENTITY };
    runtime
        .spawn_with(&runtime.asset(instance).unwrap().clone(), &gltf_runtime::SpawnOptions::new().at(aside))
        .unwrap();
    let unknown = runtime.set_variant(instance, "Blue").unwrap_err().to_string();
    assert_eq!(unknown, r#"there is no variant "Blue"; there are "Plain", "Green", "2024""#);
    assert_eq!((runtime.set_variant(instance, 2024), runtime.variant(instance)), (Ok(()), Ok(Some(2))));

    let Some(mut studio) = Studio::dark() else { return };
    let mut shown = |runtime: &Runtime| [8, 60].map(|x| studio.draw(runtime).pixel(x, 32).unwrap()[1]);
    runtime.set_variant(instance, "Green").unwrap();
    assert_eq!((shown(&runtime), runtime.variant(instance)), ([255, 0], Ok(Some(1))));
    runtime.clear_variant(instance).unwrap();
    assert_eq!(shown(&runtime), [0, 0]);
    runtime.set_variant(instance, "Plain").unwrap();
    assert_eq!(shown(&runtime), [0, 0]);
}

#[test]
fn an_iridescent_half_metal_is_the_mean_of_the_metal_and_the_dielectric() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let film = json!({ "iridescence": { "iridescenceFactor": 1, "iridescenceIor": 1.8 } });
    let [dielectric, half, metal] = [0.0, 0.5, 1.0]
        .map(|metallic| meter(&studio.shoot(&in_furnace(wall(paint(0.3, metallic, 0.2, film.clone()))))));
    crate::support::assert_near(half, [0, 1, 2].map(|at| (dielectric[at] + metal[at]) / 2.0), 0.002);
}
