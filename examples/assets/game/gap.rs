//! The way over the gap: stepping stones, a ferry and a turntable.

use std::f32::consts::TAU;

use gltf_authoring::Shape;
use gltf_runtime::glam::Vec3;

use super::level::Level;
use super::terrain;
use crate::parts::{joined, play};

/// The Z of the ferry's two stops.
const FERRY_STOPS: [f32; 2] = [24.0, 32.5];

pub fn add(level: &mut Level) {
    level.checkpoint("Terrace", [0.0, 0.0, 8.8], 1.0, "Cross the gap");
    for (number, at) in (1..).zip([[0.0, 0.0, 12.8], [-2.2, 0.5, 16.2], [0.0, 1.0, 19.8]]) {
        terrain::island(level, &format!("Stone {number}"), [1.35; 2], at);
        level.gem(at);
    }
    terrain::island(level, "Far stone", [1.2; 2], [5.4, 1.6, 28.3]);
    level.gem([5.4, 1.6, 28.3]);
    add_ferry(level);
    add_turntable(level);
}

fn add_ferry(level: &mut Level) {
    let planks = (0..8u8).map(|it| Shape::cuboid([3.4, 0.16, 0.39]).at([0.0, -0.08, 0.43 * (f32::from(it) - 3.5)]));
    let floats = [-1.2, 1.2].map(|x| Shape::rounded([0.8, 0.8, 3.6], 0.38).at([x, -0.56, 0.0]));
    let [near, far] = FERRY_STOPS;
    let shapes = [(joined(planks), level.yard.wood), (joined(floats), level.red)];
    let ferry = level.yard.place("Ferry", &shapes, [0.0, 1.0, near.into()]);
    level.yard.block(ferry, [3.4, 0.9, 3.4], [0.0, -0.45, 0.0]);

    let clip = level.yard.gltf.animation("Ferry");
    let still = [0.0; 3];
    let keys = [near, near, far, far, near].map(|z| [still, [0.0, 1.0, z], still]);
    let pointer = format!("/nodes/{ferry}/translation");
    level.yard.gltf.channel(clip, &pointer, "CUBICSPLINE", &[0.0, 1.0, 4.0, 5.0, 8.0], keys.as_flattened());
    let graph = level.yard.graph;
    graph.node("event/onStart").then(play(graph, clip, [0.0, f64::INFINITY], 1.0));
}

fn add_turntable(level: &mut Level) {
    const RADIUS: f32 = 3.2;
    let sector = |number: u8| {
        Shape::grid(4, 1, |uv| ((Vec3::Z * RADIUS * uv.y).rotate_y((uv.x + f32::from(number)) * TAU / 8.0), Vec3::Y))
    };
    let base = Shape::cylinder([RADIUS; 2], 0.4).at([0.0, -0.205, 0.0]);
    let shapes = [
        (joined([0, 2, 4, 6].map(sector)), level.red),
        (joined([1, 3, 5, 7].map(sector)), level.yard.white),
        (base.with(Shape::cylinder([RADIUS - 0.4, 0.0], 2.2).at([0.0, -1.5, 0.0])), level.sandstone),
    ];
    let turntable = level.solid("Turntable", "convex", &shapes, [0.0, 1.0, 38.6]);
    level.keep_turning(turntable, 2);
    for x in [-2.3, 2.3] {
        level.gem([x, 1.0, 38.6]);
    }
}
