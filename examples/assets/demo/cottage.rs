//! A cottage, whose door creaks open when its button is pressed.

use std::f32::consts::FRAC_PI_4;
use std::f64::consts::PI;

use gltf_authoring::Shape;
use gltf_runtime::glam::Quat;

use crate::door::add_doorway;
use crate::parts::{joined, paint};
use crate::yard::{Yard, note};

/// The middle of the door's sill. All below is measured from there.
pub const SILL: [f64; 3] = [-1.9, 0.0, -1.8];

/// Each one's size and middle.
const WALLS: [([f32; 3], [f32; 3]); 6] = [
    ([1.9, 2.6, 0.2], [-1.45, 1.3, 0.0]),
    ([1.1, 2.6, 0.2], [1.05, 1.3, 0.0]),
    ([1.0, 0.6, 0.2], [0.0, 2.3, 0.0]),
    ([4.0, 2.6, 0.2], [-0.4, 1.3, -3.2]),
    ([0.2, 2.6, 3.0], [-2.3, 1.3, -1.6]),
    ([0.2, 2.6, 3.0], [1.5, 1.3, -1.6]),
];

pub fn add(yard: &mut Yard) {
    let plaster = paint(&mut yard.gltf, "Plaster", [0.8, 0.68, 0.48], 0.0, 0.9);
    let tiles = paint(&mut yard.gltf, "Tiles", [0.48, 0.1, 0.05], 0.0, 0.65);
    let glass = paint(&mut yard.gltf, "Window", [0.03, 0.07, 0.12], 0.0, 0.1);
    let walls = joined(WALLS.map(|(size, at)| Shape::cuboid(size).at(at)));
    let chimney = Shape::rounded([0.5, 1.5, 0.5], 0.04).at([-1.6, 3.9, -2.0]);
    let shapes = [
        (walls.with(gables()), plaster),
        (roof(), tiles),
        (trim(), yard.white),
        (Shape::cuboid([0.9, 0.9, 0.24]).at([-1.45, 1.45, 0.0]), glass),
        (Shape::cuboid([3.7, 0.04, 3.1]).at([-0.4, 0.01, -1.6]), yard.wood),
        (chimney.with(Shape::rounded([1.5, 0.08, 0.7], 0.03).at([0.0, 0.0, 0.4])), yard.stone),
    ];
    let cottage = yard.place("Cottage", &shapes, SILL);
    for (size, at) in WALLS {
        yard.block(cottage, size, at);
    }

    let doorway = add_doorway(&mut yard.gltf, yard.graph, SILL);
    yard.block(doorway.leaf, [0.9, 1.9, 0.06], [0.5, 1.0, 0.0]);
    doorway.swing.then(yard.sound(doorway.leaf, "Creak", 1.4, creak));
    yard.block(cottage, [0.4, 1.4, 0.4], [-0.1, 0.7, -1.5]);
}

/// The ridge runs from front to back, and the slopes are at 35°.
const SLOPE: f32 = 0.61;
const RIDGE: [f32; 3] = [-0.4, 2.6 + 2.0 * 0.7, -1.6];

/// A box on its edge, squashed, and with its lower half pressed flat.
fn gables() -> Shape {
    let mut prism = Shape::cuboid([2.0 * 2f32.sqrt(), 2.0 * 2f32.sqrt(), 3.4]).turned(Quat::from_rotation_z(FRAC_PI_4));
    prism.positions.iter_mut().for_each(|[_, y, _]| *y = y.max(0.0) * 0.7);
    prism.at([RIDGE[0], 2.6, RIDGE[2]])
}

/// Rows of boards that lap over each other.
fn roof() -> Shape {
    let row = |side: f32, row: u8| {
        let board = Shape::rounded([0.62, 0.1, 4.0], 0.03).turned(Quat::from_rotation_z(side * 0.1));
        board
            .at([side * (0.27 + 0.55 * f32::from(row)), 0.06, 0.0])
            .turned(Quat::from_rotation_z(-side * SLOPE))
            .at(RIDGE)
    };
    let cap = Shape::rounded([0.24, 0.2, 4.1], 0.08).at([0.0, 0.07, 0.0]).at(RIDGE);
    joined([-1.0, 1.0].into_iter().flat_map(|side| (0..5).map(move |number| row(side, number)))).with(cap)
}

/// The frames of the door and the window, and the posts at the corners.
fn trim() -> Shape {
    let bar = |[width, height]: [f32; 2], [x, y]: [f32; 2]| Shape::cuboid([width, height, 0.1]).at([x, y, 0.1]);
    let door = [bar([0.1, 2.0], [-0.55, 1.0]), bar([0.1, 2.0], [0.55, 1.0]), bar([1.3, 0.12], [0.0, 2.06])];
    let panes = [-0.47, 0.0, 0.47]
        .map(|it| bar([0.07, 1.0], [it - 1.45, 1.45]).with(bar([1.06, 0.07], [-1.45, it + 1.45]).at([0.0, 0.0, 0.01])));
    let posts = [[-2.35, 0.05], [1.55, 0.05], [-2.35, -3.25], [1.55, -3.25]]
        .map(|[x, z]| Shape::cuboid([0.2, 2.6, 0.2]).at([x, 1.3, z]));
    joined(door.into_iter().chain(panes).chain(posts)).with(bar([4.0, 0.14], [-0.4, 2.6]).at([0.0, 0.0, 0.02]))
}

/// A latch, a hinge that sticks and slips, and a bump at the end of the swing.
fn creak(time: f64) -> f64 {
    let swing = (time / 1.2).min(1.0);
    let slips = 70.0 * time + 14.0 * (1.0 - (PI * swing).cos()) + 1.5 * (23.0 * time).sin();
    let hinge = note(620.0, 260.0, slips.fract() / 95.0) * (PI * swing).sin();
    0.3 * note(1500.0, 90.0, time) + 0.22 * hinge + 0.4 * note(85.0, 28.0, time - 1.2)
}
