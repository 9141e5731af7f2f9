//! The ground, the road round it, the fence, the trees and a bench.

use std::f32::consts::TAU;

use gltf_authoring::Shape;
use gltf_runtime::glam::{Quat, Vec3};
use serde_json::json;

use crate::models;
use crate::parts::{heading, joined, paint};
use crate::yard::Yard;

const RADIUS: f32 = 14.0;
const ROAD: [f32; 2] = [9.8, 12.8];
const FENCE_PANELS: u8 = 40;

/// Each one's place and size.
const TREES: [([f64; 2], f64); 9] = [
    ([-6.6, -4.2], 1.25),
    ([-8.2, -1.6], 0.9),
    ([-4.6, -7.2], 1.05),
    ([0.9, -6.4], 1.3),
    ([3.6, -7.6], 0.95),
    ([6.9, -5.0], 1.15),
    ([8.3, -2.2], 0.8),
    ([-1.6, -8.3], 0.85),
    ([8.2, 2.6], 0.65),
];

pub fn add(yard: &mut Yard) {
    add_ground(yard);
    add_square(yard);
    add_flowers(yard);
    add_fence(yard);
    add_trees(yard);
    add_bench(yard);
}

/// Copies of a shape that stands on +Z, spread round the island.
fn around(count: u8, shape: &Shape) -> Shape {
    joined((0..count).map(|it| shape.clone().turned(Quat::from_rotation_y(TAU * f32::from(it) / f32::from(count)))))
}

fn add_ground(yard: &mut Yard) {
    let [grass, asphalt, earth] =
        [("Grass", [0.13, 0.27, 0.05]), ("Asphalt", [0.09, 0.095, 0.11]), ("Earth", [0.2, 0.12, 0.07])]
            .map(|(name, color)| paint(&mut yard.gltf, name, color, 0.0, 0.95));
    let raised = |shape: Shape, height: f32| shape.at([0.0, height, 0.0]);
    let stones = (0..5u8)
        .map(|it| Shape::cylinder([0.34, 0.38], 0.04).at([0.25 * f32::from(it % 2), 0.0, 6.1 + 0.8 * f32::from(it)]));
    let dashes = around(36, &Shape::cuboid([0.9, 0.02, 0.12]).at([0.0, 0.0, (ROAD[0] + ROAD[1]) / 2.0]));
    let cliff = raised(Shape::cylinder([RADIUS, RADIUS - 1.0], 1.4), -0.75)
        .with(raised(Shape::cylinder([RADIUS - 1.0, 3.0], 5.0), -3.95));
    let shapes = [
        (Shape::ring(0.0, ROAD[0]).with(Shape::ring(ROAD[1], RADIUS + 0.1)), grass),
        (Shape::ring(ROAD[0], ROAD[1]), asphalt),
        (joined(stones), yard.stone),
        (dashes, yard.white),
        (cliff, earth),
    ];
    let island = yard.place("Island", &shapes, [0.0; 3]);
    yard.block(island, [2.0 * RADIUS, 2.0, 2.0 * RADIUS], [0.0, -1.0, 0.0]);
}

/// Rings of flagstones in three shades, on a bed of mortar.
fn add_square(yard: &mut Yard) {
    const COURSE: f32 = 0.5;
    const JOINT: f32 = 0.03;
    let shades = [1.0, 0.9, 0.8]
        .map(|shade| paint(&mut yard.gltf, "Flagstone", [0.62, 0.47, 0.3].map(|it| it * shade), 0.0, 0.85));
    let mut shapes = Vec::from(shades.map(|shade| (Shape::default(), shade)));
    for (course, count) in (0..7u8).map(|course| (f32::from(course), 3 + 5 * course)) {
        for number in 0..count {
            let stone = Shape::grid(3, 1, |uv| {
                let radius = course * COURSE + JOINT + uv.y * (COURSE - JOINT);
                let angle =
                    TAU * (f32::from(number) + uv.x) / f32::from(count) + (0.5 - uv.x) * JOINT / radius + course;
                (Vec3::new(0.0, 0.016, radius).rotate_y(angle), Vec3::Y)
            });
            let (stones, _) = &mut shapes[(f32::from(number) * 1.7 + course * 2.3) as usize % shades.len()];
            *stones = std::mem::take(stones).with(stone);
        }
    }
    shapes.push((Shape::ring(0.0, 7.0 * COURSE + 0.12).at([0.0, 0.008, 0.0]), yard.stone));
    yard.place("Square", &shapes, [-1.0, 0.0, 1.9]);
}

fn add_flowers(yard: &mut Yard) {
    let kinds = models::bushes(yard);
    let bed = yard.gltf.root(json!({ "name": "Bushes" }));
    for (number, [x, z]) in
        [[0.2, -2.1], [0.35, -3.3], [-4.9, -2.0], [6.4, -2.2], [6.3, 1.2], [-7.6, 1.0]].into_iter().enumerate()
    {
        let name = format!("Bush {}", number + 1);
        yard.gltf.child(
            bed,
            json!({ "name": name, "mesh": kinds[number % 2], "translation": [x, 0, z], "rotation": heading(z) }),
        );
    }
}

/// What keeps things in is much higher than what shows.
fn add_fence(yard: &mut Yard) {
    let distance = RADIUS - 0.4;
    let width = TAU * distance / f32::from(FENCE_PANELS);
    let rails = [0.35, 0.7].map(|y| Shape::cuboid([width + 0.02, 0.1, 0.04]).at([0.0, y, distance]));
    let panel = joined(rails).with(Shape::cuboid([0.12, 0.9, 0.12]).at([width / 2.0, 0.45, distance]));
    let fence = yard.place("Fence", &[(around(FENCE_PANELS, &panel), yard.white)], [0.0; 3]);
    for angle in (0..FENCE_PANELS / 2).map(|it| 2.0 * TAU * f32::from(it) / f32::from(FENCE_PANELS)) {
        let at = [angle.sin() * (distance + 0.4), 4.0, angle.cos() * (distance + 0.4)];
        let wall = yard.block(fence, [2.2 * width, 8.0, 1.0], at);
        yard.gltf.json["nodes"][wall]["rotation"] = json!(heading(angle.into()));
    }
}

fn add_trees(yard: &mut Yard) {
    let kinds = models::trees(yard);
    let grove = yard.gltf.root(json!({ "name": "Trees" }));
    for (number, ([x, z], size)) in TREES.into_iter().enumerate() {
        let name = format!("Tree {}", number + 1);
        let tree = json!({ "name": name, "mesh": kinds[number % 2], "translation": [x, 0, z], "rotation": heading(x), "scale": [size, size, size] });
        let tree = yard.gltf.child(grove, tree);
        yard.block(tree, [0.35, 2.0, 0.35], [0.0, 1.0, 0.0]);
    }
}

fn add_bench(yard: &mut Yard) {
    let slats = [-0.14, 0.0, 0.14].map(|z| Shape::cuboid([1.5, 0.04, 0.12]).at([0.0, 0.45, z]));
    let back = [0.66, 0.82].map(|y| Shape::cuboid([1.5, 0.12, 0.04]).at([0.0, y, -0.22]));
    let legs = [-0.6, 0.6].map(|x| {
        Shape::cuboid([0.05, 0.43, 0.4]).at([x, 0.215, 0.0]).with(Shape::cuboid([0.05, 0.9, 0.05]).at([x, 0.45, -0.26]))
    });
    let bench = yard.place(
        "Bench",
        &[(joined(slats).with(joined(back)), yard.wood), (joined(legs), yard.iron)],
        [-3.45, 0.0, -1.3],
    );
    yard.block(bench, [1.5, 0.47, 0.5], [0.0, 0.235, 0.0]);
    yard.extend(bench, "OMI_seat", json!({ "back": [0, 0.47, -0.2], "foot": [0, 0, 0.25], "knee": [0, 0.47, 0.2] }));
}
