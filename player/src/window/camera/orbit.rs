//! A camera that orbits a pivot.

use gltf_runtime::glam::{DVec2, DVec3};
use gltf_runtime::{Projection, Ray, Runtime, View};

use super::yaw_pitch::YawPitch;

/// What one notch of the wheel does to the distance.
const ZOOM_PER_NOTCH: f64 = 0.88;

pub struct Orbit {
    pivot: DVec3,
    distance: f64,
    pub orientation: YawPitch,
    /// Half the viewport's height, as a share of the distance.
    half_height_ratio: f64,
    is_orthographic: bool,
}

impl Orbit {
    /// Takes over from a view without a jump. It orbits what is in the middle of the viewport, or
    /// failing that a point as far away as the middle of the scene.
    pub fn from_view(view: View, runtime: &Runtime) -> Self {
        let forward = view.rotation * DVec3::NEG_Z;
        let to_middle = runtime.drawn_bounds(None).map(|bounds| (bounds.center() - view.position).dot(forward));
        let to_surface = runtime.pick(Ray::new(view.position, forward)).map(|hit| hit.distance);
        // A small object is orbited about its middle, and a wide floor about the spot in view.
        let is_about_the_same =
            to_middle.zip(to_surface).is_some_and(|(middle, surface)| (surface..surface * 2.0).contains(&middle));
        let distance = if is_about_the_same { to_middle } else { to_surface.or(to_middle) }
            .filter(|distance| *distance > 0.0)
            .unwrap_or(1.0);
        Self::behind(view.position + forward * distance, distance, view)
    }

    /// Takes over from a view without a jump, and orbits the point ahead that is as far away as `center`.
    pub fn around(center: DVec3, view: View) -> Self {
        let forward = view.rotation * DVec3::NEG_Z;
        let distance = (center - view.position).dot(forward).max(1e-6);
        Self::behind(view.position + forward * distance, distance, view)
    }

    fn behind(pivot: DVec3, distance: f64, view: View) -> Self {
        let (half_height_ratio, is_orthographic) = match view.projection {
            Projection::Perspective { yfov, .. } => ((yfov / 2.0).tan(), false),
            Projection::Orthographic { ymag, .. } => (ymag / distance, true),
            _ => (0.5, false),
        };
        Self { pivot, distance, orientation: YawPitch::of(view.rotation), half_height_ratio, is_orthographic }
    }

    /// Keeps what is at the pivot's depth under the cursor.
    pub fn pan(&mut self, drag: DVec2) {
        self.pivot += self.orientation.rotation()
            * DVec3::new(-drag.x, drag.y, 0.0)
            * 2.0
            * self.half_height_ratio
            * self.distance;
    }

    pub fn zoom(&mut self, notches: f64) {
        self.distance = (self.distance * ZOOM_PER_NOTCH.powf(notches)).clamp(1e-6, 1e9);
    }

    pub fn view(&self) -> View {
        let (half_height, reach) = (self.half_height_ratio * self.distance, self.distance * 1e3);
        let projection = match self.is_orthographic {
            true => Projection::Orthographic { xmag: half_height, ymag: half_height, znear: 0.0, zfar: reach },
            false => Projection::Perspective {
                yfov: 2.0 * self.half_height_ratio.atan(),
                aspect_ratio: None,
                znear: self.distance * 1e-3,
                zfar: None,
            },
        };
        View::new(
            self.pivot + self.orientation.rotation() * DVec3::Z * self.distance,
            self.orientation.rotation(),
            projection,
        )
    }
}
