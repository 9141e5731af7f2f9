//! Meshes that the demo and the game share.

use std::f32::consts::{PI, TAU};

use gltf_authoring::Shape;
use gltf_runtime::glam::{Quat, Vec3};

use crate::parts::{joined, mesh, paint};
use crate::yard::Yard;

pub const CRATE_SIDE: f32 = 0.6;

/// With pink blossoms, and with yellow.
pub fn bushes(yard: &mut Yard) -> [usize; 2] {
    let leaves = paint(&mut yard.gltf, "Bush", [0.07, 0.22, 0.03], 0.0, 0.8);
    let bush = joined(
        [(0.42, [0.0, 0.2, 0.0]), (0.3, [0.42, 0.13, 0.05])]
            .map(|(radius, at)| Shape::sphere_of_rows(radius, 8).at(at)),
    );
    // Each is a golden angle round from the last, which spreads them evenly.
    let blossom = |it: u8| {
        Vec3::new(0.0, 0.43, 0.0).rotate_x(0.4 * f32::from(it).sqrt()).rotate_y(2.4 * f32::from(it)) + Vec3::Y * 0.2
    };
    let blossoms = joined((0..14).map(|it| Shape::sphere_of_rows(0.05, 3).at(blossom(it).into())));
    [[0.9, 0.25, 0.4], [0.95, 0.7, 0.1]].map(|color| {
        let petals = paint(&mut yard.gltf, "Petals", color, 0.0, 0.6);
        mesh(&mut yard.gltf, &[(bush.clone(), leaves), (blossoms.clone(), petals)])
    })
}

/// With leaves, and with needles.
pub fn trees(yard: &mut Yard) -> [usize; 2] {
    let (leaves, needles) = (
        paint(&mut yard.gltf, "Leaves", [0.16, 0.33, 0.04], 0.0, 0.8),
        paint(&mut yard.gltf, "Needles", [0.03, 0.17, 0.07], 0.0, 0.8),
    );
    let clumps =
        [(1.05, [0.0, 2.7, 0.0]), (0.75, [0.75, 2.2, 0.25]), (0.7, [-0.7, 2.25, 0.3]), (0.7, [0.0, 2.2, -0.7])];
    let crown = joined(clumps.map(|(radius, at)| Shape::sphere_of_rows(radius, 10).at(at)));
    let cones = joined(
        [(1.2, 1.7), (0.95, 2.5), (0.65, 3.3)].map(|(radius, y)| Shape::cylinder([0.0, radius], 1.5).at([0.0, y, 0.0])),
    );
    let trunk = (Shape::cylinder([0.13, 0.2], 2.0).at([0.0, 1.0, 0.0]), yard.wood);
    [(crown, leaves), (cones, needles)].map(|top| mesh(&mut yard.gltf, &[top, trunk.clone()]))
}

pub fn wooden_crate(yard: &mut Yard) -> usize {
    let planks = paint(&mut yard.gltf, "Planks", [0.6, 0.36, 0.14], 0.0, 0.8);
    mesh(&mut yard.gltf, &[(Shape::cuboid([CRATE_SIDE - 0.05; 3]), planks), (battens(), yard.wood)])
}

/// One along each of the twelve edges.
fn battens() -> Shape {
    const THICKNESS: f32 = 0.08;
    let edge = |axis: usize, corner: [f32; 2]| {
        let [a, b] = corner.map(|sign| sign * (CRATE_SIDE - THICKNESS) / 2.0);
        let (mut size, mut at) = ([CRATE_SIDE - 0.002, THICKNESS, THICKNESS], [0.0, a, b]);
        size.rotate_right(axis);
        at.rotate_right(axis);
        Shape::cuboid(size).at(at)
    };
    joined((0..3).flat_map(|axis| [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(|it| edge(axis, it))))
}

/// Its red gores and its white ones.
pub fn beach_ball(yard: &mut Yard, radius: f32) -> [(Shape, usize); 2] {
    let gore = |number: u8| {
        Shape::grid(4, 14, |uv| {
            let normal = Quat::from_rotation_y((uv.x + f32::from(number)) * TAU / 6.0)
                * Vec3::new(0.0, (uv.y * PI).cos(), (uv.y * PI).sin());
            (normal * radius, normal)
        })
    };
    let red = paint(&mut yard.gltf, "Ball", [0.8, 0.05, 0.04], 0.0, 0.3);
    [([0, 2, 4], red), ([1, 3, 5], yard.white)]
        .map(|(gores, material)| (joined(gores.map(gore)).turned(Quat::from_rotation_x(0.7)), material))
}
