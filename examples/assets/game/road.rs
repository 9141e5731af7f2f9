//! The road from the depot: a bend, and a ramp that only a fast car clears.

use std::f32::consts::FRAC_PI_2;

use gltf_authoring::Shape;
use gltf_runtime::glam::{Quat, Vec2, Vec3};

use super::depot;
use super::level::Level;
use super::terrain::faceted;
use crate::parts::{joined, paint};

/// In metres: the first straight, the bend's radius, the second straight, and the ramp at its end.
const APPROACH: f32 = 12.0;
const RADIUS: f32 = 24.0;
const RUN_UP: f32 = 24.0;
const RAMP: f32 = 8.0;
const LENGTH: f32 = APPROACH + RADIUS * FRAC_PI_2 + RUN_UP;
const HALF_WIDTH: f32 = 3.2;

/// The point that is `along` metres down the road, and `across` metres to the left of and above its middle.
fn point(along: f32, across: Vec2) -> Vec3 {
    let turned = ((along - APPROACH) / RADIUS).clamp(0.0, FRAC_PI_2);
    let beyond = along - APPROACH - turned * RADIUS;
    let rise = 1.3 * ((along - LENGTH + RAMP) / RAMP).max(0.0).powf(1.5);
    let bend_center = Vec3::new(-RADIUS, depot::CENTER[1] as f32, depot::CENTER[2] as f32 + 9.9 + APPROACH);
    bend_center + Quat::from_rotation_y(-turned) * Vec3::new(RADIUS + across.x, across.y + rise, beyond)
}

/// The band that a line across the road sweeps between two distances. It faces up if the line runs to the left.
fn band([from, to]: [f32; 2], ends: [Vec2; 2]) -> Shape {
    let cells = ((to - from) / 2.0).ceil() as u32;
    faceted(&Shape::grid(1, cells, |uv| (point(from + (to - from) * uv.y, ends[0].lerp(ends[1], uv.x)), Vec3::Y)))
}

/// A bar whose section is the rectangle between two corners.
fn bar(span: [f32; 2], low: Vec2, high: Vec2) -> Shape {
    let corners = [low, Vec2::new(low.x, high.y), high, Vec2::new(high.x, low.y), low];
    let cap = |along: f32, [left, right]: [f32; 2]| {
        faceted(&Shape::grid(1, 1, |uv| {
            (point(along, Vec2::new(left, high.y) + uv * Vec2::new(right - left, low.y - high.y)), Vec3::Y)
        }))
    };
    let sides = corners.windows(2).map(|ends| band(span, [ends[0], ends[1]]));
    joined(sides).with(cap(span[0], [high.x, low.x])).with(cap(span[1], [low.x, high.x]))
}

pub fn add(level: &mut Level) {
    let asphalt = paint(&mut level.yard.gltf, "Asphalt", [0.11, 0.115, 0.135], 0.0, 0.95);
    let deck = bar([0.0, LENGTH], Vec2::new(-HALF_WIDTH, -0.6), Vec2::new(HALF_WIDTH, 0.0));
    let barriers = |parity: u8| {
        let panels = (0..(LENGTH / 2.0) as u8).filter(|it| it % 2 == parity).map(|it| 2.0 * f32::from(it));
        joined(panels.flat_map(|along| {
            [-HALF_WIDTH - 0.3, HALF_WIDTH]
                .map(|x| bar([along, along + 2.0], Vec2::new(x, -0.6), Vec2::new(x + 0.3, 0.6)))
        }))
    };
    let shapes = [(deck, asphalt), (barriers(0), level.red), (barriers(1), level.yard.white)];
    level.solid("Road", "trimesh", &shapes, [0.0; 3]);

    let stripe =
        |along: f32, length: f32, half: f32| band([along, along + length], [-half, half].map(|x| Vec2::new(x, 0.03)));
    let dashes = (0..((LENGTH - RAMP) / 4.0) as u8).map(|it| stripe(1.0 + 4.0 * f32::from(it), 2.0, 0.09));
    let warnings = (1..5u8).map(|it| stripe(LENGTH - 1.6 * f32::from(it), 0.7, HALF_WIDTH));
    level.yard.place("Road markings", &[(joined(dashes), level.yard.white), (joined(warnings), level.gold)], [0.0; 3]);

    let place = |along: f32, x: f32, y: f32| point(along, Vec2::new(x, y)).as_dvec3().to_array();
    level.checkpoint("Road start", place(2.0, 0.0, 0.0), 2.5, "Take the ramp at full speed");
    for (number, x) in (1u8..).zip([0.0, 1.2, -1.2, -1.2, 1.2, 0.0, 0.0]) {
        level.gem(place(10.0 * f32::from(number), x, -0.3));
    }
}
