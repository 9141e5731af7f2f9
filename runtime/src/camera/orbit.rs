//! A camera that orbits a pivot.

use glam::{DVec2, DVec3};

use super::heading::Heading;
use super::scrolled;
use crate::asset::Projection;
use crate::runtime::Runtime;
use crate::scene::{Ray, View};

/// What one notch of the wheel does to the distance.
pub(super) const ZOOM_PER_NOTCH: f64 = 0.88;

/// An upright camera that circles a pivot, to look at a model from all sides.
#[derive(Clone, Debug)]
pub struct Orbit {
    pivot: DVec3,
    distance: f64,
    heading: Heading,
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
    pub fn around(center: impl Into<DVec3>, view: View) -> Self {
        let forward = view.rotation * DVec3::NEG_Z;
        let distance = (center.into() - view.position).dot(forward).max(1e-6);
        Self::behind(view.position + forward * distance, distance, view)
    }

    fn behind(pivot: DVec3, distance: f64, view: View) -> Self {
        let (half_height_ratio, is_orthographic) = match view.projection {
            Projection::Perspective { yfov, .. } => ((yfov / 2.0).tan(), false),
            Projection::Orthographic { ymag, .. } => (ymag / distance, true),
        };
        Self { pivot, distance, heading: Heading::of(view.rotation), half_height_ratio, is_orthographic }
    }

    /// Moves round the pivot.
    pub fn turn(&mut self, drag: impl Into<DVec2>) {
        self.heading.turn(drag.into());
    }

    /// Moves sideways, so that what is at the pivot's depth stays under the cursor.
    pub fn pan(&mut self, drag: impl Into<DVec2>) {
        let across = drag.into() * 2.0 * self.half_height_ratio * self.distance;
        if across.is_finite() {
            self.pivot += self.heading.rotation() * DVec3::new(-across.x, across.y, 0.0);
        }
    }

    /// Moves in by some notches of a wheel, or out by a negative number.
    pub fn zoom(&mut self, notches: f64) {
        self.distance = scrolled(self.distance, ZOOM_PER_NOTCH, notches, 1e-6..=1e9);
    }

    /// Where it is now.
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
        View::new(self.pivot + self.heading.rotation() * DVec3::Z * self.distance, self.heading.rotation(), projection)
    }
}
