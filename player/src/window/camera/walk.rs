//! A first-person camera, which walks, jumps and sits.

use std::collections::VecDeque;

use gltf_runtime::glam::{DAffine3, DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{Seat, SpawnPoint, Vehicle};
use gltf_runtime::scenario::Action;
use gltf_runtime::{GlobalTransform, Node, Projection, View};
use winit::keyboard::KeyCode;

use super::collision::Collision;
use super::yaw_pitch::YawPitch;
use crate::session::Session;
use crate::window::keys::KeyState;

/// In metres: from the feet to the eyes, from a seat to the eyes, and from the eyes to a seat that can be taken.
const EYE_HEIGHT: f64 = 1.62;
const SEATED_EYE_HEIGHT: f64 = 0.75;
const REACH: f64 = 2.5;

/// In m/s.
const WALKING_SPEED: f64 = 2.5;
const RUNNING_SPEED: f64 = 6.0;
const JUMP_SPEED: f64 = 4.0;

/// A walker that falls this many metres below the scene respawns.
const RESPAWN_DEPTH: f64 = 30.0;

pub struct Walker {
    body: Body,
    /// The body after each tick of the timeline since the user began to walk, oldest first.
    past: VecDeque<(u64, Body)>,
    /// In the world's space, or in the seat's.
    pub orientation: YawPitch,
    collision: Collision,
    start: DVec3,
    lowest: f64,
}

/// What a seek rewinds of a walker.
#[derive(Clone, Copy)]
struct Body {
    feet: DVec3,
    /// In m/s, upward.
    vertical_speed: f64,
    is_on_ground: bool,
    /// With the place that it was taken from, in its own space.
    seat: Option<(Entity, DVec3)>,
}

/// Where the stage's visitor stands, given its collider.
pub fn feet_of(visitor: Entity, session: &Session) -> Option<DVec3> {
    let instance = session.runtime().world().get::<&Node>(visitor).ok()?.instance();
    Some(matrix_of(session.runtime().find_node(instance, 0).ok()?, session)?.translation)
}

fn matrix_of(node: Entity, session: &Session) -> Option<DAffine3> {
    Some(session.runtime().world().get::<&GlobalTransform>(node).ok()?.affine())
}

/// Where a seat's back is, and the rotation of a camera that faces as one who sits there.
fn seat_pose(node: Entity, session: &Session) -> Option<(DVec3, DQuat)> {
    let (seat, matrix) = (session.runtime().world().get::<&Seat>(node).ok()?, matrix_of(node, session)?);
    let facing = View::look_at(seat.back, seat.knee.with_y(seat.back.y)).rotation;
    Some((matrix.transform_point3(seat.back), matrix.to_scale_rotation_translation().1 * facing))
        .filter(|(back, rotation)| back.is_finite() && rotation.is_finite())
}

impl Walker {
    /// Starts at the first spawn point, facing its +Z. Failing that it drops from the camera, which may be far
    /// from any floor, so the scene's lowest point then counts as one.
    pub fn start(session: &Session) -> Self {
        let lowest = session.runtime().drawn_bounds(None).map_or(0.0, |bounds| bounds.min.y);
        let spawn = session.nodes_with::<SpawnPoint>().first().and_then(|node| matrix_of(*node, session));
        let (feet, facing, floor_height) = match spawn {
            Some(at) => (at.translation, View::look_at(DVec3::ZERO, at.z_axis).rotation, f64::NEG_INFINITY),
            None => (session.view().position - DVec3::Y * EYE_HEIGHT, session.view().rotation, lowest),
        };
        let (orientation, collision) =
            (YawPitch { pitch: 0.0, ..YawPitch::of(facing) }, Collision::of(session.runtime(), floor_height));
        // A little above the floor, so as not to start within it.
        let feet = feet.with_y(feet.y.max(floor_height) + 0.05);
        let body = Body { feet, vertical_speed: 0.0, is_on_ground: false, seat: None };
        Self { body, past: VecDeque::new(), orientation, collision, start: feet, lowest: lowest.min(feet.y) }
    }

    /// Notes the body for the tick that has just run.
    pub fn remember(&mut self, session: &Session) {
        let Some(timeline) = session.stage.timeline() else { return };
        self.past.truncate(self.past.partition_point(|(tick, _)| tick < timeline.end()));
        self.past.drain(..self.past.partition_point(|(tick, _)| tick < timeline.start()));
        self.past.push_back((*timeline.end(), self.body));
    }

    /// Takes the body of a tick, or of the nearest in which the user walked.
    pub fn rewind(&mut self, to: u64) {
        let index = self.past.partition_point(|(tick, _)| *tick <= to).saturating_sub(1);
        if let Some((_, body)) = self.past.get(index) {
            self.body = *body;
        }
    }

    /// The feet, unless the user is seated.
    pub fn standing_at(&self) -> Option<DVec3> {
        self.body.seat.is_none().then_some(self.body.feet)
    }

    /// Goes on in a scene that has been started again, and may have changed. A seated walker respawns.
    pub fn transfer_to(&mut self, session: &Session) {
        let old = std::mem::replace(self, Self::start(session));
        if old.body.seat.is_none() {
            (self.body.feet, self.orientation) = (old.body.feet, old.orientation);
        }
    }

    /// Moves for a tick that is about to run.
    pub fn step(&mut self, keys: &KeyState, session: &mut Session, dt: f64) {
        if keys.was_tapped(KeyCode::KeyE) {
            self.sit_or_stand(session);
        }
        if self.body.seat.is_some() {
            return;
        }
        let Some(visitor) = session.stage.visitor() else { return session.act(Action::Stand(Some(self.body.feet))) };
        if self.body.is_on_ground && self.body.vertical_speed <= 0.0 {
            self.body.vertical_speed = if keys.was_tapped(KeyCode::Space) { JUMP_SPEED } else { 0.0 };
        }
        let (speed, fall) =
            (if keys.is_sprinting() { RUNNING_SPEED } else { WALKING_SPEED }, session.runtime().gravity().y);
        let across = keys.move_direction().with_y(0.0).normalize_or_zero().rotate_y(self.orientation.yaw) * speed;
        let wanted = across.with_y(self.body.vertical_speed + fall * dt / 2.0) * dt;
        self.body.vertical_speed += fall * dt;

        let result = self.collision.move_character(session.runtime(), visitor, self.body.feet, wanted, dt);
        self.body.is_on_ground = result.is_on_ground;
        // The controller jitters at rest, which would fill a recording.
        if result.feet.distance(self.body.feet) > 1e-4 {
            self.body.feet = result.feet;
            if self.body.feet.y < self.lowest - RESPAWN_DEPTH {
                (self.body.feet, self.body.vertical_speed) = (self.start, 0.0);
            }
            session.act(Action::Stand(Some(self.body.feet)));
        }
    }

    fn sit_or_stand(&mut self, session: &mut Session) {
        if let Some((seat, entry)) = self.body.seat {
            let Some(matrix) = matrix_of(seat, session) else { return };
            let (eyes, beside) = (self.view(session), matrix.transform_point3(entry));
            // A vehicle may have rolled over, so the drop to the ground starts no lower than its seat.
            self.body.feet = beside.with_y(beside.y.max(eyes.position.y - SEATED_EYE_HEIGHT));
            (self.orientation, self.body.seat, self.body.vertical_speed) = (YawPitch::of(eyes.rotation), None, 0.0);
        } else if let Some(seat) = self.seat_in_reach(session)
            && let Some(matrix) = matrix_of(seat, session)
        {
            self.body.seat = Some((seat, matrix.inverse().transform_point3(self.body.feet)));
            self.orientation = YawPitch::default();
            session.act(Action::Stand(None));
        }
    }

    fn seat_in_reach(&self, session: &Session) -> Option<Entity> {
        let eyes = self.body.feet + DVec3::Y * EYE_HEIGHT;
        let distances = |seat| Some((seat, seat_pose(seat, session)?.0.distance(eyes)));
        let seats = session.nodes_with::<Seat>().into_iter().filter_map(distances);
        seats.filter(|(_, distance)| *distance < REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(seat, _)| seat)
    }

    /// The vehicle whose pilot's seat this is.
    pub fn vehicle(&self, session: &Session) -> Option<Entity> {
        let (seat, _) = self.body.seat?;
        let mut vehicles = session.runtime().world().query::<(Entity, &Vehicle)>();
        vehicles.iter().find(|(_, vehicle)| vehicle.pilot_seat == Some(seat)).map(|(node, _)| node)
    }

    /// What E would do now.
    pub fn prompt(&self, session: &Session) -> Option<&'static str> {
        self.body.seat.map(|_| "E to get up").or_else(|| self.seat_in_reach(session).map(|_| "E to sit"))
    }

    pub fn view(&self, session: &Session) -> View {
        let (eyes, frame) = match self.body.seat.and_then(|(seat, _)| seat_pose(seat, session)) {
            Some((back, frame)) => (back + frame * DVec3::new(0.0, SEATED_EYE_HEIGHT, -0.1), frame),
            None => (self.body.feet + DVec3::Y * EYE_HEIGHT, DQuat::IDENTITY),
        };
        let lens = Projection::Perspective { yfov: 60f64.to_radians(), aspect_ratio: None, znear: 0.02, zfar: None };
        View::new(eyes, frame * self.orientation.rotation(), lens)
    }
}
