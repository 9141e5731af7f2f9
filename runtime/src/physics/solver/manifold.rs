//! Chooses the normal and the points that the solver gets for a pair of convex pieces.

use std::sync::LazyLock;

use glam::Vec3;
use rapier3d::parry::query::TrackedContact;
use rapier3d::prelude::{ModifiableManifold, RigidBody, SolverContact};

use super::piece::Piece;
use super::separation::{Approach, Manifold, Separation};

/// Shapes slide past each other if they overlap by less than this share of the thinner one's inner radius, within
/// these bounds in metres. It is also the highest lip that does not count as a kerb.
const TOLERANCE: (f32, f32, f32) = (0.05, 1.5e-4, 2e-3);

/// Shapes have a contact if they come within this share of the thinner one's inner radius, within these bounds.
const MARGIN: (f32, f32, f32) = (0.5, 2e-3, 0.02);

/// A solver contact has a private field and no constructor, so this reads one of zeros.
static BLANK_CONTACT: LazyLock<SolverContact> =
    LazyLock::new(|| postcard::from_bytes(&[0; size_of::<SolverContact>()]).expect("it is only numbers"));

pub(super) struct Pair<'a> {
    pieces: [Piece<'a>; 2],
    /// The piece that is moved more easily. A contact is one point for both, so it is put on this one.
    light: usize,
    /// How far the second moves in this step, as the first sees it, in the world's space.
    travel: Vec3,
    tolerance: f32,
    /// How near they must come to have a contact. It allows for what `travel` leaves out.
    margin: f32,
    dt: f32,
    gravity: Vec3,
}

fn scaled((share, least, most): (f32, f32, f32), inner_radius: f32) -> f32 {
    (share * inner_radius).clamp(least, most)
}

impl<'a> Pair<'a> {
    pub fn new(pieces: [Piece<'a>; 2], dt: f32, gravity: Vec3) -> Self {
        let [first, second] = &pieces;
        let ease = |piece: &Piece| piece.inverse_inertia() + piece.inverse_mass();
        let light = usize::from(ease(second) > ease(first));
        let center = pieces[light].body.map_or(pieces[light].pose.translation, RigidBody::center_of_mass);
        let velocities = [first, second].map(|piece| piece.velocity_at(center));
        let inner_radius = first.inner_radius().min(second.inner_radius());

        let fall = gravity.length() * dt * dt;
        // Of two bodies that fall together, the lower may be stopped within the step.
        let shared = velocities[0].length().min(velocities[1].length()) * dt;
        let shared = if first.is_dynamic() && second.is_dynamic() { shared } else { 0.0 };
        let rotation: f32 = pieces.iter().filter_map(|piece| piece.state).map(|state| state.step.rotation_reach).sum();
        let margin = scaled(MARGIN, inner_radius).max(fall + shared) + rotation + first.skin + second.skin;
        let (travel, tolerance) = ((velocities[1] - velocities[0]) * dt, scaled(TOLERANCE, inner_radius));
        Self { pieces, light, travel, tolerance, margin, dt, gravity }
    }

    fn heavy(&self) -> &Piece<'a> {
        &self.pieces[1 - self.light]
    }

    /// Where a contact is on the heavy piece, in the world's space.
    fn on_heavy<T>(&self, contact: &TrackedContact<T>) -> Vec3 {
        self.heavy().pose * if self.light == 1 { contact.local_p1 } else { contact.local_p2 }
    }

    /// Replaces a manifold's solver contacts. Returns the time of an impact that has to be deferred.
    pub fn refine(&self, out: &mut ModifiableManifold, scratch: &mut Manifold) -> Option<f32> {
        let [first, second] = &self.pieces;
        let points = &out.manifold.points;
        let approach = Approach {
            shapes: [first.shape(), second.shape()],
            start: first.pose.inv_mul(&second.pose),
            travel: first.pose.rotation.inverse() * self.travel,
            tolerance: self.tolerance,
        };
        let now = Separation {
            time: 0.0,
            normal: out.manifold.local_n1,
            distance: out.manifold.find_deepest_contact()?.dist,
            is_graze: false,
        };
        out.solver_contacts.clear();
        if approach.distance_at(&now, 1.0).min(now.distance) > self.margin {
            return None;
        }

        let is_square_on = self.is_square_on(&approach, &now, points);
        let is_approaching = approach.travel.length() > 0.25 * self.tolerance && approach.closing(&now) > 0.0;
        if !is_square_on && !is_approaching && self.is_lip(&approach, &now, scratch) {
            return None;
        }
        let later = if is_approaching && !is_square_on { self.find_later(&approach, now, scratch) } else { None };
        let bears_load = points.iter().any(|point| point.data.impulse > 0.0);
        if let Some(later) = later.filter(|later| !(later.is_graze && bears_load)) {
            let [start, end] = [0.0, 1.0].map(|time| approach.distance_at(&later, time));
            let is_miss = end > self.tolerance && now.distance > self.margin;
            if is_miss || later.is_graze || self.is_hidden(&later, scratch) {
                return None;
            }
            let is_impact = start > self.tolerance && end < -self.tolerance;
            let has_true_levers = !is_impact || self.has_true_levers(&approach, &later);
            // Each solver contact needs one of the manifold's points, to keep its impulse in.
            let is_whole = has_true_levers && scratch.points.len() <= points.len();
            if is_impact && !is_whole && self.may_defer() {
                return Some(later.time);
            }
            if has_true_levers {
                let gap = start - later.distance;
                scratch.points.sort_by(|a, b| a.dist.total_cmp(&b.dist));
                scratch.points.truncate(points.len());
                self.fill(out, &scratch.points, later.normal, gap);
                return None;
            }
        }
        self.fill(out, points, now.normal, 0.0);
        None
    }

    /// Whether they meet well within a face of the heavy piece, so that the contact that they have now will do.
    fn is_square_on<T>(&self, approach: &Approach, now: &Separation, points: &[TrackedContact<T>]) -> bool {
        let middle = points.iter().map(|point| self.on_heavy(point)).sum::<Vec3>() / points.len() as f32;
        let closing = approach.closing(now);
        let drift = self.travel * if closing > 0.0 { (now.distance / closing).clamp(0.0, 1.0) } else { 0.0 };
        let place = if self.light == 1 { middle + drift } else { middle - drift };
        let normal = self.pieces[0].pose.rotation * now.normal;
        self.heavy().is_within_face(place, normal, 2.0 * self.tolerance)
            && (!self.heavy().is_dynamic() || now.distance < self.tolerance)
    }

    /// `None` if the contact that they have now will do. Leaves the other's points in `scratch`.
    fn find_later(&self, approach: &Approach, now: Separation, scratch: &mut Manifold) -> Option<Separation> {
        if self.heavy().is_dynamic() && approach.closing(&now) < now.distance - self.tolerance {
            return None;
        }
        // A round shape has to go this much farther to show whether an edge is a kerb.
        let lookahead = (2.0 * self.tolerance * self.pieces[self.light].inner_radius()).sqrt() + 2.0 * self.tolerance;
        let mut later =
            approach.find_contact(approach.widened(now), 1.0 + lookahead / approach.travel.length(), scratch)?;
        // A slow body is not thrown by a slight ramp, and may need it to rest on.
        later.is_graze &= approach.travel.length() > 4.0 * self.tolerance
            && !self.heavy().has_face(self.pieces[0].pose.rotation * later.normal);
        Some(later)
    }

    /// Whether a body that stands still touches only the very edge of something fixed, such as the next tile. Pushing
    /// it on would then turn the normal right round.
    fn is_lip(&self, approach: &Approach, now: &Separation, scratch: &mut Manifold) -> bool {
        let push = Approach { travel: -now.normal * (now.distance.max(0.0) + 2.0 * self.tolerance), ..*approach };
        !self.heavy().is_dynamic()
            && push
                .separation_at(1.0, scratch)
                .is_some_and(|it| it.normal.dot(now.normal) < 0.1 && it.distance > -self.tolerance)
    }

    /// Whether a contact is on the surface that the body meets first, or behind it, and yet faces another way. It is
    /// then the edge of a tile or a triangle, which only a path that went on through that surface would reach.
    fn is_hidden(&self, contact: &Separation, manifold: &Manifold) -> bool {
        let surface = self.pieces[self.light].state.and_then(|state| state.step.first_surface);
        let Some((origin, normal)) = surface.filter(|_| !self.heavy().is_dynamic()) else { return false };
        contact.time > 0.0
            && (self.pieces[0].pose.rotation * contact.normal).dot(normal).abs() < 0.995
            && manifold.points.iter().all(|point| (self.on_heavy(point) - origin).dot(normal) < self.tolerance)
    }

    /// Whether the heavy piece can take the contact at the light one's place, which is off by how far they slide first.
    fn has_true_levers(&self, approach: &Approach, contact: &Separation) -> bool {
        let slide = approach.travel.reject_from_normalized(contact.normal) * contact.time;
        let inverse_mass: f32 = self.pieces.iter().map(Piece::inverse_mass).sum();
        slide.length_squared() * self.heavy().inverse_inertia() <= 0.05 * inverse_mass
    }

    /// Putting a body back would tear it from its joints, and what is driven cannot be put back.
    fn may_defer(&self) -> bool {
        self.pieces.iter().all(|piece| match piece.state {
            Some(state) => !state.step.has_joints,
            None => piece.body.is_none_or(|body| !body.is_moving()),
        })
    }

    /// `normal` is in the first piece's space. `gap` is added to the points' distances.
    fn fill<T>(&self, out: &mut ModifiableManifold, points: &[TrackedContact<T>], normal: Vec3, gap: f32) {
        let [first, second] = &self.pieces;
        let normal = first.pose.rotation * normal;
        *out.normal = normal;
        for (index, point) in points.iter().enumerate().take(4) {
            let positions = [first.pose * point.local_p1, second.pose * point.local_p2];
            let distance = point.dist + gap - first.skin - second.skin;
            let slip = first.surface_velocity(positions[0]) - second.surface_velocity(positions[1]);

            let mut contact = *BLANK_CONTACT;
            contact.contact_id = [index as u32];
            // rapier takes the levers from the middle of the anchors.
            contact.anchor1 = positions[self.light] - normal * (0.5 * distance);
            contact.anchor2 = positions[self.light] + normal * (0.5 * distance);
            contact.dist = distance;
            contact.tangent_velocity = slip.reject_from_normalized(normal);
            out.solver_contacts.push(contact);
        }
    }

    /// Whether a body has stayed deep in something fixed. Friction would hold it there like a wedge.
    pub fn is_jammed(&self, out: &ModifiableManifold) -> bool {
        let depth = (0.05 * self.pieces[self.light].inner_radius()).max(0.001);
        !self.heavy().is_dynamic() && out.manifold.points.iter().any(|it| it.dist < -depth && it.data.impulse > 0.0)
    }

    /// What to multiply the restitution by. rapier bounces at the speed from before the step, and at any speed.
    pub fn bounce_factor(&self, out: &ModifiableManifold) -> f32 {
        let [first, second] = &self.pieces;
        let closing =
            |it: &SolverContact| (first.velocity_at(it.anchor1) - second.velocity_at(it.anchor1)).dot(*out.normal);
        let Some(fastest) = out.solver_contacts.iter().max_by(|a, b| closing(a).total_cmp(&closing(b))) else {
            return 1.0;
        };
        let (speed, along) = (closing(fastest), self.gravity.dot(*out.normal));
        // What closes no faster than a fall of two steps is resting, and its bounces would never end.
        if speed <= 2.0 * along.abs() * self.dt {
            return 0.0;
        }
        let gravity_scale =
            |piece: &Piece| piece.body.filter(|it| it.is_dynamic()).map_or(0.0, RigidBody::gravity_scale);
        let acceleration = along * (gravity_scale(first) - gravity_scale(second));
        let gap = fastest.dist.clamp(0.0, speed * self.dt);
        (1.0 + 2.0 * acceleration * gap / (speed * speed)).max(0.0).sqrt()
    }
}
