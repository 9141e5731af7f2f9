//! A breach costs only the smallest part that holds it, and gets a warning with its pointer.
//!
//! Each row of [`BREACHES`] damages one file, and says what clean file it must then play as. The tests of `convert` go
//! through the same rows.

use gltf_authoring::Gltf;
use gltf_runtime::glam::{DVec3, Quat};
use gltf_runtime::{Asset, Loader, Ray};
use serde_json::{Value as Json, json};

use super::png_header;
use crate::support::{Played, load, load_with};

const NAN: f32 = f32::NAN;
const SQUARE: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
const CARD: &str = "/meshes/0/primitives/0";
const LIGHT: &str = "/extensions/KHR_lights_punctual/lights/0";

/// Node 0 is an animated card, with a morph target, a variant and a texture. Node 1 is a skinned card, whose joints
/// are nodes 2 and 3. Node 4 has a camera and a light.
pub fn stage() -> Gltf {
    let mut gltf = Gltf::new();
    let texture = gltf.texture(&png_header(1, 1), "image/png");
    let factors = json!({ "baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0.25, "baseColorTexture": { "index": texture } });
    gltf.add("materials", json!({ "pbrMetallicRoughness": factors, "emissiveFactor": [0.5, 0, 0] }));
    gltf.add("extensions/KHR_materials_variants/variants", json!({ "name": "day" }));
    let card = json!({
        "attributes": {
            "POSITION": gltf.accessor(&SQUARE),
            "NORMAL": gltf.accessor(&[[0.0f32, 0.0, 1.0]; 4]),
            "TEXCOORD_0": gltf.accessor(&SQUARE.map(|[x, y, _]| [x, y])),
        },
        "indices": gltf.scalars(&[0u16, 1, 2, 2, 1, 3]),
        "targets": [{ "POSITION": gltf.accessor(&[[0.0f32, 0.0, 1.0]; 4]) }],
        "material": 0,
        "extensions": { "KHR_materials_variants": { "mappings": [{ "material": 0, "variants": [0] }] } },
    });
    gltf.add("meshes", json!({ "primitives": [card], "weights": [0.5] }));
    let skinned = json!({
        "POSITION": gltf.accessor(&SQUARE),
        "JOINTS_0": gltf.accessor(&[[0u8, 1, 0, 0]; 4]),
        "WEIGHTS_0": gltf.accessor(&[[0.25f32, 0.75, 0.0, 0.0]; 4]),
    });
    gltf.add("meshes", json!({ "primitives": [{ "attributes": skinned, "mode": 5 }] }));

    gltf.root(json!({ "name": "Card", "mesh": 0 }));
    gltf.root(json!({ "mesh": 1, "skin": 0 }));
    let hip = gltf.root(json!({ "translation": [-2, 0, 0] }));
    let knee = gltf.child(hip, json!({ "translation": [0, 1, 0] }));
    let binds = gltf.accessor(&[identity(); 2]);
    gltf.add("skins", json!({ "joints": [hip, knee], "inverseBindMatrices": binds }));
    gltf.add("cameras", json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.01 } }));
    let light = gltf.light(json!({ "type": "spot", "intensity": 5, "spot": {} }));
    gltf.root(json!({ "camera": 0, "extensions": light }));

    let clip = gltf.animation("Move");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]);
    let turns = [0.0, 1.0].map(|angle| Quat::from_rotation_z(angle).to_array());
    gltf.channel(clip, "/nodes/3/rotation", "LINEAR", &[0.0, 1.0], &turns);
    gltf
}

fn identity() -> [f32; 16] {
    gltf_runtime::glam::Mat4::IDENTITY.to_cols_array()
}

pub fn set(gltf: &mut Gltf, pointer: &str, value: impl Into<Json>) {
    let mut place = &mut gltf.json;
    for key in pointer.split('/').skip(1) {
        place = match key.parse::<usize>() {
            Ok(index) => &mut place[index],
            Err(_) => &mut place[key],
        };
    }
    *place = value.into();
}

pub fn unset(gltf: &mut Gltf, pointer: &str) {
    let (holder, key) = pointer.rsplit_once('/').unwrap();
    match gltf.json.pointer_mut(holder).unwrap() {
        Json::Array(elements) => _ = elements.remove(key.parse().unwrap()),
        fields => _ = fields.as_object_mut().unwrap().remove(key).unwrap(),
    }
}

/// Gives a reference a new accessor, whose bounds are left out if JSON could not hold them.
pub fn fill<T: bytemuck::Pod + Into<f64>, const N: usize>(gltf: &mut Gltf, pointer: &str, elements: &[[T; N]]) {
    let index = gltf.accessor(elements);
    if elements.as_flattened().iter().any(|number| !(*number).into().is_finite()) {
        gltf.json["accessors"][index].as_object_mut().unwrap().retain(|key, _| key != "min" && key != "max");
    }
    set(gltf, pointer, index);
}

fn card(path: &str) -> String {
    format!("{CARD}/{path}")
}

fn without_card(gltf: &mut Gltf) {
    unset(gltf, "/nodes/0/mesh");
}

fn without_first_channel(gltf: &mut Gltf) {
    unset(gltf, "/animations/0/channels/0");
}

fn lower_triangle_only(gltf: &mut Gltf) {
    fill(gltf, &card("indices"), &[[0u16], [1], [2]]);
}

pub type Edit = fn(&mut Gltf);

/// The start of the warning's pointer, the damage, and the clean file that means the same.
#[rustfmt::skip]
pub const BREACHES: &[(&str, Edit, Edit)] = &[
    // Properties.
    ("/materials/0/emissiveFactor", |it| set(it, "/materials/0/emissiveFactor", json!([0.5, 0, 0, 1])), |_| {}),
    ("/materials/0/pbrMetallicRoughness/baseColorFactor", |it| set(it, "/materials/0/pbrMetallicRoughness/baseColorFactor", json!([0.5, 0.5, 0.5])), |_| {}),
    ("/materials/0/pbrMetallicRoughness/metallicFactor", |it| set(it, "/materials/0/pbrMetallicRoughness/metallicFactor", "0.25"), |_| {}),
    ("/materials/0/pbrMetallicRoughness/metallicFactor", |it| set(it, "/materials/0/pbrMetallicRoughness/metallicFactor", "shiny"), |it| unset(it, "/materials/0/pbrMetallicRoughness/metallicFactor")),
    ("/materials/0/pbrMetallicRoughness/baseColorTexture/texCoord", |it| set(it, "/materials/0/pbrMetallicRoughness/baseColorTexture/texCoord", -1), |_| {}),
    ("/materials/0/normalTexture/index", |it| set(it, "/materials/0/normalTexture/index", 9), |_| {}),
    ("/materials/0/alphaMode", |it| set(it, "/materials/0/alphaMode", "opaque"), |_| {}),
    ("/materials/1", |it| _ = it.add("materials", json!(7)), |_| {}),
    ("/nodes/0/scale", |it| set(it, "/nodes/0/scale", json!([1, 2])), |_| {}),
    ("/nodes/0/mesh", |it| set(it, "/nodes/0/mesh", 7), without_card),
    ("/nodes/0/mesh", |it| set(it, "/nodes/0/mesh", "0"), |_| {}),
    ("/nodes/0/weights", |it| set(it, "/nodes/0/weights", json!([0.5, 1])), |_| {}),
    ("/nodes/2/matrix", |it| set(it, "/nodes/2/matrix", json!(identity())), |_| {}),
    ("/scene", |it| set(it, "/scene", 3), |_| {}),
    ("/scenes/0/nodes/4", |it| set(it, "/scenes/0/nodes", json!([0, 1, 2, 4, 9])), |_| {}),
    ("/asset", |it| unset(it, "/asset"), |_| {}),
    ("/textures/1/source", |it| _ = it.add("textures", json!({ "source": 4 })), |_| {}),
    ("/images/0", |it| set(it, "/images/0", json!({})), |it| unset(it, "/textures/0/source")),
    ("/cameras/0/perspective", |it| set(it, "/cameras/0/perspective", json!({ "yfov": null, "aspectRatio": 0, "znear": 0 })), |_| {}),
    ("/cameras/0/type", |it| unset(it, "/cameras/0/type"), |_| {}),
    (LIGHT, |it| set(it, &format!("{LIGHT}/range"), 0), |_| {}),
    // The hierarchy.
    ("/nodes/3/children/0", |it| set(it, "/nodes/3/children", json!([2])), |_| {}),
    ("/nodes/2/children/1", |it| set(it, "/nodes/2/children", json!([3, 3])), |_| {}),
    ("/nodes/2/children/1", |it| set(it, "/nodes/2/children", json!([3, 5])), |_| {}),
    ("/nodes/7/children/0", |it| {
        let shared = it.add("nodes", json!({ "mesh": 0 }));
        for y in [-2, 2] {
            it.root(json!({ "translation": [0, y, 0], "children": [shared] }));
        }
    }, |it| {
        for y in [-2, 2] {
            it.root(json!({ "translation": [0, y, 0], "mesh": 0 }));
        }
    }),
    ("/scenes/0/nodes", |it| _ = it.add("nodes", json!({ "children": [0] })), |_| {}),
    ("/scenes/0/nodes", |it| set(it, "/scenes/0/nodes", json!([0, 1, 2, 3, 4])), |_| {}),
    ("/scenes/0/nodes", |it| _ = it.add("nodes", json!({ "children": [0], "mesh": 0, "translation": [0, 1, 0] })), |it| {
        unset(it, "/scenes/0/nodes/0");
        it.root(json!({ "children": [0], "translation": [0, 1, 0] }));
    }),
    // Primitives and their data.
    ("/meshes/0/primitives/0/material", |it| set(it, &card("material"), -1), |it| unset(it, &card("material"))),
    ("/meshes/0/primitives/0/mode", |it| set(it, &card("mode"), -1), |_| {}),
    ("/meshes/0/primitives/0/mode", |it| set(it, &card("mode"), 7), without_card),
    ("/meshes/0/primitives/0/indices", |it| set(it, &card("indices"), 99), without_card),
    ("/meshes/0/primitives/0/indices", |it| fill(it, &card("indices"), &[[0u16], [1], [2], [2], [1], [4]]), lower_triangle_only),
    ("/meshes/0/primitives/0/indices", |it| fill(it, &card("indices"), &[[0i16], [1], [2], [2], [1], [3]]), |_| {}),
    ("/meshes/0/primitives/0/indices", |it| {
        fill(it, &card("indices"), &[[0u16], [1], [2], [u16::MAX], [3], [3], [3]]);
        set(it, &card("mode"), 5);
    }, lower_triangle_only),
    ("/meshes/0/primitives/0/attributes/NORMAL", |it| fill(it, &card("attributes/NORMAL"), &[[0.0f32, 0.0, 1.0]; 2]), |_| {}),
    ("/meshes/0/primitives/0/attributes/TEXCOORD_0", |it| fill(it, &card("attributes/TEXCOORD_0"), &SQUARE), |_| {}),
    ("/meshes/0/primitives/0/attributes/TEXCOORD_0", |it| fill(it, &card("attributes/TEXCOORD_0"), &[[0.5f32; 2]; 6]), |_| {}),
    ("/meshes/0/primitives/0/attributes/POSITION", |it| fill(it, &card("attributes/POSITION"), &SQUARE.map(|[x, y, _]| [x, y])), |_| {}),
    ("/meshes/0/primitives/0/attributes/COLOR_0", |it| fill(it, &card("attributes/COLOR_0"), &[[255u8; 4]; 4]), |_| {}),
    ("/meshes/0/primitives/0/targets/0/POSITION", |it| fill(it, &card("targets/0/POSITION"), &[[1.0f32; 3]]), |it| set(it, "/meshes/0/weights", json!([0]))),
    ("/meshes/0/primitives/0/extensions", |it| set(it, &card("extensions/KHR_materials_variants/mappings/0/material"), 1), |_| {}),
    ("/meshes/1/primitives/0/attributes/WEIGHTS_0", |it| unset(it, "/meshes/1/primitives/0/attributes/WEIGHTS_0"), |it| unset(it, "/nodes/1/skin")),
    ("/accessors/0", |it| set(it, "/accessors/0/count", 9), |_| {}),
    ("/accessors/0", |it| set(it, "/accessors/0/byteOffset", 1u64 << 52), without_card),
    ("/accessors/1/type", |it| set(it, "/accessors/1/type", "VEC9"), |_| {}),
    ("/accessors/0/sparse", |it| set(it, "/accessors/0/sparse", json!({ "count": 1 })), |_| {}),
    ("/bufferViews/1/byteLength", |it| set(it, "/bufferViews/1/byteLength", 1 << 20), |_| {}),
    ("/bufferViews", |it| {
        let view = it.add("bufferViews", json!({ "buffer": 0, "byteLength": 0, "byteStride": 24 }));
        let empty = it.add("accessors", json!({ "bufferView": view, "byteOffset": 12, "count": 0, "type": "VEC3", "componentType": 5126 }));
        it.json["meshes"][1]["primitives"].as_array_mut().unwrap().push(json!({ "attributes": { "POSITION": empty } }));
    }, |_| {}),
    // Skins.
    ("/skins/0/joints", |it| set(it, "/skins/0/joints/1", 99), |it| unset(it, "/nodes/1/skin")),
    ("/skins/0/inverseBindMatrices", |it| fill(it, "/skins/0/inverseBindMatrices", &[identity()]), |_| {}),
    ("/skins/0/inverseBindMatrices", |it| fill(it, "/skins/0/inverseBindMatrices", &[identity(), [NAN; 16]]), |_| {}),
    // Animations.
    ("/animations/0/samplers/0/input", |it| set(it, "/animations/0/samplers/0", json!({ "input": -1, "output": -1 })), without_first_channel),
    ("/animations/0/channels/0/target/node", |it| set(it, "/animations/0/channels/0/target/node", 99), without_first_channel),
    ("/animations/0/channels/0/sampler", |it| set(it, "/animations/0/channels/0/sampler", 5), without_first_channel),
    ("/animations/0/samplers/0/interpolation", |it| set(it, "/animations/0/samplers/0/interpolation", "CUBICSPLINE"), |_| {}),
    ("/animations/0/samplers/0/output", |it| fill(it, "/animations/0/samplers/0/output", &[[0.0f32; 3], [1.0, 0.0, 0.0], [9.0; 3]]), |_| {}),
    ("/animations/0/samplers/0/output", |it| {
        fill(it, "/animations/0/samplers/0/input", &[[0.0f32], [0.25], [1.0]]);
        fill(it, "/animations/0/samplers/0/output", &[[0.0f32; 3], [NAN; 3], [1.0, 0.0, 0.0]]);
    }, |_| {}),
    ("/animations/0/samplers/0/input", |it| {
        fill(it, "/animations/0/samplers/0/input", &[[0.0f32], [1.0], [0.5]]);
        fill(it, "/animations/0/samplers/0/output", &[[0.0f32; 3], [1.0, 0.0, 0.0], [9.0; 3]]);
    }, |_| {}),
    ("/animations/0/samplers/2/output", |it| {
        it.channel(0, "/nodes/0/scale", "CUBICSPLINE", &[0.0, 1.0], &[[0.0; 3]; 6]);
        fill(it, "/animations/0/samplers/2/output", &[[0.0f32; 3], [1.0; 3], [NAN; 3], [0.0; 3], [1.0; 3], [0.0; 3]]);
    }, |_| {}),
    ("/animations/0/channels/2/target", |it| it.channel(0, "/nodes/0/translation", "STEP", &[0.0], &[[0.0; 3]]), without_first_channel),
    ("/animations/0/channels/0/target/node", |it| set(it, "/nodes/0/matrix", json!(identity())), |_| {}),
];

pub fn edited(edit: Edit) -> Gltf {
    let mut gltf = stage();
    edit(&mut gltf);
    gltf
}

/// What can be told of a file half a second in: its depth at a grid of points, and some of its properties.
pub fn appearance(asset: &Asset) -> Vec<String> {
    let mut played = Played::of(asset);
    played.tick(0.0).tick(0.5);
    let mut seen = Vec::new();
    for (column, row) in (-12..16).flat_map(|column| (-12..16).map(move |row| (column, row))) {
        let [x, y] = [f64::from(column) / 4.0 + 0.07, f64::from(row) / 4.0 + 0.11];
        if let Some(hit) = played.runtime.pick(Ray::new([x, y, 10.0], DVec3::NEG_Z)) {
            seen.push(format!("{x:.2} {y:.2} at {:.3}", hit.point.z + 1e-4));
        }
    }
    let pointers = [
        "/materials/0/emissiveFactor",
        "/materials/0/pbrMetallicRoughness/baseColorFactor",
        "/materials/0/pbrMetallicRoughness/metallicFactor",
        "/cameras/0/perspective/yfov",
        "/cameras/0/perspective/znear",
        "/extensions/KHR_lights_punctual/lights/0/range",
    ];
    let value =
        |pointer| format!("{pointer} {:?}", played.runtime.get::<gltf_runtime::Value>(played.instance, pointer));
    seen.extend(pointers.map(value));
    seen
}

#[test]
fn a_breach_costs_only_its_part_and_is_named_and_a_strict_load_refuses_it() {
    assert!(appearance(&load(&stage())).len() > 30);
    for (row, (pointer, damage, clean)) in BREACHES.iter().enumerate() {
        let damaged = edited(*damage);
        let asset = load_with(&Loader::new(), &damaged).unwrap_or_else(|error| panic!("row {row}: {error}"));
        let warnings = asset.warnings();
        assert!(warnings.iter().any(|it| it.pointer.starts_with(pointer)), "row {row}, {pointer}: {warnings:?}");
        assert_eq!(appearance(&asset), appearance(&load(&edited(*clean))), "row {row}, {pointer}");
        assert!(load_with(&Loader::new().strict(true), &damaged).is_err(), "row {row}, {pointer}");
    }
}

#[test]
fn a_fault_that_many_readers_pass_is_told_once_with_its_outcome() {
    let gltf = edited(|it| set(it, "/nodes/0/extensions", 5));
    let warnings = load_with(&Loader::new(), &gltf).unwrap().warnings().to_vec();
    assert_eq!(warnings.len(), 1);
    assert_eq!(warnings[0].to_string(), "/nodes/0/extensions: must be an object, not 5; it is ignored");
}

#[test]
fn an_invalid_light_is_off_and_keeps_its_index() {
    let gltf = edited(|it| {
        set(it, &format!("{LIGHT}/type"), "ambient");
        let second = it.light(json!({ "type": "point", "intensity": 7 }));
        it.root(json!({ "extensions": second }));
    });
    let played = Played::of(&load_with(&Loader::new(), &gltf).unwrap());
    assert_eq!(played.runtime.lights().count(), 1);
    assert_eq!(played.get::<f64>("/extensions/KHR_lights_punctual/lights/1/intensity"), 7.0);
}

#[test]
fn nested_sharing_of_nodes_cannot_multiply_without_bound() {
    let mut gltf = Gltf::new();
    for level in 0..40 {
        for _ in 0..2 {
            gltf.add("nodes", json!({ "children": [2 * level + 2, 2 * level + 3] }));
        }
    }
    gltf.add("nodes", json!({}));
    gltf.add("nodes", json!({}));
    let asset = load_with(&Loader::new(), &gltf).unwrap();
    assert!(asset.warnings().last().unwrap().message.ends_with("the link is cut"));
    assert!(Played::of(&asset).get::<i32>("/nodes.length") < 1_000_000);
}

#[test]
fn one_missing_buffer_costs_only_what_lies_in_it() {
    let mut json: Json = serde_json::from_slice(&stage().to_gltf()).unwrap();
    json["buffers"].as_array_mut().unwrap().push(json!({ "uri": "gone.bin", "byteLength": 8 }));
    let times = json["animations"][0]["samplers"][0]["input"].as_u64().unwrap() as usize;
    let view = json["accessors"][times]["bufferView"].as_u64().unwrap() as usize;
    json["bufferViews"][view] = json!({ "buffer": 1, "byteLength": 8 });
    let asset = Asset::from_bytes(json.to_string()).unwrap();
    assert_eq!(asset.warnings()[0].pointer, "/buffers/1/uri");
    assert_eq!(appearance(&asset), appearance(&load(&edited(without_first_channel))));
}

#[test]
fn any_byte_but_zero_animates_a_boolean_to_true() {
    const VISIBLE: &str = "/nodes/0/extensions/KHR_node_visibility/visible";
    let gltf = edited(|it| {
        set(it, VISIBLE, false);
        it.channel(0, VISIBLE, "STEP", &[0.0], &[[0.0]]);
        fill(it, "/animations/0/samplers/2/output", &[[1u8]]);
        it.json["accessors"].as_array_mut().unwrap().last_mut().unwrap()["normalized"] = true.into();
    });
    assert!(Played::new(&gltf).ticks(2).get::<bool>(VISIBLE));
}
