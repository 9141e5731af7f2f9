//! The cameras that a user steers, and switching between them.

#[cfg(test)]
mod tests;
mod walk;

use gltf_runtime::camera::{Chase, Fly, Orbit};
use gltf_runtime::glam::DVec2;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Vehicle;
use gltf_runtime::scenario::Action;
use winit::keyboard::KeyCode;

use self::walk::Walker;
use super::keys::KeyState;
use super::request::CameraMode;
use super::vehicle_input::VehicleInput;
use crate::session::Session;

/// What sprinting does to the speed of flying.
const SPRINT_FACTOR: f64 = 4.0;

#[derive(Default)]
enum Rig {
    /// The view is the scene's own, until the user takes over.
    #[default]
    Scene,
    Orbit(Orbit),
    Chase(Chase),
    Fly(Fly),
    Walk(Box<Walker>),
}

#[derive(Default)]
pub struct Camera {
    rig: Rig,
    vehicle_input: VehicleInput,
    /// Which vehicle the keys drive from outside, counting in the order of files and nodes.
    vehicle_choice: usize,
    has_ever_walked: bool,
}

impl Camera {
    pub fn mode(&self) -> CameraMode {
        match &self.rig {
            Rig::Scene | Rig::Orbit(_) | Rig::Chase(_) => CameraMode::Orbit,
            Rig::Fly(_) => CameraMode::Fly,
            Rig::Walk(walker) if walker.avatar().is_some() => CameraMode::Avatar,
            Rig::Walk(_) => CameraMode::Walk,
        }
    }

    pub fn set_mode(&mut self, mode: CameraMode, session: &mut Session) {
        let rig = match mode {
            _ if mode == self.mode() => return,
            CameraMode::Orbit => Rig::Orbit(Orbit::from_view(session.view(), session.runtime())),
            CameraMode::Fly => Rig::Fly(Fly::from_view(session.view(), session.runtime())),
            CameraMode::Walk | CameraMode::Avatar => {
                let avatar = session.avatar().filter(|_| mode == CameraMode::Avatar);
                // One who has only passed through first person on the way starts afresh.
                if let Rig::Walk(walker) = &mut self.rig
                    && (avatar.is_none() || walker.has_walked())
                {
                    walker.set_avatar(avatar);
                    return self.show(session, 0.0);
                }
                Rig::Walk(Box::new(Walker::start(session, avatar)))
            }
        };
        self.switch_to(rig, session);
    }

    /// Leaves the view to whoever sets it next.
    pub fn release(&mut self, session: &mut Session) {
        self.switch_to(Rig::Scene, session);
    }

    /// Fills the viewport with a node, or with the whole scene, from the side that the camera is on.
    pub fn frame(&mut self, node: Option<Entity>, aspect_ratio: f64, session: &mut Session) {
        let runtime = session.runtime();
        // An orbit is always upright, so the fit must be made for an upright view.
        let upright = Orbit::from_view(session.view(), runtime).view();
        let fit = |node| runtime.fit_view(upright, node, aspect_ratio).zip(runtime.drawn_bounds(node));
        if let Some((view, bounds)) = fit(node).or_else(|| fit(None)) {
            self.switch_to(Rig::Orbit(Orbit::around(bounds.center(), view)), session);
        }
    }

    fn switch_to(&mut self, rig: Rig, session: &mut Session) {
        self.has_ever_walked |= matches!(rig, Rig::Walk(_));
        self.rig = rig;
        // In the past, the body goes only once play does, so that the later ticks stay.
        if session.stage.visitor().is_some() && session.rewound_to().is_none() {
            session.act(Action::Stand(None));
        }
        self.show(session, 0.0);
    }

    /// After a seek, the view stays, unless it is tied to the user's body or to a vehicle.
    pub fn follow_seek(&mut self, session: &mut Session) {
        self.show(session, 0.0);
    }

    /// Before play goes on from another tick, undoes the driving and walking that the user is not doing now.
    pub fn release_stale_input(&mut self, session: &mut Session) {
        self.vehicle_input.release_all(session);
        if self.has_ever_walked && !matches!(self.rig, Rig::Walk(_)) && session.stage.visitor().is_some() {
            session.act(Action::Stand(None));
        }
    }

    /// Goes on in a scene that has been started again. The view stays, unless it follows the file's camera.
    pub fn transfer_to(&mut self, old: &Session, session: &mut Session) {
        self.vehicle_input = VehicleInput::default();
        if matches!(self.rig, Rig::Scene) {
            let has_same_camera = old.own_camera.is_some_and(|camera| session.look_through(camera).is_ok());
            if has_same_camera || session.own_camera.is_some() || session.loaded_ticks.is_some() {
                return;
            }
        }
        session.act(Action::Look(old.view()));
        if let Rig::Chase(_) = self.rig {
            // The next tick gives it the new scene's vehicle.
            self.rig = Rig::Chase(Chase::from_view(Entity::DANGLING, old.view()));
        }
        if let Rig::Walk(walker) = &mut self.rig {
            walker.transfer_to(session);
        }
    }

    /// `drag` is in viewport heights, rightwards and downwards.
    pub fn drag(&mut self, drag: DVec2, pans: bool, session: &mut Session) {
        match &mut self.rig {
            Rig::Fly(fly) => fly.turn(drag),
            Rig::Walk(walker) => walker.turn(drag),
            _ => self.orbit(session, |orbit| if pans { orbit.pan(drag) } else { orbit.turn(drag) }),
        }
        self.show(session, 0.0);
    }

    pub fn scroll(&mut self, notches: f64, session: &mut Session) {
        match &mut self.rig {
            Rig::Fly(fly) => fly.change_speed(notches),
            Rig::Walk(walker) => walker.zoom(notches),
            _ => self.orbit(session, |orbit| orbit.zoom(notches)),
        }
        self.show(session, 0.0);
    }

    fn orbit(&mut self, session: &Session, change: impl FnOnce(&mut Orbit)) {
        let mut orbit = match std::mem::take(&mut self.rig) {
            Rig::Orbit(orbit) => orbit,
            _ => Orbit::from_view(session.view(), session.runtime()),
        };
        change(&mut orbit);
        self.rig = Rig::Orbit(orbit);
    }

    /// Flying goes by real time, so that it works while the scene is paused.
    pub fn fly(&mut self, keys: &KeyState, session: &mut Session, seconds: f64) {
        if let Rig::Fly(fly) = &mut self.rig {
            let factor = if keys.is_sprinting() { SPRINT_FACTOR } else { 1.0 };
            fly.advance(keys.move_direction().normalize_or_zero() * factor, seconds);
            self.show(session, 0.0);
        }
    }

    /// Walks or drives, runs a tick, and follows.
    pub fn tick(&mut self, keys: &KeyState, session: &mut Session, dt: f64) {
        let has_switched = keys.was_tapped(KeyCode::Tab);
        self.vehicle_choice += usize::from(has_switched);
        if let Rig::Walk(walker) = &mut self.rig {
            walker.step(keys, session);
        }
        let vehicle = self.vehicle(session);
        let is_driving = self.vehicle_input.drive(vehicle, keys, session, dt) || has_switched && vehicle.is_some();
        match (&mut self.rig, vehicle) {
            (Rig::Scene | Rig::Orbit(_), Some(vehicle)) if is_driving => {
                self.rig = Rig::Chase(Chase::from_view(vehicle, session.view()));
            }
            (Rig::Chase(chase), Some(vehicle)) => chase.set_target(vehicle),
            _ => {}
        }
        session.tick_by(dt);
        self.show(session, dt);
    }

    fn vehicle(&self, session: &Session) -> Option<Entity> {
        match &self.rig {
            Rig::Fly(_) => None,
            Rig::Walk(walker) => walker.vehicle(session),
            _ => {
                let vehicles = session.nodes_with::<Vehicle>();
                Some(vehicles[self.vehicle_choice.checked_rem(vehicles.len())?])
            }
        }
    }

    /// What the user could do from here, and might not guess.
    pub fn prompt(&self, session: &Session) -> Option<&'static str> {
        if let Rig::Walk(walker) = &self.rig { walker.prompt(session) } else { None }
    }

    /// `dt` is the simulated time since it was last shown.
    fn show(&mut self, session: &mut Session, dt: f64) {
        let view = match &mut self.rig {
            Rig::Scene => return,
            Rig::Orbit(orbit) => orbit.view(),
            Rig::Chase(chase) => chase.update(session.runtime(), dt),
            Rig::Fly(fly) => fly.view(),
            Rig::Walk(walker) => walker.follow(session, dt),
        };
        if view != session.view() {
            session.act(Action::Look(view));
        }
    }
}
