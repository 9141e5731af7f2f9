//! Placing a camera so that a subject fills the picture.
//!
//! A subject is given by its support function, which returns its farthest point in a direction.

use glam::{DVec2, DVec3};

use super::{Hull, View};
use crate::asset::{Bounds, Projection};

/// The share of the picture's width or height that the subject spans.
const FILL: f64 = 0.9;

/// The least gap between the camera and the subject, as a share of the subject's radius.
const CLEARANCE: f64 = 0.25;

/// The vertical field of view, in radians. A wider lens stands so close that a box shows only its front.
const YFOV: f64 = 30f64.to_radians();

/// The usual direction from the subject to the camera: a three-quarter view, from the front, above and to the right.
const FRONT: DVec3 = DVec3::new(0.6, 0.45, 1.0);

/// The directions for a subject that the front shows edge on: from higher up, and from the side.
const OTHER_SIDES: [DVec3; 2] = [DVec3::new(0.6, 1.1, 1.0), DVec3::new(1.0, 0.45, 0.5)];

/// Another side must show this many times as much of the subject's box to be chosen over the front.
const FRONT_PREFERENCE: f64 = 1.5;

/// A view from the left must show this many times as much of the subject itself to be chosen over one from the right.
const RIGHT_PREFERENCE: f64 = 4.0;

/// A subject whose mean normal is longer than this is a sheet with one side. A dome's is 0.5, and a plane's 1.
const SHEET_NORMAL_LENGTH: f64 = 0.6;

/// A sheet is seen edge on, or from behind, where the cosine to its normal is below this.
const LEAST_COSINE: f64 = 0.25;

/// Centring is Newton's method on a piecewise linear function, and seldom needs more than two steps.
const CENTERING_STEPS: usize = 4;

impl View {
    /// A view of all of `bounds`, in a picture whose width over height is `aspect_ratio`. It is from the front,
    /// above and to the right, unless a flat or long box would be seen edge on from there.
    pub fn framing(bounds: Bounds, aspect_ratio: f64) -> Self {
        Self::from_best_side(&bounds, None).fitted(&bounds, aspect_ratio, |direction| bounds.support(direction))
    }

    /// A view that is turned to show a subject, and has yet to be [fitted](Self::fitted).
    pub(crate) fn from_best_side(bounds: &Bounds, hull: Option<&mut Hull>) -> Self {
        let mut side = best_side_of_box(bounds);
        if let Some(hull) = hull {
            side = mirrored_to_show(hull, side);
        }
        Self::look_at(side, DVec3::ZERO).with_yfov(YFOV)
    }

    /// This view, moved but not turned, so that a subject within `bounds` is centred and fills the picture.
    pub(crate) fn fitted(self, bounds: &Bounds, aspect_ratio: f64, mut support: impl FnMut(DVec3) -> DVec3) -> Self {
        let (origin, rotation) = (bounds.center(), self.rotation.normalize());
        let radius = if bounds.radius() > 0.0 { bounds.radius() } else { 1.0 };
        // From here on, points are along the camera's axes and relative to `origin`.
        let mut support = |direction: DVec3| rotation.inverse() * (support(rotation * direction) - origin);
        let shape = DVec2::new(if aspect_ratio > 0.0 { aspect_ratio } else { 1.0 }, 1.0);
        let least_z = support(DVec3::Z).z + radius * CLEARANCE;

        let (eye, projection) = match self.projection {
            Projection::Perspective { yfov, aspect_ratio, .. } => {
                let slopes = shape * (yfov / 2.0).tan() * FILL;
                let wedges = [0, 1].map(|axis| Wedge::around(&mut support, axis, slopes[axis]));
                let z = least_z.max(wedges[0].apex_z()).max(wedges[1].apex_z());
                let [x, y] = wedges.map(|wedge| wedge.center_from(z, &mut support));
                let znear = z.max(radius * CLEARANCE) * Self::NEAR_SHARE;
                (DVec3::new(x, y, z), Projection::Perspective { yfov, aspect_ratio, znear, zfar: None })
            }
            Projection::Orthographic { .. } => {
                let high = DVec2::new(support(DVec3::X).x, support(DVec3::Y).y);
                let low = DVec2::new(support(DVec3::NEG_X).x, support(DVec3::NEG_Y).y);
                let needed = ((high - low) / 2.0 / shape).max_element() / FILL;
                let ymag = if needed > 0.0 { needed } else { radius };
                let lens = Projection::Orthographic { xmag: ymag * shape.x, ymag, znear: 0.0, zfar: radius * 1e3 };
                (high.midpoint(low).extend(radius * 2.0), lens)
            }
        };
        Self::new(origin + rotation * eye, rotation, projection)
    }
}

/// The unit direction to the camera.
fn best_side_of_box(bounds: &Bounds) -> DVec3 {
    let size = bounds.max - bounds.min;
    let face_areas = DVec3::new(size.y * size.z, size.z * size.x, size.x * size.y);
    let area_from = |side: DVec3| side.normalize().dot(face_areas);
    let mut best = (FRONT, area_from(FRONT) * FRONT_PREFERENCE);
    for side in OTHER_SIDES {
        if area_from(side) > best.1 {
            best = (side, area_from(side));
        }
    }
    best.0.normalize()
}

/// `side`, or a mirror image of it where it would show the back of a sheet, or the end or edge of something
/// that lies diagonally in its box. The box looks the same from all of them.
fn mirrored_to_show(hull: &mut Hull, side: DVec3) -> DVec3 {
    let normal = hull.mean_normal();
    if normal.length() > SHEET_NORMAL_LENGTH {
        let faces_away = side.dot(normal.normalize()) < LEAST_COSINE;
        return if faces_away { DVec3::select(normal.cmplt(DVec3::splat(-0.1)), -side, side) } else { side };
    }
    let left = side.with_x(-side.x);
    if outline_area(hull, left) > outline_area(hull, side) * RIGHT_PREFERENCE { left } else { side }
}

/// The area of the upright rectangle around a hull, as seen from far off along `side`.
fn outline_area(hull: &mut Hull, side: DVec3) -> f64 {
    let right = DVec3::Y.cross(side).normalize();
    let up = side.cross(right);
    let mut extent = |axis: DVec3| (hull.support(axis) - hull.support(-axis)).dot(axis);
    extent(right) * extent(up)
}

/// Two opposite side planes of a frustum, each of which touches the subject.
#[derive(Clone, Copy)]
struct Wedge {
    /// The camera's axis that they lie across: 0 for X, 1 for Y.
    axis: usize,
    /// The tangent of half the angle between them.
    slope: f64,
    /// Where they touch, on the positive and the negative side.
    high: DVec3,
    low: DVec3,
}

impl Wedge {
    fn around(support: &mut impl FnMut(DVec3) -> DVec3, axis: usize, slope: f64) -> Self {
        let (across, tilt) = (DVec3::AXES[axis], DVec3::Z * slope);
        Self { axis, slope, high: support(tilt + across), low: support(tilt - across) }
    }

    /// Where the planes meet: the nearest that a camera can stand.
    fn apex_z(&self) -> f64 {
        ((self.high - self.low)[self.axis] / self.slope + self.high.z + self.low.z) / 2.0
    }

    /// Where along the axis a camera at `z` sees the subject with equal margins on both sides.
    /// That is the apex of the narrower wedge whose planes meet at `z`.
    fn center_from(self, z: f64, support: &mut impl FnMut(DVec3) -> DVec3) -> f64 {
        let axis = self.axis;
        let (mut narrower, mut center) = (self, 0.0);
        for _ in 0..CENTERING_STEPS {
            let Self { high, low, .. } = narrower;
            let slope = (high - low)[axis] / (2.0 * z - high.z - low.z);
            center = high[axis] - slope * (z - high.z);
            if (slope - narrower.slope).abs() < self.slope * 1e-3 {
                break;
            }
            narrower = Self::around(support, axis, slope);
        }
        // However far that got, the subject must stay inside this wedge.
        let least = self.high[axis] - self.slope * (z - self.high.z);
        let greatest = self.low[axis] + self.slope * (z - self.low.z);
        center.max(least).min(greatest)
    }
}
