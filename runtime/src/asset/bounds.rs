//! Axis-aligned boxes.

use glam::{DAffine3, DVec3};

/// An axis-aligned box, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: DVec3,
    /// The corner with the greatest coordinates.
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    /// The middle of the box.
    pub fn center(&self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    /// The radius of the sphere through the corners.
    pub fn radius(&self) -> f64 {
        self.min.distance(self.max) / 2.0
    }

    /// The box around the finite ones of these points.
    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::including)
    }

    #[cfg(feature = "render")]
    pub(crate) fn cube(center: DVec3, half_side: f64) -> Self {
        Self { min: center - half_side, max: center + half_side }
    }

    pub(crate) fn including(self, point: DVec3) -> Self {
        self.union(Self { min: point, max: point })
    }

    /// Whether the box is a real region: not empty, infinite or NaN.
    pub(crate) fn is_proper(&self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.min.cmple(other.min).all() && self.max.cmpge(other.max).all()
    }

    /// The metres from a point to the box; 0 inside it.
    pub(crate) fn distance(&self, point: DVec3) -> f64 {
        (self.min - point).max(point - self.max).max(DVec3::ZERO).length()
    }

    /// The corner that lies farthest in a direction.
    pub(crate) fn support(&self, direction: DVec3) -> DVec3 {
        DVec3::select(direction.cmpge(DVec3::ZERO), self.max, self.min)
    }

    /// The axis along which the box has next to no thickness, if there is one.
    pub(crate) fn flat_axis(&self) -> Option<usize> {
        let size = self.max - self.min;
        (size.min_element() <= size.max_element() * 1e-5).then(|| size.min_position())
    }

    /// The box around both. An improper `other` adds nothing.
    pub(crate) fn union(self, other: Self) -> Self {
        if other.is_proper() { Self { min: self.min.min(other.min), max: self.max.max(other.max) } } else { self }
    }

    /// The box around this one after a transform (Arvo, Graphics Gems, 1990).
    pub(crate) fn transformed(&self, transform: &DAffine3) -> Self {
        let center = transform.transform_point3(self.center());
        let reach = transform.matrix3.abs() * ((self.max - self.min) / 2.0);
        Self { min: center - reach, max: center + reach }
    }
}
