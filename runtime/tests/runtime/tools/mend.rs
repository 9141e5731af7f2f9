//! Whatever the player plays, `convert` writes as a valid file that plays the same.

use gltf_authoring::{Gltf, damage};
use gltf_runtime::tools::{Format, Pipeline, SourceFile};
use gltf_runtime::{Asset, Loader};
use serde_json::{Value as Json, json};

use super::{json_of, run, source};
use crate::files::breaches::{BREACHES, Edit, appearance, edited, fill, set, stage, unset};

const NAN: f32 = f32::NAN;

/// Breaches that a load does not look for, since they change nothing or lie deep in the data.
#[rustfmt::skip]
const UNSEEN: &[Edit] = &[
    |it| {
        let output = it.json["animations"][0]["samplers"][0]["output"].as_u64().unwrap() as usize;
        let view = it.json["accessors"][output]["bufferView"].to_string();
        set(it, &format!("/bufferViews/{view}/byteStride"), 12);
    },
    |it| set(it, "/bufferViews/1/byteStride", 0),
    |it| set(it, "/bufferViews/1/target", 34963),
    |it| set(it, "/accessors/0/max", json!([5, 5])),
    |it| set(it, "/accessors/0/normalized", true),
    |it| set(it, "/nodes/0/rotation", json!([0, 0, 0, 0])),
    |it| set(it, "/nodes/0/rotation", json!([0, 0, 3, 4])),
    |it| set(it, "/nodes/3/children", json!([])),
    |it| _ = it.root(json!({ "mesh": 0, "matrix": [1, 0, 0, 0, 0.7, 1, 0, 0, 0, 0, -1, 0, 0, -2, 0, 1] })),
    |it| _ = it.root(json!({ "mesh": 0, "matrix": [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0, -2, 0, 1] })),
    |it| set(it, "/nodes/0/skin", 0),
    |it| set(it, "/skins/0/skeleton", 3),
    |it| set(it, "/skins/0/joints", json!([3, 3])),
    |it| set(it, "/skins/0/joints", json!([4, 3])),
    |it| set(it, "/scenes/0/nodes", json!([0, 1, 4])),
    |it| set(it, "/extensions/KHR_lights_punctual/lights/0/spot", json!({ "innerConeAngle": 0.5, "outerConeAngle": 0.5 })),
    |it| unset(it, "/extensions/KHR_lights_punctual/lights/0/spot"),
    |it| set(it, "/extensions/KHR_lights_punctual", json!({ "variants": [{ "name": "day" }] })),
    |it| unset(it, "/extensions/KHR_materials_variants/variants/0/name"),
    |it| set(it, "/materials/0/pbrMetallicRoughness/roughnessFactor", 1.5),
    |it| set(it, "/materials/0/pbrMetallicRoughness/baseColorTexture/texCoord", 2),
    |it| set(it, "/materials/0/extensions/KHR_materials_anisotropy", json!({})),
    |it| _ = it.add("meshes", json!({ "name": "Empty", "primitives": [] })),
    |it| _ = it.add("animations", json!({ "name": "Empty", "channels": [], "samplers": [] })),
    |it| fill(it, "/meshes/0/primitives/0/attributes/NORMAL", &[[0.0f32; 3]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/NORMAL", &[[0.0f32; 3], [NAN; 3], [0.0, 0.0, 2.0], [1.0; 3]]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/TANGENT", &[[2.0f32, 0.0, 0.0, 0.0]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/TEXCOORD_0", &[[NAN; 2]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/TEXCOORD_3", &[[0.0f32; 2]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/COLOR_0", &[[1.5f32; 3]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/batchId", &[[7u32]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/targets/0/TANGENT", &[[0.0f32; 3]; 4]),
    |it| fill(it, "/meshes/0/primitives/0/attributes/POSITION", &[[0.0f32; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [NAN; 3]]),
    |it| fill(it, "/meshes/1/primitives/0/attributes/JOINTS_0", &[[0u32, 1, 1, 9]; 4]),
    |it| fill(it, "/meshes/1/primitives/0/attributes/WEIGHTS_0", &[[0.0f32; 4]; 4]),
    |it| {
        let plain = json!({ "attributes": { "POSITION": 0 } });
        for mesh in 0..2 {
            it.json["meshes"][mesh]["primitives"].as_array_mut().unwrap().push(plain.clone());
        }
    },
    |it| fill(it, "/animations/0/samplers/1/output", &[[0.0f32, 0.0, 0.0, 2.0], [0.0, 0.0, 1.0, 1.0]]),
    |it| it.channel(0, "/nodes/0/scale", "LINEAR", &[0.0, 0.25, 0.25], &[[1.0; 3], [1.0; 3], [2.0; 3]]),
    |it| it.channel(0, "/nodes/0/scale", "CUBICSPLINE", &[0.0], &[[0.0; 3], [2.0; 3], [0.0; 3]]),
    |it| it.channel(0, "/nodes/2/weights", "STEP", &[0.0], &[[1.0]]),
];

#[track_caller]
fn converts_to_the_same(gltf: &Gltf, row: &str) {
    assert_ne!(source(gltf).validate().errors, [], "{row}");
    let converted = source(gltf).convert(&Pipeline::default(), Format::Binary).unwrap();
    assert_eq!(SourceFile::from_bytes(&converted.bytes[..]).validate().errors, [], "{row}");
    let mended = Loader::new().strict(true).load_bytes(converted.bytes).unwrap();
    assert_eq!(appearance(&mended), appearance(&Asset::from_bytes(gltf.to_glb()).unwrap()), "{row}");
}

#[test]
fn each_breach_that_a_load_warns_of_is_mended_as_it_is_played() {
    assert_eq!(source(&stage()).validate().errors, []);
    for (row, (pointer, damage, _)) in BREACHES.iter().enumerate() {
        // An unknown value of an open enumeration is legal.
        if !source(&edited(*damage)).validate().errors.is_empty() {
            converts_to_the_same(&edited(*damage), &format!("row {row}, {pointer}"));
        }
    }
}

#[test]
fn so_is_each_that_only_the_validator_finds() {
    for (row, damage) in UNSEEN.iter().enumerate() {
        converts_to_the_same(&edited(*damage), &format!("row {row}"));
    }
}

#[test]
fn whatever_loads_after_random_damage_converts_to_a_valid_file() {
    let whole: Json = serde_json::from_slice(&stage().to_gltf()).unwrap();
    let seeds = 600;
    let mut converted_count = 0;
    for seed in 0..seeds {
        let mut json = whole.clone();
        let pointers = [seed, !seed].map(|seed| damage(&mut json, seed));
        if crate::files::exercise::loader().load_bytes(json.to_string()).is_err() {
            continue;
        }
        let converted = SourceFile::from_bytes(json.to_string()).convert(&Pipeline::default(), Format::Binary);
        let bytes = converted.unwrap_or_else(|error| panic!("seed {seed}, {pointers:?}: {error}")).bytes;
        assert_eq!(SourceFile::from_bytes(bytes).validate().errors, [], "seed {seed}, {pointers:?}");
        converted_count += 1;
    }
    assert!(converted_count > seeds * 9 / 10);
}

#[test]
fn a_mend_that_changes_what_a_file_says_gets_a_note() {
    let notes = run(&source(&edited(|it| set(it, "/nodes/0/mesh", 7))), json!([])).notes;
    assert_eq!(notes[0].to_string(), "/nodes/0/mesh: index 7 is out of range: the last is 1; it is ignored");
}

#[test]
fn emission_above_one_moves_to_its_strength() {
    let json =
        json_of(&run(&source(&edited(|it| set(it, "/materials/0/emissiveFactor", json!([4, 2, 0])))), json!([])));
    assert_eq!(json["materials"][0]["emissiveFactor"], json!([1.0, 0.5, 0.0]));
    assert_eq!(json["materials"][0]["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"], 4.0);
}

#[test]
fn what_follows_an_invalid_light_is_renumbered_with_its_pointers() {
    let gltf = edited(|it| {
        set(it, "/extensions/KHR_lights_punctual/lights/0/type", "ambient");
        let second = it.light(json!({ "type": "point" }));
        it.root(json!({ "extensions": second }));
        it.channel(0, "/extensions/KHR_lights_punctual/lights/1/intensity", "STEP", &[0.0], &[[7.0]]);
    });
    let json = json_of(&run(&source(&gltf), json!([])));
    assert_eq!(json["extensions"]["KHR_lights_punctual"]["lights"], json!([{ "type": "point" }]));
    assert_eq!(json["nodes"][5]["extensions"]["KHR_lights_punctual"]["light"], 0);
    let target = &json["animations"][0]["channels"][2]["target"]["extensions"]["KHR_animation_pointer"];
    assert_eq!(target["pointer"], "/extensions/KHR_lights_punctual/lights/0/intensity");
}

#[test]
fn images_that_gltf_lacks_become_pngs_and_webp_moves_to_its_extension() {
    use image::ImageFormat::{Bmp, Gif, Tga, WebP};
    for format in [Bmp, Gif, Tga, WebP] {
        let mut encoded = std::io::Cursor::new(Vec::new());
        image::RgbaImage::from_pixel(4, 4, [200, 30, 30, 255].into()).write_to(&mut encoded, format).unwrap();
        let mut gltf = Gltf::new();
        gltf.texture(encoded.get_ref(), format.to_mime_type());
        let converted = run(&source(&gltf), json!([]));
        let json = json_of(&converted);
        assert_eq!(json["images"][0]["mimeType"], if format == WebP { "image/webp" } else { "image/png" });
        assert_eq!(json["textures"][0].get("source").is_none(), format == WebP);
        assert_eq!(SourceFile::from_bytes(converted.bytes).validate().errors, [], "{format:?}");
    }
}

#[test]
fn a_missing_version_or_fallback_does_not_cost_a_part_that_plays() {
    let plane = json!({ "VRMC_springBone_extended_collider": { "shape": { "plane": {} } } });
    let mut gltf = stage();
    gltf.json["extensions"]["VRMC_springBone"] = json!({ "colliders": [{ "node": 0, "extensions": plane }] });
    gltf.json["materials"][0]["extensions"]["VRMC_materials_mtoon"] = json!({ "shadingToonyFactor": 0.5 });
    let converted = run(&source(&gltf), json!([]));
    let json = json_of(&converted);
    let extended = &json["extensions"]["VRMC_springBone"]["colliders"][0]["extensions"];
    assert_eq!(extended["VRMC_springBone_extended_collider"]["shape"], json!({ "plane": {} }));
    assert_eq!(json["materials"][0]["extensions"]["VRMC_materials_mtoon"]["shadingToonyFactor"], 0.5);
    assert_eq!(SourceFile::from_bytes(converted.bytes).validate().errors, []);
}

#[test]
fn a_file_whose_only_technique_is_invalid_loses_the_extension() {
    let mut gltf = stage();
    let shaders = [35633, 35632].map(|kind| json!({ "type": kind, "uri": "data:text/plain,void main(){}" }));
    gltf.json["extensions"]["KHR_techniques_webgl"] = json!({
        "shaders": shaders,
        "programs": [{ "vertexShader": 0, "fragmentShader": 1 }],
        "techniques": [{ "program": 7 }],
    });
    gltf.json["materials"][0]["extensions"]["KHR_techniques_webgl"] = json!({ "technique": 0 });
    converts_to_the_same(&gltf, "technique");
}

#[test]
fn a_buffer_whose_file_is_missing_is_an_error_so_that_nothing_is_lost() {
    let mut json: Json = serde_json::from_slice(&stage().to_gltf()).unwrap();
    json["buffers"].as_array_mut().unwrap().push(json!({ "uri": "gone.bin", "byteLength": 8 }));
    let error = SourceFile::from_bytes(json.to_string()).convert(&Pipeline::default(), Format::Text).unwrap_err();
    assert_eq!(error.cause.pointer, "/buffers/1/uri");
}
