//! The built-in environment: a dim grey room, lit as for a product photograph. It has no colour, so materials
//! keep theirs. Each side of a box gets its own level of light, so that even a white model shows its form.

use glam::Vec3;

use super::panorama::Panorama;

/// Most of the light comes from one side, and the walls of a crease shade each other from it.
pub(super) const OCCLUDER_LIGHT: f32 = 0.5;

/// Luminances are relative. The whole is scaled afterwards.
const FLOOR: f32 = 0.2;
const WALLS: f32 = 0.28;

struct SoftBox {
    toward: Vec3,
    /// Half its width and half its height, as tangents.
    half_size: [f32; 2],
    /// Half the width of its soft edge, likewise.
    edge: f32,
    luminance: f32,
}

const SOFT_BOXES: [SoftBox; 4] = [
    // The key light, high and to the left of the default view.
    SoftBox { toward: Vec3::new(-0.45, 0.85, 0.62), half_size: [0.42, 0.32], edge: 0.06, luminance: 5.5 },
    // A strip on the right, for a highlight on the shaded side.
    SoftBox { toward: Vec3::new(0.9, 0.15, 0.5), half_size: [0.12, 0.45], edge: 0.06, luminance: 1.2 },
    // A rim light, which parts dark models from the background and is the key light from behind.
    SoftBox { toward: Vec3::new(0.3, 0.35, -0.9), half_size: [0.55, 0.2], edge: 0.06, luminance: 4.4 },
    // A low reflector. It keeps the front close to its true colour, and upright metal mirrors it in the default view.
    SoftBox { toward: Vec3::new(-0.3, -0.2, 1.0), half_size: [0.6, 0.35], edge: 0.3, luminance: 0.55 },
];

pub(super) async fn panorama() -> Panorama {
    Panorama::from_fn([256, 128], |direction| {
        let room = FLOOR + (WALLS - FLOOR) * ramp(-0.35, 0.25, direction.y);
        Vec3::splat(room + SOFT_BOXES.iter().map(|soft_box| soft_box.seen(direction)).sum::<f32>())
    })
    .await
}

impl SoftBox {
    fn seen(&self, direction: Vec3) -> f32 {
        let toward = self.toward.normalize();
        let depth = direction.dot(toward);
        if depth <= 0.0 {
            return 0.0;
        }
        let side = toward.cross(Vec3::Y).normalize();
        let within = |axis, half: f32| ramp(half + self.edge, half - self.edge, direction.dot(axis).abs() / depth);
        self.luminance * within(side, self.half_size[0]) * within(side.cross(toward), self.half_size[1])
    }
}

fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
