//! The user's body on an OMI seat: getting on, and finding room to get off.

use glam::{DAffine3, DQuat, DVec3, Vec3};
use hecs::Entity;
use rapier3d::prelude::{Capsule, Collider, Pose, QueryFilter, Ray};

use super::Stage;
use crate::asset::Transform;
use crate::error::Error;
use crate::physics::Seat;
use crate::scene::GlobalTransform;

/// From the corner of a seat to the hip joints, in leg lengths: along the thighs, and square to them.
const HIPS_FROM_BACK: [f64; 2] = [0.11, 0.09];

/// One who gets up is put at one of these distances from the seat, in metres.
const EXIT_DISTANCES: [f64; 6] = [0.7, 1.0, 1.3, 1.7, 2.2, 3.0];

/// The room that it needs there: a radius that also clears wheels, and a height above the feet, in metres.
const EXIT_RADIUS: f32 = 0.5;
const EXIT_CLEARANCE: f32 = 0.15;

/// A seat in the world's space.
pub(super) struct SeatFrame {
    pub matrix: DAffine3,
    /// Its +Z is the way that a sitter faces.
    pub facing: DQuat,
    pub seat: Seat,
}

impl SeatFrame {
    /// Where the hip joints of a sitter go, and the rotation of its trunk.
    pub fn hips(&self, leg_length: f64) -> (DVec3, DQuat) {
        let (back, side) = (self.seat.back, self.facing * DVec3::X);
        let thighs = (self.seat.knee - back).normalize_or(self.facing * DVec3::Z);
        let spine = DQuat::from_axis_angle(side, -self.seat.angle) * thighs;
        let lean = DQuat::from_rotation_arc(self.facing * DVec3::Y, spine.normalize_or(DVec3::Y));
        let offset = thighs * HIPS_FROM_BACK[0] + thighs.cross(side) * HIPS_FROM_BACK[1];
        (back + offset * leg_length, (lean * self.facing).normalize())
    }
}

impl Stage {
    pub(super) fn seat_frame(&self, node: Entity) -> Option<SeatFrame> {
        let mut seat = Seat::clone(&*self.runtime.world().get::<&Seat>(node).ok()?);
        let matrix = self.runtime.world().get::<&GlobalTransform>(node).ok()?.affine();
        let facing = (Transform::from_affine(&matrix).rotation * seat.facing()).normalize();
        for point in [&mut seat.back, &mut seat.knee, &mut seat.foot] {
            *point = matrix.transform_point3(*point);
        }
        (matrix.inverse().is_finite() && facing.is_finite()).then_some(SeatFrame { matrix, facing, seat })
    }

    /// The seat that the user's body is on.
    pub(super) fn seat(&self, feet: Entity) -> Option<Entity> {
        self.runtime.parent(feet).filter(|parent| self.runtime.world().satisfies::<&Seat>(*parent))
    }

    /// Attaching the body switches its controller off.
    pub(super) fn sit(&mut self, node: Entity) -> Result<(), Error> {
        let feet = self.feet()?;
        let not_a_seat = || Error::NotFound { kind: "seat on node", key: self.describe(node), known: Vec::new() };
        let frame = self.seat_frame(node).ok_or_else(not_a_seat)?;
        let (hips_height, leg_length) = self.body_measures();
        let (hips, rotation) = frame.hips(leg_length);
        let in_world = DAffine3::from_rotation_translation(rotation, hips - rotation * DVec3::Y * hips_height);
        self.steer_walker()?.walk(DVec3::ZERO);
        self.runtime.attach(feet, node, Transform::from_affine(&(frame.matrix.inverse() * in_world)))
    }

    pub(super) fn get_up(&mut self) -> Result<(), Error> {
        let feet = self.feet()?;
        let Some(node) = self.seat(feet) else { return Ok(()) };
        self.runtime.detach(feet)?;
        let up = self.runtime.controller(feet)?.up();
        if let Some(frame) = self.seat_frame(node) {
            let ahead = (frame.facing * DVec3::Z).reject_from_normalized(up).normalize_or(up.any_orthonormal_vector());
            let translation = self.find_exit(node, &frame, up, ahead);
            let rotation = DQuat::from_mat3(&glam::DMat3::from_cols(up.cross(ahead), up, ahead));
            let to_parent = self.runtime.parent(feet).and_then(|root| self.runtime.global_transform(root));
            let to_parent = to_parent.map_or(DAffine3::IDENTITY, |root| root.to_affine().inverse());
            let local =
                Transform::from_affine(&(to_parent * DAffine3::from_rotation_translation(rotation, translation)));
            self.runtime.set_transform(feet, local)?;
        }
        self.runtime.controller_mut(feet).map(drop)
    }

    /// The nearest place beside a seat that has room and is not behind a wall; or else the seat's own.
    fn find_exit(&self, node: Entity, frame: &SeatFrame, up: DVec3, ahead: DVec3) -> DVec3 {
        let (world, own) = (self.runtime.rapier(), self.runtime.rigid_body(node));
        let solids = QueryFilter::default().exclude_sensors().groups(rapier3d::prelude::InteractionGroups::all());
        let capsule = self.feet().and_then(|feet| self.runtime.controller(feet)).map(|it| it.collider()).ok();
        let is_solid = |handle, collider: &Collider| collider.is_enabled() && Some(handle) != capsule;
        let is_wall =
            |handle, collider: &Collider| is_solid(handle, collider) && (own.is_none() || collider.parent() != own);

        let (back, left) = (frame.seat.back, up.cross(ahead));
        let floor = back + up * (frame.seat.foot - back).dot(up).min(0.0);
        let room = Capsule::new_y(0.3, EXIT_RADIUS);
        let is_free = |way: &DVec3| {
            let center = (floor + *way).as_vec3() + up.as_vec3() * (EXIT_CLEARANCE + 0.3 + EXIT_RADIUS);
            let pose = Pose::from_parts(center, glam::Quat::from_rotation_arc(Vec3::Y, up.as_vec3()));
            let sight = Ray::new((back + up * 0.5).as_vec3(), way.as_vec3());
            world.intersect_shape(pose, &room, solids.predicate(&is_solid)).next().is_none()
                && world.cast_ray(&sight, 1.0, true, solids.predicate(&is_wall)).is_none()
        };
        // One leaves a vehicle by its side, and a chair by its front.
        let is_vehicle = own.is_some_and(|body| world.bodies.get(body).is_some_and(|body| body.is_dynamic()));
        let groups = if is_vehicle { [[left, -left], [-ahead, ahead]] } else { [[ahead, left], [-left, -ahead]] };
        let ways = groups.into_iter().flat_map(|ways| EXIT_DISTANCES.map(|distance| ways.map(|way| way * distance)));
        floor + ways.flatten().find(is_free).unwrap_or_default()
    }

    fn describe(&self, node: Entity) -> String {
        format!("{:?}", self.runtime.path(node).unwrap_or_default())
    }
}
