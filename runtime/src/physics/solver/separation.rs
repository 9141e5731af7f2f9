//! Finds the contact that two convex shapes will have, where rapier gives the one that they have now.
//!
//! The solver keeps two shapes on either side of a plane for a whole step. Any plane between them stops them from
//! passing through each other, but the one through their nearest points also stops what would have slid by: a ball at
//! the edge of the next floor tile, or a bullet beside a post. Those are ghost collisions. So this moves the shapes
//! along their path, and takes the plane from where they meet or, if they miss, from where they are nearest.

use glam::Vec3;
use rapier3d::parry::query::ContactManifold;
use rapier3d::prelude::{Pose, Shape};

use super::convex;

/// Each finds a whole manifold. Most searches end after one or two.
const MAX_ITERATIONS: usize = 8;

/// A round shape that meets an edge at a lower slope than this has under 2% of its radius to climb.
const GRAZING_SLOPE: f32 = 0.2;

/// Two convex shapes, of which the second moves in a line. All is in the first's space.
#[derive(Clone, Copy)]
pub(super) struct Approach<'a> {
    pub shapes: [&'a dyn Shape; 2],
    pub start: Pose,
    /// How far the second moves by time 1.
    pub travel: Vec3,
    /// Shapes that never overlap by more than this slide past each other.
    pub tolerance: f32,
}

/// The shapes at one time.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    pub time: f32,
    /// Out of the first shape.
    pub normal: Vec3,
    /// Along the normal; negative if they overlap.
    pub distance: f32,
    /// Whether they only brush past an edge. The plane is then slightly across their path, and would be a ramp.
    pub is_graze: bool,
}

pub(super) type Manifold = ContactManifold<(), ()>;

impl Approach<'_> {
    /// How much nearer the whole travel brings the shapes, along a separation's normal.
    pub fn closing(&self, separation: &Separation) -> f32 {
        -self.travel.dot(separation.normal)
    }

    /// The distance along a separation's normal at another time.
    pub fn distance_at(&self, separation: &Separation, time: f32) -> f32 {
        separation.distance + (separation.time - time) * self.closing(separation)
    }

    /// Leaves the contact points in `manifold`.
    pub fn separation_at(&self, time: f32, manifold: &mut Manifold) -> Option<Separation> {
        let pose = Pose::from_parts(self.start.translation + self.travel * time, self.start.rotation);
        manifold.clear();
        manifold.local_n1 = Vec3::ZERO;
        convex::update_manifold(&pose, self.shapes, [None; 2], 1e6, manifold).ok()?;
        Some(self.widened(Separation {
            time,
            normal: manifold.local_n1,
            distance: manifold.find_deepest_contact()?.dist,
            is_graze: false,
        }))
    }

    /// A manifold's points are only where the faces overlap. This has the gap between the whole shapes along its
    /// normal.
    pub fn widened(&self, separation: Separation) -> Separation {
        let [Some(first), Some(second)] = self.shapes.map(Shape::as_support_map) else { return separation };
        let normal = separation.normal;
        let gap = second.support_point_toward(&self.start, -normal) - first.local_support_point_toward(normal);
        Separation { distance: (gap + self.travel * separation.time).dot(normal), ..separation }
    }

    /// Searches from `now`, where the shapes are closing, until the time `end`. Returns `None` if `now` is the best.
    ///
    /// Their distance is a convex function of time. So this is Newton's method until it passes a minimum, and
    /// from then on it goes to where the tangents on either side cross.
    pub fn find_contact(&self, now: Separation, end: f32, manifold: &mut Manifold) -> Option<Separation> {
        let is_parallel = |separation: &Separation| self.closing(separation).abs() < 1e-3 * self.travel.length();
        let (mut before, mut after) = (now, None::<Separation>);
        let mut found = now;
        for _ in 0..MAX_ITERATIONS {
            let mut time = end.min(before.time + (before.distance + self.tolerance).max(0.0) / self.closing(&before));
            if let Some(after) = &after {
                let gap = before.distance - self.distance_at(after, before.time);
                time = time.min(before.time + gap.max(0.0) / (self.closing(&before) - self.closing(after)));
            }
            found = self.separation_at(time, manifold)?;
            if is_parallel(&found) {
                break;
            } else if self.closing(&found) < 0.0 {
                after = Some(found);
            } else if found.distance < -0.75 * self.tolerance {
                // A hit. A curved surface's normal has turned since they first touched.
                let touch = found.time + found.distance / self.closing(&found);
                if touch <= 0.0 {
                    return None;
                }
                let mut first = self.separation_at(touch, manifold)?;
                first.is_graze = self.is_graze(&first, &found);
                return Some(first).filter(|it| self.is_valid(it, &now));
            } else if time >= end {
                break;
            } else {
                before = found;
            }
        }
        if !self.is_valid(&found, &now) && before.time > 0.0 {
            found = self.separation_at(before.time, manifold)?;
        }
        found.is_graze = !is_parallel(&found) && self.is_graze(&found, &now);
        Some(found).filter(|it| self.is_valid(it, &now))
    }

    /// `other` is from another time. If its normal is the same, they meet on a face.
    fn is_graze(&self, separation: &Separation, other: &Separation) -> bool {
        let slope = self.closing(separation).abs() / self.travel.length();
        slope < GRAZING_SLOPE && separation.normal.dot(other.normal) < 0.99999
    }

    /// Whether the shapes are now on their own sides of a separation's plane, or no farther through it than they
    /// overlap.
    fn is_valid(&self, separation: &Separation, now: &Separation) -> bool {
        self.distance_at(separation, 0.0) >= now.distance.min(0.0) - self.tolerance
    }
}
