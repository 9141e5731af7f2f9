//! The contact points of two convex shapes.
//!
//! parry has this too, but takes the normal from GJK alone, which is off by degrees where a small shape lies on a large
//! one, and uses only four corners of any face. Here a face's own normal is used wherever it is as good, and whole
//! faces are clipped against each other, as in Jolt.

use rapier3d::parry::query::details::NormalConstraints;
use rapier3d::parry::query::{
    ContactManifold, DefaultQueryDispatcher, PersistentQueryDispatcher, TrackedContact, Unsupported,
};
use rapier3d::prelude::{Pose, Shape};

use super::axis::Pair;
use super::ball_hull;
use super::face::Face;
use super::geometry::thickness_of;

/// A manifold is kept while the shapes turn by less than the angle of this cosine, about a quarter of a degree.
const KEEP_COSINE: f32 = 0.99999;

/// Updates a manifold for the second shape's pose in the first's space. It has at most four points, and has none only
/// if the shapes are more than `prediction` apart. `edges` has the normals that a triangle's neighbours leave to it.
pub(super) fn update_manifold<M: Default + Clone + Send + Sync, C: Default + Copy + Send + Sync>(
    pose: &Pose,
    shapes: [&dyn Shape; 2],
    edges: [Option<&dyn NormalConstraints>; 2],
    prediction: f32,
    manifold: &mut ContactManifold<M, C>,
) -> Result<(), Unsupported> {
    if ball_hull::update_manifold(pose, shapes, prediction, manifold) {
        return Ok(());
    }
    let [first, second] = shapes;
    let supports = first.as_support_map().zip(second.as_support_map());
    let Some(supports) = supports.filter(|_| shapes.into_iter().all(Face::exists_on)) else {
        return DefaultQueryDispatcher
            .contact_manifold_convex_convex(pose, first, second, None, None, prediction, manifold);
    };
    let thickness = shapes.map(thickness_of).into_iter().filter(|it| *it > 0.0).fold(0.1, f32::min);
    let pair = Pair { shapes, supports: supports.into(), poses: [Pose::IDENTITY, *pose], precision: 0.002 * thickness };
    let drift = 5.0 * pair.precision;
    // Deeper in, the shortest way out may be another.
    if manifold.try_update_contacts_eps(pose, KEEP_COSINE, drift * drift)
        && manifold.points.iter().all(|it| it.dist > -drift)
    {
        return Ok(());
    }

    let mut old = [None; 4];
    for (old, point) in old.iter_mut().zip(manifold.points.drain(..)) {
        *old = Some(point);
    }
    let Some((mut axis, nearest)) = pair.find_axis(prediction, manifold.local_n1.try_normalize()) else {
        return Ok(());
    };
    if let Some(face_axis) = (0..2).find_map(|side| pair.axis_for_internal_edge(side, axis, edges[side]?)) {
        // Until it is over this triangle, the one that it is on holds it up.
        pair.find_points(face_axis, None, &mut manifold.points);
        if manifold.points.is_empty() {
            return Ok(());
        }
        axis = face_axis;
    } else if let Some(face_axis) = (0..2).find_map(|side| pair.axis_for_piercing(side, axis, edges[side])) {
        pair.find_points(face_axis, None, &mut manifold.points);
        if !manifold.points.is_empty() {
            axis = face_axis;
        }
    }
    if manifold.points.is_empty() {
        pair.find_points(axis, nearest, &mut manifold.points);
    }
    if manifold.points.is_empty() {
        manifold.points.push(pair.contact(pair.nearest_of_smaller(axis), axis.normal, axis.gap));
    }
    if axis.normal.dot(manifold.local_n1) > 0.9 {
        carry_impulses(&mut old, &mut manifold.points);
    }
    manifold.local_n1 = axis.normal;
    manifold.local_n2 = pose.rotation.inverse() * -axis.normal;
    Ok(())
}

/// Starts each new point from the impulses of the nearest old one. Where shapes slide, it is near on only one of them.
fn carry_impulses<C: Copy>(old: &mut [Option<TrackedContact<C>>; 4], new: &mut [TrackedContact<C>]) {
    let mut is_matched = [false; 4];
    for _ in 0..new.len() {
        let pairs = (0..new.len()).filter(|it| !is_matched[*it]).flat_map(|it| (0..4).map(move |other| (it, other)));
        let distances = pairs.filter_map(|(index, old_index)| {
            let (point, old) = (&new[index], old[old_index].as_ref()?);
            let distance =
                point.local_p1.distance_squared(old.local_p1).min(point.local_p2.distance_squared(old.local_p2));
            Some((distance, index, old_index))
        });
        let Some((_, index, old_index)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        if let Some(old) = old[old_index].take() {
            new[index].data = old.data;
        }
        is_matched[index] = true;
    }
}
