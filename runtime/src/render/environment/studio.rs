//! The built-in environment: a grey room with three soft boxes. It has no colour, so materials
//! keep theirs, and enough contrast for shapes and metals to read.

use glam::Vec3;

use super::panorama::Panorama;

/// Where each box is, its half width and half height as tangents, and its luminance over the walls'.
const SOFT_BOXES: [(Vec3, [f32; 2], f32); 3] = [
    (Vec3::new(-0.5, 0.75, 0.7), [0.42, 0.32], 9.0),
    (Vec3::new(0.95, 0.25, 0.45), [0.16, 0.45], 5.0),
    (Vec3::new(0.2, 0.6, -0.9), [0.55, 0.2], 5.0),
];

pub(super) fn panorama() -> Panorama {
    Panorama::from_fn([256, 128], |direction| {
        let room = 0.45 + 0.55 * ramp(-0.35, 0.25, direction.y);
        Vec3::splat(room + SOFT_BOXES.iter().map(|soft_box| glow(soft_box, direction)).sum::<f32>())
    })
}

fn glow((toward, half_size, luminance): &(Vec3, [f32; 2], f32), direction: Vec3) -> f32 {
    const EDGE: f32 = 0.06;
    let toward = toward.normalize();
    let side = toward.cross(Vec3::Y).normalize();
    let depth = direction.dot(toward).max(1e-6);
    let within = |axis: Vec3, half: f32| ramp(half + EDGE, half - EDGE, direction.dot(axis).abs() / depth);
    luminance * within(side, half_size[0]) * within(side.cross(toward), half_size[1]) * f32::from(depth > 0.1)
}

fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
