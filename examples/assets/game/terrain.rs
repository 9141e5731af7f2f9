//! Islands, and what grows on them.

use std::f32::consts::TAU;

use gltf_authoring::Shape;
use gltf_runtime::glam::{Vec2, Vec3};
use serde_json::json;

use super::level::Level;
use crate::parts::{heading, joined};

/// A number from 0 to 1 that looks random, and is the same for the same seed.
pub fn noise(seed: u32) -> f32 {
    let mixed = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9);
    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 16) as f32 / 65_536.0
}

/// A shape with a normal for each triangle, less those that have no area.
pub fn faceted(smooth: &Shape) -> Shape {
    let mut shape = Shape::default();
    for corners in smooth.indices.as_chunks::<3>().0 {
        let [a, b, c] = corners.map(|index| Vec3::from(smooth.positions[index as usize]));
        let area = (b - a).cross(c - a);
        if area.length() > 1e-5 {
            shape.indices.extend([0, 1, 2].map(|corner| shape.positions.len() as u32 + corner));
            shape.positions.extend([a, b, c].map(<[f32; 3]>::from));
            shape.normals.extend([area.normalize().to_array(); 3]);
        }
    }
    shape
}

/// Grass over earth and rock. Its top is at y = 0, and is a rounded rectangle with these half-widths along X and Z.
pub fn island_shapes(level: &Level, half: [f32; 2], seed: u32) -> [(Shape, usize); 3] {
    let (half, size) = (Vec2::from(half), half[0].min(half[1]));
    let corners = if size > 3.0 { 24 } else { 10 };
    let turf = (0.15 * size).min(0.45);
    // Each ring's share of the width, its depth, and how rough it is.
    let rings = [
        (0.0, 0.0, 0.0),
        (1.0, 0.0, 0.0),
        (1.0, turf, 0.0),
        (0.96, turf, 0.0),
        (0.93, turf + 0.2 * size, 0.08),
        (0.74, turf + 0.5 * size, 0.18),
        (0.42, turf + 0.85 * size, 0.2),
        (0.0, turf + 1.3 * size, 0.0),
    ];
    let band = |first: usize, count: u32| {
        faceted(&Shape::grid(corners, count, |uv| {
            let (ring, corner) =
                (first + (uv.y * count as f32).round() as usize, (uv.x * corners as f32).round() as u32);
            let (share, depth, roughness) = rings[ring];
            let jitter = |salt: u32| roughness * noise(seed * 1000 + ring as u32 * 100 + corner % corners * 2 + salt);
            let round = Vec2::from_angle(uv.x * TAU);
            let squared = round / round.abs().powf(3.0).element_sum().cbrt();
            let edge = Vec2::new(squared.y, squared.x) * half * (share - jitter(0));
            (Vec3::new(edge.x, -depth - jitter(1) * size, edge.y), Vec3::Y)
        }))
    };
    [(band(0, 3), level.grass), (band(3, 1), level.rocks[0]), (band(4, 3), level.rocks[1])]
}

/// Adds an island that can be stood on.
pub fn island(level: &mut Level, name: &str, half: [f32; 2], at: [f64; 3]) -> usize {
    let shapes = island_shapes(level, half, at[2] as u32);
    level.solid(name, "convex", &shapes, at)
}

/// Adds trees under a node, each at an X and a Z, and of a size.
pub fn plant_trees(level: &mut Level, ground: usize, trees: &[[f64; 3]]) {
    for (number, &[x, z, size]) in trees.iter().enumerate() {
        let tree = json!({ "name": "Tree", "mesh": level.trees[number % 2], "translation": [x, 0, z], "rotation": heading(x), "scale": ([size; 3]) });
        let tree = level.yard.gltf.child(ground, tree);
        level.yard.block(tree, [0.35, 2.0, 0.35], [0.0, 1.0, 0.0]);
    }
}

pub fn plant_bushes(level: &mut Level, ground: usize, places: &[[f64; 2]]) {
    for (number, &[x, z]) in places.iter().enumerate() {
        let bush = json!({ "name": "Bush", "mesh": level.bushes[number % 2], "translation": [x, 0, z], "rotation": heading(z), "scale": ([1.3; 3]) });
        level.yard.gltf.child(ground, bush);
    }
}

/// Scatters tufts of grass and daisies over an island of these half-widths, and lays flagstones from `path[0]` to
/// `path[1]` along its Z axis.
pub fn decorate(level: &mut Level, [x, y, z]: [f64; 3], half: [f32; 2], path: [f32; 2]) {
    let spots = (0..(half[0] * half[1] * 1.6) as u32).map(|number| {
        let spot = Vec2::from_angle(TAU * noise(2 * number)) * noise(2 * number + 1).sqrt() * Vec2::from(half) * 0.98;
        (number, Vec3::new(spot.x, 0.0, spot.y))
    });
    let (mut tufts, mut daisies) = (Shape::default(), Shape::default());
    for (number, spot) in spots.filter(|(_, spot)| spot.x.abs() > 2.0) {
        let cone = |radius: f32, height: f32, lean: Vec3| {
            Shape::grid(3, 1, |uv| {
                let foot = Vec3::new(0.0, 0.0, radius).rotate_y(uv.x * TAU);
                (if uv.y == 0.0 { Vec3::Y * height + lean } else { foot }, foot + Vec3::Y * radius)
            })
        };
        if number % 3 == 0 {
            daisies = daisies.with(cone(0.08, 0.03, Vec3::ZERO).at((spot + Vec3::Y * 0.04).into()));
        } else {
            let blades = [0.0, 2.1, 4.2].map(|turn| cone(0.05, 0.22, Vec3::X.rotate_y(turn + spot.x) * 0.1));
            tufts = tufts.with(joined(blades).at(spot.into()));
        }
    }
    let flagstones = (0..((path[1] - path[0]) / 0.5) as u32).map(|number| {
        let side = (number % 2) as f32 - 0.5;
        let at = [side + 0.2 * noise(number) - 0.1, 0.0, path[0] + 0.5 * number as f32];
        Shape::cuboid([0.8 + 0.1 * noise(number + 50), 0.04, 0.86]).at(at)
    });
    let shapes = [(tufts, level.grass), (daisies, level.yard.white), (joined(flagstones), level.sandstone)];
    level.yard.place("Lawn", &shapes, [x, y, z]);
}
