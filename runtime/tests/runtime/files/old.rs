//! glTF 1.0.

use gltf_authoring::{Gltf, corpus};
use gltf_runtime::glam::{DVec3, DVec4, Mat4, Vec3};
use gltf_runtime::{Asset, Loader};
use serde_json::{Value as Json, json};

use crate::support::{Played, assert_near};

/// A triangle whose top corner follows a joint that rises, with a camera and a light. Also its buffer.
pub fn rigged() -> (Json, Vec<u8>) {
    let floats = [
        // Positions, joints and weights, interleaved.
        &[0.0f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0][..],
        &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        &[0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.9, 0.0, 0.0, 0.0],
        &Mat4::IDENTITY.to_cols_array().repeat(2),
        // Times, and then translations.
        &[0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0],
    ];
    let mut data = Gltf::new();
    data.view(&floats.concat());
    let uri = serde_json::from_slice::<Json>(&data.to_gltf()).unwrap()["buffers"][0]["uri"].take();
    let accessor = |offset: usize, stride: usize, count: usize, shape: &str| json!({ "bufferView": "all", "byteOffset": offset * 4, "byteStride": stride * 4, "componentType": 5126, "count": count, "type": shape });
    let common = |body: Json| json!({ "KHR_materials_common": body });
    let json = json!({
        "asset": { "version": "1.0" },
        "extensionsUsed": ["KHR_materials_common"],
        "extensions": common(json!({ "lights": { "sun": { "type": "directional", "directional": { "color": [1, 0.5, 0] } } } })),
        "buffers": { "binary_glTF": { "uri": uri } },
        "bufferViews": { "all": { "buffer": "binary_glTF", "byteOffset": 0 } },
        "accessors": {
            "positions": accessor(0, 11, 3, "VEC3"), "joints": accessor(3, 11, 3, "VEC4"), "weights": accessor(7, 11, 3, "VEC4"),
            "binds": accessor(33, 0, 2, "MAT4"), "times": accessor(65, 0, 2, "SCALAR"), "places": accessor(67, 0, 2, "VEC3"),
        },
        "materials": { "paint": { "extensions": common(json!({ "technique": "LAMBERT", "values": { "diffuse": [0.5, 0, 1, 1] } })) } },
        "meshes": { "sail": { "primitives": [{ "attributes": { "POSITION": "positions", "JOINT": "joints", "WEIGHT": "weights" }, "material": "paint" }] } },
        "skins": { "rig": { "jointNames": ["low", "high"], "inverseBindMatrices": "binds", "bindShapeMatrix": Mat4::from_scale(Vec3::splat(2.0)).to_cols_array() } },
        "cameras": { "lens": { "type": "perspective", "perspective": { "yfov": 90, "znear": 1, "zfar": 9, "aspectRatio": 0 } } },
        "nodes": {
            "boat": { "name": "Boat", "meshes": ["sail", "sail"], "skin": "rig", "skeletons": ["foot"] },
            "foot": { "jointName": "low", "children": ["top"] },
            "top": { "jointName": "high", "children": [], "matrix": Mat4::from_translation(Vec3::Y).to_cols_array() },
            "eye": { "camera": "lens", "extensions": common(json!({ "light": "sun" })) },
        },
        "animations": { "hoist": {
            "parameters": { "TIME": "times", "translation": "places" },
            "samplers": { "rise": { "input": "TIME", "output": "translation" } },
            "channels": [{ "sampler": "rise", "target": { "id": "top", "path": "translation" } }],
        } },
        "scenes": { "empty": {}, "sea": { "nodes": ["boat", "foot", "eye"] } },
        "scene": "sea",
    });
    (json, data.buffer().to_vec())
}

#[test]
fn geometry_skins_animations_cameras_lights_and_materials_are_upgraded_from_text_or_binary() {
    let (mut json, body) = rigged();
    let text = json.to_string().into_bytes();
    json["buffers"]["binary_glTF"]["uri"] = "data:,".into();
    let content = json.to_string().into_bytes();
    let header = [1, 20 + content.len() + body.len(), content.len(), 0].map(|word| (word as u32).to_le_bytes());
    for bytes in [text, [b"glTF", header.as_flattened(), &content, &body].concat()] {
        let asset = Loader::new().strict(true).load_bytes(bytes).unwrap();
        assert_eq!(asset.warnings(), []);
        let mut played = Played::of(&asset);
        played.tick(0.0).tick(0.5);
        assert_near(played.runtime.node_bounds(played.node("Boat")).unwrap().max, [2.0, 3.0, 0.0], 1e-6);
        assert_eq!(played.get::<i32>("/nodes/0/children.length"), 1);
        assert_near([played.get("/cameras/0/perspective/yfov")], [90f64.to_radians()], 1e-9);
        assert_near(played.get::<DVec3>("/extensions/KHR_lights_punctual/lights/0/color"), [1.0, 0.214, 0.0], 1e-3);
        assert_near(
            played.get::<DVec4>("/materials/0/pbrMetallicRoughness/baseColorFactor"),
            [0.214, 0.0, 1.0, 1.0],
            1e-3,
        );
    }
}

#[test]
fn a_fault_is_reported_by_the_ids_that_the_file_has() {
    let (mut json, _) = rigged();
    json["nodes"]["boat"]["meshes"][1] = "mast".into();
    let error = Loader::new().strict(true).load_bytes(json.to_string()).unwrap_err().cause;
    assert_eq!((&*error.pointer, &*error.message), ("/nodes/boat/meshes", "there is no \"mast\" in meshes"));
}

#[test]
fn a_fault_costs_only_the_part_that_holds_it() {
    type Damage = fn(&mut Json);
    // The warning's pointer, the damage, and the height of the triangle's top once its joint has risen.
    let faults: [(&str, Damage, f64); 6] = [
        ("/nodes/boat/meshes", |it| it["nodes"]["boat"]["meshes"][1] = "mast".into(), 3.0),
        ("/buffers/spare/uri", |it| it["buffers"]["spare"] = json!({ "uri": "gone.bin" }), 3.0),
        ("/bufferViews/all", |it| it["bufferViews"]["all"]["byteLength"] = 9999.into(), 3.0),
        ("/techniques/odd/uniforms/u", |it| it["techniques"] = json!({ "odd": { "uniforms": { "u": [] } } }), 3.0),
        (
            "/materials/paint/extensions/KHR_materials_common/values/emission",
            |it| it["materials"]["paint"]["extensions"]["KHR_materials_common"]["values"]["emission"] = "gone".into(),
            3.0,
        ),
        ("/skins/rig/jointNames", |it| it["skins"]["rig"]["jointNames"][1] = "middle".into(), 1.0),
    ];
    for (pointer, damage, top) in faults {
        let (mut json, _) = rigged();
        damage(&mut json);
        let asset = Asset::from_bytes(json.to_string()).unwrap();
        assert!(asset.warnings().iter().any(|it| it.pointer == pointer), "{pointer}: {:?}", asset.warnings());
        let mut played = Played::of(&asset);
        played.tick(0.0).tick(0.5);
        assert_near([played.runtime.node_bounds(played.node("Boat")).unwrap().max.y], [top], 1e-6);
        let color = played.get::<DVec4>("/materials/0/pbrMetallicRoughness/baseColorFactor");
        assert_near(color, [0.214, 0.0, 1.0, 1.0], 1e-3);
        assert!(Loader::new().strict(true).load_bytes(json.to_string()).is_err(), "{pointer}");
    }
}

#[test]
fn the_sample_models_load_strictly_and_those_with_clips_move() {
    let Some(folder) = corpus("legacy") else { return };
    let files = std::fs::read_dir(folder).unwrap().flat_map(|model| std::fs::read_dir(model.unwrap().path()).unwrap());
    let is_model = |path: &std::path::PathBuf| path.extension().is_some_and(|it| it == "glb" || it == "gltf");
    let moves = |path| {
        let mut played = Played::of(&Loader::new().strict(true).open(path).unwrap());
        played.tick(0.1).runtime.bounds().unwrap() != played.tick(0.7).runtime.bounds().unwrap()
    };
    let moving: Vec<_> = files.map(|file| file.unwrap().path()).filter(is_model).map(moves).collect();
    assert_eq!((moving.len(), moving.iter().filter(|it| **it).count()), (11, 3));
}
