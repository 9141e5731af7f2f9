//! Scenes to draw, to move and to audit.

use gltf_authoring::{Gltf, Shape};
use serde_json::json;

/// A camera this far from the origin, which looks at it from this many radians above.
fn add_camera(gltf: &mut Gltf, distance: f64, pitch: f64) {
    let lens = json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1, "zfar": 1000, "aspectRatio": 16.0 / 9.0 } });
    let (camera, (sine, cosine)) = (gltf.add("cameras", lens), (-pitch / 2.0).sin_cos());
    gltf.root(json!({ "camera": camera, "translation": [0, distance * pitch.sin(), distance * pitch.cos()], "rotation": [sine, 0, 0, cosine] }));
}

fn add_sun(gltf: &mut Gltf) {
    let sun = gltf.light(json!({ "type": "directional", "intensity": 3000 }));
    gltf.root(json!({ "extensions": sun, "rotation": [-0.4, 0.2, 0.1, 0.79f64.sqrt()] }));
}

/// A square of unit cubes, 1.5 m apart, in 16 materials. They are the first nodes.
fn cubes(count: usize) -> Gltf {
    let (mut gltf, side) = (Gltf::new(), count.isqrt());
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
    let place = |step: usize| 1.5 * (step as f64 - side as f64 / 2.0);
    (0..count).for_each(|at| {
        _ = gltf.root(json!({ "mesh": at * 7 % 16, "translation": [place(at % side), 0, place(at / side)] }))
    });
    gltf
}

/// Cubes under a sun, nearly all in view.
pub fn sunlit_cubes(count: usize) -> Gltf {
    let mut gltf = cubes(count);
    add_camera(&mut gltf, 1.5 * count.isqrt() as f64, 0.7);
    add_sun(&mut gltf);
    gltf
}

/// [`sunlit_cubes`], with a clip that turns every one.
pub fn turning_cubes(count: usize) -> Gltf {
    let mut gltf = sunlit_cubes(count);
    let clip = gltf.animation("Turn");
    gltf.channel(clip, "/nodes/0/rotation", "LINEAR", &[0.0, 100.0], &[[0.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.0]]);
    gltf.json["animations"][clip]["channels"] =
        (0..count).map(|node| json!({ "sampler": 0, "target": { "node": node, "path": "rotation" } })).collect();
    gltf
}

/// 1,600 cubes under 200 point lights, each with a range of 6 m.
pub fn lamplit_cubes() -> Gltf {
    let mut gltf = cubes(1600);
    add_camera(&mut gltf, 50.0, 0.7);
    for at in 0..200 {
        let lamp = gltf.light(json!({ "type": "point", "intensity": 6000, "range": 6 }));
        gltf.root(json!({ "extensions": lamp, "translation": [at % 20 * 3 - 30, 2, at / 20 * 6 - 28] }));
    }
    gltf
}

/// A camera and a sun, for a model of about 2 m at the origin.
pub fn stage() -> Gltf {
    let mut gltf = Gltf::new();
    add_camera(&mut gltf, 3.5, 0.0);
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
