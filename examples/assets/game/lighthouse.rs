//! The last island. The game is won at the top of its lighthouse, and the graph then lights it.

use std::f32::consts::{FRAC_PI_2, TAU};

use gltf_authoring::Shape;
use gltf_runtime::glam::{DVec3, Quat, Vec3};
use serde_json::json;

use super::level::{Level, global, glow};
use super::terrain::{self, noise};
use crate::parts::{joined, mesh, paint};
use crate::yard::fanfare;

const CENTER: [f64; 3] = [-75.0, 0.0, 98.9];
const TOWER: DVec3 = DVec3::new(-82.0, 0.0, 106.0);

/// Each ledge is `RISE` metres above the last, and so is the gallery.
const LEDGES: u8 = 7;
const RISE: f32 = 0.9;
const GALLERY: f32 = RISE * (LEDGES + 1) as f32;

pub fn add(level: &mut Level) {
    let ground = terrain::island(level, "Headland", [20.0, 15.0], CENTER);
    terrain::decorate(level, CENTER, [20.0, 15.0], [-12.0, 12.0]);
    let trees = [
        [12.0, 10.0, 1.4],
        [6.0, 12.0, 1.6],
        [10.0, -10.5, 1.3],
        [-4.0, -12.0, 1.5],
        [-14.0, -8.0, 1.6],
        [-17.0, 5.0, 1.2],
    ];
    terrain::plant_trees(level, ground, &trees);
    terrain::plant_bushes(
        level,
        ground,
        &[[14.0, 6.0], [14.0, -6.0], [3.0, 8.0], [-10.0, -6.0], [-18.0, -1.0], [-18.0, 1.0]],
    );
    level.checkpoint("Landing", CENTER, 14.0, "Climb the lighthouse");
    level.sign(&["LIGHT THE", "BEACON!"], [-77.0, 0.0, 109.0], -1.2);
    // For the car to land in.
    for (row, column) in (0..4u8).flat_map(|row| (0..5 - row).map(move |column| (f64::from(row), f64::from(column)))) {
        level.wooden_crate("Barricade", [-70.0, 0.6 * row, CENTER[2] + 0.7 * (column + row / 2.0 - 2.0)], 0.0);
    }
    add_tower(level);
    add_ledges(level);
    add_beacon(level);
}

fn add_tower(level: &mut Level) {
    let storey = |number: u8| {
        let radius = |storey: u8| 2.5 - 0.18 * f32::from(storey);
        let height = GALLERY / 4.0;
        Shape::cylinder([radius(number + 1), radius(number)], height - 0.001).at([
            0.0,
            (f32::from(number) + 0.5) * height,
            0.0,
        ])
    };
    let shapes = [(joined([0, 2].map(storey)), level.yard.white), (joined([1, 3].map(storey)), level.red)];
    level.solid("Lighthouse", "convex", &shapes, TOWER.into());
    let top = TOWER + DVec3::Y * f64::from(GALLERY);
    level.solid(
        "Gallery",
        "convex",
        &[(Shape::cylinder([3.1, 2.6], 0.4).at([0.0, -0.19, 0.0]), level.sandstone)],
        top.into(),
    );

    let post = |it: u8| {
        Shape::cuboid([0.1, 2.0, 0.1]).at([0.0, 1.9, 0.85]).turned(Quat::from_rotation_y(f32::from(it) * TAU / 6.0))
    };
    let frame = joined((0..6).map(post)).with(Shape::cylinder([0.95, 1.05], 1.0).at([0.0, 0.5, 0.0]));
    let roof = Shape::cylinder([0.0, 1.4], 1.4).at([0.0, 3.6, 0.0]);
    let ball = Shape::sphere_of_rows(0.2, 6).at([0.0, 4.3, 0.0]);
    let lantern =
        level.yard.place("Lantern", &[(frame, level.yard.white), (roof, level.red), (ball, level.gold)], top.into());
    level.yard.block(lantern, [1.6, 4.0, 1.6], [0.0, 2.0, 0.0]);
}

fn add_ledges(level: &mut Level) {
    for number in 1..=LEDGES {
        let offset = Vec3::new(0.0, RISE * f32::from(number), 4.4).rotate_y(1.6 + f32::from(number) * TAU / 8.0);
        let at = (TOWER + offset.as_dvec3()).into();
        terrain::island(level, &format!("Ledge {number}"), [1.05; 2], at);
        if number % 2 == 0 {
            level.gem(at);
        }
    }
}

fn add_beacon(level: &mut Level) {
    let at = TOWER + DVec3::Y * f64::from(GALLERY + 1.9);
    let goal = level.trigger("Goal", [3.8, 1.0, 3.8], (at - DVec3::Y * 0.8).into());
    level.node(goal)["extras"] = json!({ "role": "goal" });

    let (graph, yard) = (level.yard.graph, &mut level.yard);
    let glass = paint(&mut yard.gltf, "Lamp", [0.9, 0.7, 0.3], 0.0, 0.15);
    glow(&mut yard.gltf, glass, [0.0; 3], 150_000.0);
    let lamp = yard.place("Lamp", &[(Shape::sphere_of_rows(0.62, 10), glass)], at.into());

    let haze = json!({
        "name": "Beam", "alphaMode": "BLEND", "extensions": { "KHR_materials_unlit": {} },
        "pbrMetallicRoughness": { "baseColorFactor": [1.0, 0.85, 0.4, 0.35] },
    });
    let haze = yard.gltf.add("materials", haze);
    let beam = |turn| Shape::cylinder([2.6, 0.4], 40.0).at([0.0, 20.6, 0.0]).turned(Quat::from_rotation_z(turn));
    let beams = mesh(&mut yard.gltf, &[(joined([FRAC_PI_2, -FRAC_PI_2].map(beam)), haze)]);
    let beams = yard.gltf.child(lamp, json!({ "name": "Beams", "mesh": beams, "scale": [0, 0, 0] }));

    let scrap = |seed: u32| {
        let spot = Vec3::from([0, 1, 2].map(|axis| 2.0 * noise(4 * seed + axis) - 1.0)).clamp_length_max(1.0) * 7.0;
        Shape::cuboid([0.2, 0.12, 0.01]).turned(Quat::from_scaled_axis(spot)).at(spot.into())
    };
    let colors = [level.red, level.gold, yard.white];
    let confetti = [0, 1, 2].map(|color| (joined((0..60).map(|it| scrap(60 * color + it))), colors[color as usize]));
    let confetti = mesh(&mut yard.gltf, &confetti);
    let confetti = yard.gltf.child(lamp, json!({ "name": "Confetti", "mesh": confetti, "scale": [0, 0, 0] }));

    let grow =
        |node: usize| graph.pointer("interpolate", &format!("/nodes/{node}/scale"), "float3").eased([1.0; 3], 0.7);
    let fall = graph
        .pointer("interpolate", &format!("/nodes/{confetti}/translation"), "float3")
        .eased([0.0, -17.0, 0.0], 14.0);
    let celebration = graph.sequence([
        yard.set(&format!("/materials/{glass}/emissiveFactor"), "float3", [1.0, 0.7, 0.25]),
        grow(beams),
        grow(confetti),
        fall,
        global(yard, "Fanfare", 2.0, |time| fanfare(time) + fanfare(time - 0.6)),
    ]);
    graph.receive(graph.event("beacon/light", [])).then(celebration);
    level.keep_turning(beams, 2);
    level.keep_turning(confetti, 1);
}
