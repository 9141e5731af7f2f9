//! A pair of doors between two towers, which the graph swings.

use std::f64::consts::PI;

use gltf_authoring::{Node, Shape, Variable};
use serde_json::json;

use super::level::Level;
use super::terrain::noise;
use crate::parts::{heading, joined, mesh};
use crate::yard::note;

/// Of the opening, in metres.
const HALF_WIDTH: f32 = 2.0;
const HEIGHT: f32 = 3.0;

/// Adds a gate across +Z, in a wall that reaches `reach` metres to each side. Returns a graph node that swings it to
/// match `is_open`.
pub fn add<'a>(level: &mut Level<'a>, name: &str, at: [f64; 3], reach: f32, is_open: Variable<'a>) -> Node<'a> {
    let (mut stone, mut roofs, mut blocks) = (Shape::default(), Shape::default(), Vec::new());
    for side in [-1.0, 1.0] {
        for (x, radius, height) in [(HALF_WIDTH + 0.7, 0.7, 4.2), (reach, 1.0, 3.6)] {
            stone = stone.with(Shape::cylinder([radius, radius * 1.1], height).at([side * x, height / 2.0, 0.0]));
            roofs = roofs.with(Shape::cylinder([0.0, radius * 1.35], 1.5).at([side * x, height + 0.75, 0.0]));
            blocks.push(([radius * 1.9, height, radius * 1.9], [side * x, height / 2.0, 0.0]));
        }
        stone = stone.with(Shape::cylinder([1.1, 0.3], 2.0).at([side * reach, -1.0, 0.0]));
        let length = reach - HALF_WIDTH - 0.7;
        let (size, middle) = ([length, 2.6, 0.6], [side * (reach - length / 2.0), 1.3, 0.0]);
        let merlons = (1..length as u8)
            .map(|it| Shape::cuboid([0.55, 0.4, 0.6]).at([side * (reach - f32::from(it) - 0.3), 2.8, 0.0]));
        stone = stone.with(Shape::cuboid(size).at(middle)).with(joined(merlons));
        blocks.push((size, middle));
    }
    let lintel = ([2.0 * HALF_WIDTH + 0.4, 0.4, 0.6], [0.0, HEIGHT + 0.2, 0.0]);
    let shapes = [(stone.with(Shape::cuboid(lintel.0).at(lintel.1)), level.sandstone), (roofs, level.red)];
    let gate = level.yard.place(name, &shapes, at);
    for (size, middle) in blocks.into_iter().chain([lintel]) {
        level.yard.block(gate, size, middle);
    }

    let (graph, yard) = (level.yard.graph, &mut level.yard);
    let planks = (0..5u8)
        .map(|it| Shape::rounded([0.39, HEIGHT - 0.06, 0.12], 0.02).at([0.2 + 0.4 * f32::from(it), HEIGHT / 2.0, 0.0]));
    let bands = [0.6, 2.4].map(|y| Shape::cuboid([HALF_WIDTH - 0.1, 0.14, 0.16]).at([HALF_WIDTH / 2.0, y, 0.0]));
    let door = mesh(&mut yard.gltf, &[(joined(planks), yard.wood), (joined(bands), yard.iron)]);
    let swings = [(-1.0, 0.0), (1.0, PI)].map(|(side, shut)| {
        let hinge = [side * f64::from(HALF_WIDTH), 0.0, 0.0];
        let leaf = yard
            .gltf
            .child(gate, json!({ "name": "Door", "mesh": door, "translation": hinge, "rotation": heading(shut) }));
        yard.block(leaf, [HALF_WIDTH, HEIGHT - 0.1, 0.16], [HALF_WIDTH / 2.0, HEIGHT / 2.0, 0.0]);
        let rotation = graph.select(is_open.get(), heading(shut + side * 1.6), heading(shut));
        graph.pointer("interpolate", &format!("/nodes/{leaf}/rotation"), "float4").eased(rotation, 1.0)
    });
    let creak = |time: f64| {
        let rasp = f64::from(noise((time * 900.0) as u32)) - 0.5;
        0.25 * (PI * time.min(1.0)).sin() * rasp * (0.6 + 0.4 * (time * 90.0).sin())
            + 0.4 * note(70.0, 14.0, time - 1.0)
    };
    graph.sequence(swings.into_iter().chain([yard.sound(gate, name, 1.4, creak)]))
}
