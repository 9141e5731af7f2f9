//! Textures and alpha.

use gltf_authoring::Gltf;
use gltf_runtime::Asset;
use image::ImageFormat;
use serde_json::json;

use super::*;

const WHITE: [f64; 4] = [1.0; 4];
const QUARTERS: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 0, 255]];

fn quarters(picture: &Picture) -> [[u8; 4]; 4] {
    [(16, 16), (48, 16), (16, 48), (48, 48)].map(|(x, y)| picture.pixel(x, y).unwrap())
}

fn with_image(bytes: &[u8]) -> Gltf {
    let mut gltf = wall(unlit(WHITE));
    // The stated type is wrong on purpose: the bytes decide.
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        json!({ "index": gltf.texture(bytes, "image/png") });
    gltf
}

#[test]
fn png_jpeg_and_webp_all_show_their_colour() {
    let Some(mut studio) = Studio::dark() else { return };
    for format in [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::WebP] {
        let asset = Asset::from_bytes(with_image(&encode(8, &[[200, 100, 50, 255]; 64], format)).to_glb()).unwrap();
        let shown = middle(&studio.draw(&Played::of(&asset).runtime));
        assert!(
            shown.iter().zip([200, 100, 50, 255]).all(|(shown, wanted)| shown.abs_diff(wanted) <= 2),
            "{format:?}: {shown:?}"
        );
    }
}

#[test]
fn images_are_decoded_only_to_be_drawn_and_a_bad_one_is_a_warning() {
    let mut gltf = with_image(b"not an image");
    gltf.texture(b"nor is this, but no material uses it", "image/png");
    let played = Played::new(&gltf);
    assert_eq!(played.runtime.asset(played.instance).unwrap().warnings(), []);
    let Some(mut studio) = Studio::dark() else { return };
    assert_eq!(middle(&studio.draw(&played.runtime)), [255; 4]);
    assert_eq!(studio.renderer.drain_warnings().map(|(_, warning)| warning.pointer).collect::<Vec<_>>(), ["/images/0"]);
}

#[test]
fn mipmaps_average_light() {
    let Some(mut studio) = Studio::dark() else { return };
    let stripes: Vec<_> = (0..512 * 512).map(|texel| if texel % 4 == 0 { [255; 4] } else { [0, 0, 0, 255] }).collect();
    assert_within(0.02, meter(&studio.shoot(&with_image(&encode(512, &stripes, ImageFormat::Png))))[0], 0.25);
}

#[test]
fn each_texture_keeps_its_own_uv_set_and_transform() {
    let Some(mut studio) = Studio::dark() else { return };
    let [red, green, blue, yellow] = QUARTERS;
    let mut gltf = wall(json!({ "emissiveFactor": [1, 1, 1] }));
    let flipped = [[1.0f32, 0.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_1"] = gltf.accessor(&flipped).into();
    let plain = texture(&mut gltf, 2, &QUARTERS);
    let with = |set: usize, transform| json!({ "index": plain["index"], "texCoord": set, "extensions": { "KHR_texture_transform": transform } });
    let cases = [
        (plain.clone(), QUARTERS),
        (with(1, json!({})), [green, red, yellow, blue]),
        (with(1, json!({ "texCoord": 0, "offset": [0, 0.5] })), [blue, yellow, red, green]),
        (with(0, json!({ "scale": [0.5, 1], "offset": [0.5, 0] })), [green, green, yellow, yellow]),
        // The UVs turn counter-clockwise, so the picture turns clockwise.
        (with(0, json!({ "rotation": std::f64::consts::FRAC_PI_2 })), [blue, red, yellow, green]),
    ];
    for (info, expected) in cases {
        // Another texture with other settings stands before it, and must not leak into it.
        gltf.json["materials"][0]["pbrMetallicRoughness"] =
            json!({ "baseColorTexture": with(1, json!({ "offset": [0.5, 0.5] })) });
        gltf.json["materials"][0]["emissiveTexture"] = info.clone();
        assert_eq!(quarters(&studio.shoot(&gltf)), expected, "{info}");
    }
}

#[test]
fn a_written_material_shows_in_the_next_frame() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut played = Played::new(&wall(unlit(WHITE)));
    for (color, shown) in [([1.0, 0.0, 0.0, 1.0], [255, 0, 0, 255]), ([0.0, 0.0, 1.0, 1.0], [0, 0, 255, 255])] {
        played.runtime.set(played.instance, "/materials/0/pbrMetallicRoughness/baseColorFactor", color).unwrap();
        assert_eq!(middle(&studio.draw(&played.runtime)), shown);
    }
}

#[test]
fn alpha_is_ignored_or_cut_or_blended_by_its_mode() {
    let Some(mut studio) = Studio::dark() else { return };
    for (mode, alpha, shown) in [("OPAQUE", 0.2, 255), ("MASK", 0.49, 0), ("MASK", 0.5, 255), ("BLEND", 0.2, 51)] {
        let mut gltf = wall(unlit([1.0, 1.0, 1.0, alpha]));
        gltf.json["materials"][0]["alphaMode"] = mode.into();
        assert_eq!(middle(&studio.shoot(&gltf))[3], shown, "{mode} at {alpha}");
    }
}

#[test]
fn blended_surfaces_are_drawn_back_to_front() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    for (color, z) in [([1.0, 0.0, 0.0, 0.5], 2.0), ([0.0, 0.0, 1.0, 0.5], 0.0), ([0.0, 1.0, 0.0, 0.5], 1.0)] {
        let material = gltf.add("materials", unlit(color));
        gltf.json["materials"][material]["alphaMode"] = "BLEND".into();
        let mesh = gltf.mesh(&Shape::quad(2.0, 2.0), material);
        gltf.root(json!({ "mesh": mesh, "translation": [0, 0, z] }));
    }
    assert_eq!(meter(&studio.shoot(&gltf)), [0.5, 0.25, 0.125]);
}

#[test]
fn metal_roughness_and_occlusion_come_from_their_own_channels() {
    let Some(mut studio) = Studio::new() else { return };
    let mut textured = wall(json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.9, 0.5, 0.1, 1] } }));
    let mut plain = textured.clone();
    let packed = texture(&mut textured, 1, &[[51, 102, 204, 255]]);
    textured.json["materials"][0]["pbrMetallicRoughness"]["metallicRoughnessTexture"] = packed.clone();
    plain.json["materials"][0]["pbrMetallicRoughness"]["roughnessFactor"] = 0.4.into();
    plain.json["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] = 0.8.into();
    let open = meter(&studio.shoot(&plain))[0];
    assert_within(0.005, meter(&studio.shoot(&textured))[0], open);
    textured.json["materials"][0]["occlusionTexture"] = json!({ "index": packed["index"], "strength": 0.5 });
    assert_within(0.005, meter(&studio.shoot(&textured))[0], 0.6 * open);
}

#[test]
fn vertex_colours_multiply_the_base_colour() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = wall(unlit([0.5, 1.0, 1.0, 1.0]));
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = gltf.accessor(&[[0.5f32, 0.5, 0.0]; 4]).into();
    assert_eq!(meter(&studio.shoot(&gltf)), [0.25, 0.5, 0.0]);
}

#[test]
fn a_webp_image_is_preferred_and_its_fallback_is_used_if_it_fails() {
    let Some(mut studio) = Studio::dark() else { return };
    let [red, green, ..] = QUARTERS;
    for (webp, shown) in [(encode(1, &[green], ImageFormat::WebP), green), (b"RIFF".to_vec(), red)] {
        let mut gltf = with_image(&encode(1, &[red], ImageFormat::Png));
        gltf.json["textures"][0]["extensions"]["EXT_texture_webp"]["source"] = gltf.texture(&webp, "image/webp").into();
        assert_eq!(middle(&studio.shoot(&gltf)), shown);
    }
}

#[test]
fn an_image_that_is_too_large_for_the_device_is_scaled_down() {
    let Some(mut studio) = Studio::dark() else { return };
    let halves: Vec<_> = (0..20_000).map(|x| QUARTERS[x / 10_000]).collect();
    assert_eq!(quarters(&studio.shoot(&with_image(&encode(20_000, &halves, ImageFormat::Png))))[..2], QUARTERS[..2]);
}

#[test]
fn the_colour_of_what_is_cut_away_stays_out_of_the_mipmaps() {
    let Some(mut studio) = Studio::dark() else { return };
    let stripes: Vec<_> =
        (0..512 * 512).map(|texel| if texel % 2 == 0 { [255, 0, 0, 255] } else { [0, 255, 0, 0] }).collect();
    let mut gltf = with_image(&encode(512, &stripes, ImageFormat::Png));
    gltf.json["materials"][0]["alphaMode"] = "BLEND".into();
    crate::support::assert_near(meter(&studio.shoot(&gltf)), [0.5, 0.0, 0.0], 0.01);
}
