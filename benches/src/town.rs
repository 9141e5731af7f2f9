//! A town of blocks, with a sun and lamps.

use gltf_authoring::{Gltf, Shape};
use serde_json::json;

use crate::scenes::{add_cube_meshes, add_ground, add_sun, camera_node};

/// The metres from one block's centre to the next.
const SPACING: f64 = 4.0;
const BLOCK_WIDTH: f64 = 2.4;

/// A square of blocks from 1 to 6 m high in 16 materials, on a ground, with a sun, and 12 lamps near the origin.
///
/// The blocks are the first nodes, ring by ring from the origin. Each depends only on where it stands,
/// so a small town is the centre of a large one. Streets run along the axes. The camera looks over the roofs to the
/// horizon, and is the child of the last root node.
pub fn town(blocks: usize) -> Gltf {
    let mut gltf = Gltf::new();
    add_cube_meshes(&mut gltf);
    let half = (blocks as f64).sqrt().ceil() as i32 / 2 + 1;
    let mut lots: Vec<_> = (-half..half).flat_map(|row| (-half..half).map(move |column| [column, row])).collect();
    lots.sort_by_key(|lot| lot.map(|index| (2 * index + 1).abs()).into_iter().max());
    for &[column, row] in &lots[..blocks] {
        let mut random = fastrand::Rng::with_seed(u64::from(column as u32) << 32 | u64::from(row as u32));
        let height = 1.0 + 5.0 * random.f64().powi(2);
        let [x, z] = [column, row].map(|index| (f64::from(index) + 0.5) * SPACING);
        let (translation, scale) = ([x, height / 2.0, z], [BLOCK_WIDTH, height, BLOCK_WIDTH]);
        gltf.root(json!({ "mesh": random.u32(0..16), "translation": translation, "scale": scale }));
    }
    add_ground(&mut gltf, 2.0 * f64::from(half) * SPACING);
    add_sun(&mut gltf);
    for index in 0..12 {
        add_lamp(&mut gltf, [index % 4 * 2 - 3, index / 4 * -3]);
    }
    let camera = camera_node(&mut gltf, [0.0, 16.0, 24.0], 0.4);
    let rig = gltf.root(json!({ "name": "Rig" }));
    gltf.child(rig, camera);
    gltf
}

/// [`town`], with a clip that flies the camera forward at 6 m/s and turns it by 20 degrees a second.
pub fn town_flight(blocks: usize) -> Gltf {
    let mut gltf = town(blocks);
    let rig = gltf.json["nodes"].as_array().expect("it has nodes").len() - 2;
    let clip = gltf.animation("Fly");
    let (sine, cosine) = 40f32.to_radians().sin_cos();
    let (places, turns) = ([[0.0; 3], [0.0, 0.0, -24.0]], [[0.0, 0.0, 0.0, 1.0], [0.0, sine, 0.0, cosine]]);
    gltf.channel(clip, &format!("/nodes/{rig}/translation"), "LINEAR", &[0.0, 4.0], &places);
    gltf.channel(clip, &format!("/nodes/{rig}/rotation"), "LINEAR", &[0.0, 4.0], &turns);
    gltf
}

/// [`town`], with 40 more lamps along the street that runs down −Z, and a pillar with a material of its own at each.
pub fn level(blocks: usize) -> Gltf {
    let mut gltf = town(blocks);
    for index in 0..40 {
        let crossing = [index % 2 * 2 - 1, -8 - index];
        add_lamp(&mut gltf, crossing);
        let material = gltf.material([0.9, f64::from(index) / 40.0, 0.1], 1.0, 0.3);
        let mesh = gltf.mesh(&Shape::cylinder([0.1, 0.2], 2.0).at([0.0, 1.0, 0.0]), material);
        let [x, z] = crossing.map(|street| f64::from(street) * SPACING);
        gltf.root(json!({ "mesh": mesh, "translation": [x, 0, z] }));
    }
    gltf
}

/// A point light with a range of 15 m, over a crossing.
fn add_lamp(gltf: &mut Gltf, crossing: [i32; 2]) {
    let lamp = gltf.light(json!({ "type": "point", "color": [1, 0.8, 0.5], "intensity": 60_000, "range": 15 }));
    let [x, z] = crossing.map(|street| f64::from(street) * SPACING);
    gltf.root(json!({ "extensions": lamp, "translation": [x, 4, z] }));
}
