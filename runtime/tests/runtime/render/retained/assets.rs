//! Files that between them have all that a renderer keeps from frame to frame.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::Vec3;
use gltf_runtime::{Asset, Loader};
use serde_json::{Value as Json, json};

use crate::render::{matte, paint, put, texture, unlit};
use crate::support::load;

/// A floor, a wall that hides things, and a sun.
pub fn level() -> Asset {
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::cuboid([12.0, 0.2, 12.0]), matte(0.5), [0.0, -1.5, 0.0]);
    put(&mut gltf, &Shape::cuboid([5.0, 4.0, 0.2]), matte(0.7), [0.0, 0.4, 1.5]);
    let sun = gltf.light(json!({ "type": "directional", "intensity": 2 }));
    gltf.root(json!({ "rotation": [-0.5, 0.3, 0.1, 0.806_225_774_829_855], "extensions": sun }));
    load(&gltf)
}

/// The first has a texture.
pub fn props() -> Vec<Asset> {
    let files = [
        ("crates", crates()),
        ("panes", panes()),
        ("flag", flag()),
        ("levels", levels_of_detail()),
        ("copies", copies()),
        ("lamps", lamps()),
    ];
    let no_files = |_: &str| Err(std::io::ErrorKind::NotFound.into());
    files.map(|(name, gltf)| Loader::new().load(name, gltf.to_glb(), &no_files).unwrap()).into()
}

fn block(gltf: &mut Gltf, side: f32, material: Json) -> usize {
    let material = gltf.add("materials", material);
    gltf.mesh(&Shape::cuboid([side; 3]), material)
}

/// A chain of blocks with a clip, a texture and a variant that cuts holes.
fn crates() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = block(&mut gltf, 0.8, matte(0.8));
    let mut holed = matte(0.9);
    holed["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 2, &[[0, 255, 0, 255], [255, 0, 0, 0]]);
    holed["alphaMode"] = "MASK".into();
    let holed = gltf.add("materials", holed);
    gltf.add("extensions/KHR_materials_variants/variants", json!({ "name": "Holed" }));
    gltf.json["meshes"][mesh]["primitives"][0]["extensions"]["KHR_materials_variants"] =
        json!({ "mappings": [{ "material": holed, "variants": [0] }] });
    let mut node = gltf.root(json!({ "mesh": mesh }));
    for _ in 0..3 {
        node = gltf.child(node, json!({ "mesh": mesh, "translation": [0.9, 0.2, 0.1] }));
    }
    let clip = gltf.animation("Lift");
    gltf.channel(clip, "/nodes/1/translation", "LINEAR", &[0.0, 0.3], &[[0.9, 0.2, 0.1], [0.3, 1.1, 0.2]]);
    gltf
}

/// What is blended, transmissive and unlit.
fn panes() -> Gltf {
    let mut gltf = Gltf::new();
    let mut blended = matte(0.8);
    blended["pbrMetallicRoughness"]["baseColorFactor"][3] = 0.6.into();
    blended["alphaMode"] = "BLEND".into();
    let transmissive = paint(0.8, 0.0, 0.1, json!({ "transmission": { "transmissionFactor": 1 } }));
    for (material, x) in [(blended, -1.1), (transmissive, 0.0), (unlit([1.0, 0.5, 0.0, 1.0]), 1.1)] {
        put(&mut gltf, &Shape::cuboid([1.0; 3]), material, [x, x * 0.3, x * 0.2]);
    }
    gltf
}

/// A sheet with a morph target: once alone, and once on two joints.
fn flag() -> Gltf {
    let mut gltf = Gltf::new();
    let sheet = Shape::grid(2, 2, |uv| (Vec3::new(uv.x * 1.5, 1.0 - uv.y, 0.0), Vec3::Z));
    let mut material = matte(0.6);
    material["doubleSided"] = true.into();
    let material = gltf.add("materials", material);
    let mut primitive = gltf.primitive(&sheet, material);
    let bulge: Vec<_> = sheet.uvs.iter().map(|[u, v]| [0.0, u * 0.5, v * (1.0 - v) * 3.0]).collect();
    primitive["targets"] = json!([{ "POSITION": gltf.accessor(&bulge) }]);
    let plain = gltf.add("meshes", json!({ "primitives": [primitive] }));
    let weights: Vec<_> = sheet.uvs.iter().map(|[u, _]| [1.0 - u, *u, 0.0, 0.0]).collect();
    primitive["attributes"]["WEIGHTS_0"] = gltf.accessor(&weights).into();
    primitive["attributes"]["JOINTS_0"] = gltf.accessor(&vec![[0u8, 1, 0, 0]; weights.len()]).into();
    let skinned = gltf.add("meshes", json!({ "primitives": [primitive] }));
    gltf.root(json!({ "mesh": plain, "translation": [-1.6, 0, 0.3] }));
    gltf.root(json!({ "mesh": skinned, "skin": 0 }));
    let pole = gltf.root(json!({}));
    let tip = gltf.child(pole, json!({ "translation": [0.2, 0.3, 0.4] }));
    gltf.add("skins", json!({ "joints": [pole, tip] }));
    gltf
}

/// A sphere of many triangles that gives way to blocks.
fn levels_of_detail() -> Gltf {
    let mut gltf = Gltf::new();
    let finest = put(&mut gltf, &Shape::sphere_of_rows(0.7, 40), matte(0.9), [0.0; 3]);
    let coarser = [0.5, 0.1].map(|albedo| {
        let mesh = block(&mut gltf, 1.0, matte(albedo));
        gltf.add("nodes", json!({ "mesh": mesh }))
    });
    gltf.json["nodes"][finest]["extensions"] = json!({ "MSFT_lod": { "ids": coarser } });
    gltf.json["nodes"][finest]["extras"] = json!({ "MSFT_screencoverage": [0.06, 0.03, 0.005] });
    gltf
}

fn copies() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = block(&mut gltf, 0.4, matte(0.7));
    let places: Vec<_> = (0..20u8).map(f32::from).map(|it| [it.sin() * 1.5, it * 0.07, it.cos() * 1.5]).collect();
    let attributes = json!({ "TRANSLATION": gltf.accessor(&places) });
    gltf.root(json!({ "mesh": mesh, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } }));
    gltf
}

/// A point light within a bulb that glows, and a spot light that shines down.
fn lamps() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = block(&mut gltf, 0.3, json!({ "emissiveFactor": [1, 1, 0] }));
    let point = gltf.light(json!({ "type": "point", "intensity": 6, "range": 6 }));
    gltf.root(json!({ "mesh": mesh, "translation": [0, 1, 0], "extensions": point }));
    let spot = gltf.light(json!({ "type": "spot", "intensity": 20, "spot": {} }));
    gltf.root(json!({ "translation": [0.5, 2.5, 0], "rotation": [-0.6, 0, 0, 0.8], "extensions": spot }));
    gltf
}
