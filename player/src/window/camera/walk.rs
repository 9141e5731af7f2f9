//! Walking from the keyboard, seen through the body's eyes or from behind its avatar.

use gltf_runtime::camera::{Chase, FirstPerson};
use gltf_runtime::glam::{DQuat, DVec2, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{Seat, SpawnPoint, Vehicle};
use gltf_runtime::scenario::Action;
use gltf_runtime::{GlobalTransform, View};
use winit::keyboard::KeyCode;

use crate::session::{Session, indexed};
use crate::window::keys::KeyState;

/// In metres: from the feet to the eyes, and from the eyes to a seat that can be taken.
const EYE_HEIGHT: f64 = 1.62;
const REACH: f64 = 2.5;

/// In m/s: walking and running. An avatar goes at the pace that clips are made for.
const SPEEDS: [f64; 2] = [2.5, 6.0];
const AVATAR_SPEEDS: [f64; 2] = [1.7, 5.0];
const JUMP_SPEED: f64 = 4.0;

/// A walker that falls this many metres below the scene respawns.
const RESPAWN_DEPTH: f64 = 30.0;

enum Eyes {
    Own(FirstPerson),
    /// With the number of the avatar's file.
    Behind(Chase, usize),
}

/// The body itself is in the scene. This is the user's view of it, and what it takes to make it again.
pub struct Walker {
    eyes: Eyes,
    view: View,
    /// Where the body last stood.
    feet: DVec3,
    start: DVec3,
    /// The height of a floor that is everywhere, if there is no spawn point.
    floor: Option<f64>,
    lowest: f64,
}

fn position(node: Entity, within: DVec3, session: &Session) -> Option<DVec3> {
    Some(session.runtime().world().get::<&GlobalTransform>(node).ok()?.affine().transform_point3(within))
}

impl Walker {
    /// Starts at the first spawn point, facing its +Z. Failing that an avatar starts where it is, and any other drops
    /// from the camera. Either may be far from any floor, so the scene's lowest point then counts as one.
    pub fn start(session: &Session, avatar: Option<usize>) -> Self {
        let (runtime, camera) = (session.runtime(), session.view());
        let lowest = runtime.drawn_bounds(None).map_or(0.0, |bounds| bounds.min.y);
        let spawn = session.nodes_with::<SpawnPoint>().first().and_then(|node| runtime.global_transform(*node));
        let figure = avatar.and_then(|file| runtime.global_transform(runtime.root(session.instances[file]).ok()?));
        let (feet, ahead) = match spawn.or(figure) {
            Some(at) => (at.translation, at.rotation * DVec3::Z),
            None => (camera.position - DVec3::Y * EYE_HEIGHT, camera.rotation * DVec3::NEG_Z),
        };
        let floor = spawn.is_none().then_some(lowest);
        let feet = feet.with_y(floor.map_or(feet.y, |floor| feet.y.max(floor)));
        let rotation = DQuat::from_rotation_y(f64::atan2(-ahead.x, -ahead.z));
        let view = View::new(feet + DVec3::Y * EYE_HEIGHT, rotation, View::look_at(DVec3::Z, DVec3::ZERO).projection);
        Self { eyes: Eyes::from_view(view, avatar), view, feet, start: feet, floor, lowest: lowest.min(feet.y) }
    }

    pub fn avatar(&self) -> Option<usize> {
        if let Eyes::Behind(_, file) = self.eyes { Some(file) } else { None }
    }

    /// Whether it has left the place above which it started.
    pub fn has_walked(&self) -> bool {
        (self.feet - self.start).with_y(0.0).length() > 0.1
    }

    /// Changes between first and third person, and stays where it is.
    pub fn set_avatar(&mut self, avatar: Option<usize>) {
        self.eyes = Eyes::from_view(self.view, avatar);
    }

    /// Goes on in a scene that has been started again, and may have changed. One who sat is where they sat down.
    pub fn transfer_to(&mut self, session: &Session) {
        let avatar = self.avatar().and_then(|_| session.avatar());
        let eyes = Eyes::from_view(self.view, avatar);
        *self = Self { eyes, view: self.view, feet: self.feet, ..Self::start(session, avatar) };
    }

    pub fn turn(&mut self, drag: DVec2) {
        match &mut self.eyes {
            Eyes::Own(camera) => camera.turn(drag),
            Eyes::Behind(camera, _) => camera.turn(drag),
        }
    }

    pub fn zoom(&mut self, notches: f64) {
        if let Eyes::Behind(camera, _) = &mut self.eyes {
            camera.zoom(notches);
        }
    }

    /// Steers the body for a tick that is about to run. It acts only on a change, so that a recording stays short.
    pub fn step(&mut self, keys: &KeyState, session: &mut Session) {
        self.make_body(session);
        let Some(body) = session.stage.walker() else { return };
        if keys.was_tapped(KeyCode::KeyE) {
            match (body.seat, self.seat_in_reach(session).and_then(|seat| session.locate(seat))) {
                (Some(_), _) => session.act(Action::Sit(None)),
                (None, Some((file, node))) => return session.act(Action::Sit(Some(indexed(file, node)))),
                (None, None) => {}
            }
        }
        let Some(controller) = session.runtime().controller(body.entity).ok().filter(|_| body.seat.is_none()) else {
            return;
        };
        let input = DVec2::new(keys.move_direction().x, -keys.move_direction().z);
        let (direction, speeds) = match &self.eyes {
            Eyes::Own(camera) => (camera.walk_direction(input), SPEEDS),
            Eyes::Behind(camera, _) => (camera.walk_direction(input), AVATAR_SPEEDS),
        };
        let velocity = direction * speeds[usize::from(keys.is_sprinting())];
        let is_falling_out =
            controller.up().y > 0.99 && !body.is_grounded && body.position.y < self.lowest - RESPAWN_DEPTH;
        if !velocity.abs_diff_eq(controller.wanted_velocity(), 1e-3) {
            session.act(Action::Walk(velocity));
        }
        if keys.was_tapped(KeyCode::Space) && body.is_grounded {
            session.act(Action::Jump(JUMP_SPEED));
        }
        if is_falling_out {
            session.act(Action::Stand(Some(self.start)));
        }
    }

    /// There is none at first, or after a seek to before the walk began.
    fn make_body(&self, session: &mut Session) {
        let is_whole = session.stage.walker().is_some_and(|body| session.runtime().controller(body.entity).is_ok());
        if !is_whole {
            session.act(Action::Stand(Some(self.feet)));
            session.act(self.floor.map_or(Action::Walk(DVec3::ZERO), Action::WalkerFloor));
            session.act(Action::Face(self.view.rotation * DVec3::NEG_Z));
        }
        if session.stage.walker().is_some_and(|body| body.avatar != self.avatar()) {
            session.act(Action::Avatar(self.avatar()));
        }
    }

    /// Follows the body as `dt` seconds have left it.
    pub fn follow(&mut self, session: &Session, dt: f64) -> View {
        let Some(body) = session.stage.walker() else { return self.view };
        if body.seat.is_none() {
            self.feet = body.position;
        }
        let vehicle = self.vehicle(session);
        self.view = match &mut self.eyes {
            Eyes::Own(camera) => {
                camera.set_target(body.seat.unwrap_or(body.entity));
                camera.update(session.runtime(), dt)
            }
            Eyes::Behind(camera, _) => {
                camera.set_target(vehicle.unwrap_or(body.entity));
                camera.update(session.runtime(), dt)
            }
        };
        self.view
    }

    fn seat_in_reach(&self, session: &Session) -> Option<Entity> {
        let eyes = self.feet + DVec3::Y * EYE_HEIGHT;
        let distances = |node| {
            let back = session.runtime().world().get::<&Seat>(node).ok()?.back;
            Some((node, position(node, back, session)?.distance(eyes)))
        };
        let seats = session.nodes_with::<Seat>().into_iter().filter_map(distances);
        seats.filter(|(_, distance)| *distance < REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(seat, _)| seat)
    }

    /// The vehicle in whose pilot's seat the body is.
    pub fn vehicle(&self, session: &Session) -> Option<Entity> {
        let seat = session.stage.walker()?.seat?;
        let mut vehicles = session.runtime().world().query::<(Entity, &Vehicle)>();
        vehicles.iter().find(|(_, vehicle)| vehicle.pilot_seat == Some(seat)).map(|(node, _)| node)
    }

    /// What E would do now.
    pub fn prompt(&self, session: &Session) -> Option<&'static str> {
        let seat = session.stage.walker()?.seat;
        seat.map(|_| "E to get up").or_else(|| self.seat_in_reach(session).map(|_| "E to sit"))
    }
}

impl Eyes {
    /// It is given its target once there is a body.
    fn from_view(view: View, avatar: Option<usize>) -> Self {
        match avatar {
            None => Self::Own(FirstPerson::from_view(Entity::DANGLING, view)),
            Some(file) => Self::Behind(Chase::from_view(Entity::DANGLING, view), file),
        }
    }
}
