//! The space from which a directional light's shadows can fall on one slice of the view.

use glam::{DVec3, DVec4};

use crate::asset::Bounds;
use crate::render::camera::{Camera, plane_distances};

/// The slice, swept towards the light without end.
#[derive(Clone, PartialEq)]
pub(super) struct CasterVolume {
    origin: DVec3,
    /// Each is positive on the inside.
    planes: Vec<DVec4>,
}

impl CasterVolume {
    /// The slice lies between two depths, and is grown by `margin` metres. The light shines along `direction`.
    pub fn new(camera: &Camera, [start, end]: [f64; 2], direction: DVec3, margin: f64) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| camera.to_clip.row(row));
        let ends = [(-camera.back).extend(-start), camera.back.extend(end)].into_iter().filter(|it| it.is_finite());
        let slice = [w + x, w - x, w + y, w - y].into_iter().chain(ends);
        let slice = slice.map(|plane| plane / plane.truncate().length() + DVec4::W * margin);

        // A shadow enters the slice through some planes, which so do not bound its casters, and leaves through the
        // others. One of each kind combine into a plane along the light (Fourier and Motzkin's elimination).
        let slope = |plane: &DVec4| plane.truncate().dot(direction);
        let (entries, exits): (Vec<_>, Vec<_>) = slice.partition(|plane| slope(plane) > 0.0);
        let mut planes = exits.clone();
        for entry in &entries {
            planes.extend(exits.iter().map(|exit| *exit * slope(entry) - *entry * slope(exit)));
        }
        Self { origin: camera.position, planes }
    }

    /// Whether any of a box, in the world's space, may be inside.
    pub fn meets(&self, bounds: &Bounds) -> bool {
        plane_distances(&self.planes, self.origin, bounds).all(|[_, greatest]| greatest >= 0.0)
    }

    /// Whether all of a box is inside.
    pub fn contains(&self, bounds: &Bounds) -> bool {
        plane_distances(&self.planes, self.origin, bounds).all(|[least, _]| least >= 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::View;

    #[test]
    fn it_holds_the_points_whose_shadows_cross_the_slice_and_no_others() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = |reach: f64| DVec3::from([(); 3].map(|()| (random.f64() * 2.0 - 1.0) * reach));
        let mut inside = 0;
        for _ in 0..40 {
            let (camera, direction) =
                (Camera::new(&View::look_at(point(9.0), point(9.0)), [3, 2]), point(1.0).normalize());
            let volume = CasterVolume::new(&camera, [3.0, 9.0], direction, 0.0);
            let is_near_slice = |at: DVec3, margin: f64| {
                camera.frustum.meets(&Bounds::cube(at, margin)) && (camera.depth(at) - 6.0).abs() <= 3.0 + margin
            };
            for _ in 0..50 {
                let caster = camera.position + point(10.0);
                let crosses =
                    |margin| (0..400).any(|it| is_near_slice(caster + direction * f64::from(it) / 10.0, margin));
                let meets = volume.meets(&Bounds::cube(caster, 0.0));
                assert!(if meets { crosses(0.1) } else { !crosses(0.0) });
                inside += usize::from(meets);
            }
        }
        assert!(inside > 100);
    }
}
