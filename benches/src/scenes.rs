//! Scenes to draw, to move and to audit.

use gltf_authoring::{Gltf, Shape};
use serde_json::{Value, json};

/// Adds a camera, and returns a node for it that looks along −Z, pitched down by this many radians.
pub(crate) fn camera_node(gltf: &mut Gltf, position: [f64; 3], pitch: f64) -> Value {
    let lens = json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1, "zfar": 1000, "aspectRatio": 16.0 / 9.0 } });
    let (camera, (sine, cosine)) = (gltf.add("cameras", lens), (-pitch / 2.0).sin_cos());
    json!({ "camera": camera, "translation": position, "rotation": [sine, 0, 0, cosine] })
}

/// A square slab, with its top at the origin.
pub(crate) fn add_ground(gltf: &mut Gltf, side: f64) {
    let material = gltf.material([0.4; 3], 0.0, 0.9);
    let mesh = gltf.mesh(&Shape::cuboid([side as f32, 1.0, side as f32]).at([0.0, -0.5, 0.0]), material);
    gltf.root(json!({ "mesh": mesh }));
}

pub(crate) fn add_sun(gltf: &mut Gltf) {
    let sun = gltf.light(json!({ "type": "directional", "intensity": 3000 }));
    gltf.root(json!({ "extensions": sun, "rotation": [-0.4, 0.2, 0.1, 0.79f64.sqrt()] }));
}

/// Adds 16 meshes of a unit cube, each with its own material.
pub(crate) fn add_cube_meshes(gltf: &mut Gltf) {
    let cube = gltf.primitive(&Shape::cuboid([1.0; 3]), None);
    for index in 0..16u8 {
        let mut primitive = cube.clone();
        primitive["material"] = gltf
            .material(
                [1, 2, 4].map(|bit| if index & bit > 0 { 0.8 } else { 0.2 }),
                0.0,
                if index < 8 { 0.4 } else { 0.8 },
            )
            .into();
        gltf.add("meshes", json!({ "primitives": [primitive] }));
    }
}

/// A square of unit cubes, 1.5 m apart, with a clip that turns every one.
pub fn turning_cubes(count: usize) -> Gltf {
    let (mut gltf, side) = (Gltf::new(), count.isqrt());
    add_cube_meshes(&mut gltf);
    let place = |step: usize| 1.5 * (step as f64 - side as f64 / 2.0);
    for at in 0..count {
        gltf.root(json!({ "mesh": at * 7 % 16, "translation": [place(at % side), 0, place(at / side)] }));
    }
    let clip = gltf.animation("Turn");
    gltf.channel(clip, "/nodes/0/rotation", "LINEAR", &[0.0, 100.0], &[[0.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.0]]);
    gltf.json["animations"][clip]["channels"] =
        (0..count).map(|node| json!({ "sampler": 0, "target": { "node": node, "path": "rotation" } })).collect();
    gltf
}

/// A camera and a sun, for a model of about 2 m at the origin.
pub fn stage() -> Gltf {
    let mut gltf = Gltf::new();
    let camera = camera_node(&mut gltf, [0.0, 0.0, 3.5], 0.0);
    gltf.root(camera);
    add_sun(&mut gltf);
    gltf
}

/// A wavy, textured sheet of 100,000 triangles, with a UV map that has no flaw.
pub fn audited_sheet() -> Gltf {
    const COLUMNS: u32 = 251;
    const ROWS: u32 = 201;
    let uvs: Vec<_> = (0..COLUMNS * ROWS)
        .map(|at| [(at % COLUMNS) as f32 / COLUMNS as f32, (at / COLUMNS) as f32 / ROWS as f32])
        .collect();
    let cells = (0..COLUMNS * (ROWS - 1)).filter(|at| at % COLUMNS < COLUMNS - 1);
    let shape = Shape {
        positions: uvs.iter().map(|&[u, v]| [u, 0.05 * (20.0 * u).sin() * (20.0 * v).cos(), v]).collect(),
        normals: vec![[0.0, 1.0, 0.0]; uvs.len()],
        indices: cells.flat_map(|at| [0, COLUMNS, 1, 1, COLUMNS, COLUMNS + 1].map(|step| at + step)).collect(),
        uvs,
    };
    let (mut gltf, mut png) = (Gltf::new(), std::io::Cursor::new(Vec::new()));
    let paint = image::RgbImage::from_fn(1024, 1024, |x, y| [40 + (x % 200) as u8, 40 + (y % 200) as u8, 99].into());
    paint.write_to(&mut png, image::ImageFormat::Png).expect("it is in memory");
    let mesh = gltf.mesh(&shape, 0);
    let texture = gltf.texture(png.get_ref(), "image/png");
    gltf.add("materials", serde_json::json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": texture } } }));
    gltf.root(serde_json::json!({ "mesh": mesh }));
    gltf
}

/// Balls and cubes that tumble into a heap on a floor.
pub fn heap(bodies: usize) -> Gltf {
    let mut gltf = Gltf::new();
    for shape in [
        json!({ "type": "sphere" }),
        json!({ "type": "box" }),
        json!({ "type": "box", "box": { "size": [500, 1, 500] } }),
    ] {
        gltf.add("extensions/OMI_physics_shape/shapes", shape);
    }
    gltf.root(json!({ "extensions": { "OMI_physics_body": { "collider": { "shape": 2 } } } }));
    for index in 0..bodies {
        let [x, z, layer] = [index % 14, index / 14 % 14, index / 196].map(|count| count as f64);
        let at = [x * 1.1 + layer * 0.13, 1.1 + layer * 1.1, z * 1.1 + layer * 0.07];
        let body = json!({ "motion": { "type": "dynamic" }, "collider": { "shape": index % 3 % 2 } });
        gltf.root(json!({ "translation": at, "extensions": { "OMI_physics_body": body } }));
    }
    gltf
}
