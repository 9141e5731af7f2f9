//! The mouse and the keyboard.

use gltf_runtime::Aim;
use gltf_runtime::glam::DVec2;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, ModifiersState, NamedKey, PhysicalKey};

use super::clock::Pace;
use super::grab::Grab;
use super::orbit::Orbit;
use super::pilot::Pilot;
use crate::session::Session;

/// A press that strays less than this many pixels is a click, not a drag.
const CLICK_SLOP: f64 = 5.0;

/// How many pixels of touchpad scrolling make one notch of a wheel.
const PIXELS_PER_NOTCH: f64 = 50.0;

pub enum Request {
    Quit,
    Restart,
    Screenshot,
    Pace(Pace),
    ResetCamera,
    ToggleGround,
    ToggleColliders,
}

struct Press {
    button: MouseButton,
    start: DVec2,
    is_drag: bool,
    /// The body under the press, which a drag moves in place of the camera.
    grab: Option<Grab>,
}

#[derive(Default)]
pub struct Controls {
    /// In pixels; `None` outside the window.
    cursor: Option<DVec2>,
    press: Option<Press>,
    modifiers: ModifiersState,
    /// `None` until the user takes over from the scene's own camera.
    orbit: Option<Orbit>,
    pilot: Pilot,
}

impl Controls {
    pub fn handle(&mut self, event: &WindowEvent, session: &mut Session, size: DVec2) -> Option<Request> {
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::KeyboardInput { event, .. } if !event.repeat => {
                if let PhysicalKey::Code(code) = event.physical_key {
                    self.pilot.key(code, event.state.is_pressed(), session.runtime());
                }
                return self.key(&event.logical_key).filter(|_| event.state.is_pressed());
            }
            WindowEvent::Focused(false) => self.pilot.release_keys(),
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            WindowEvent::CursorMoved { position, .. } => {
                self.move_to(DVec2::new(position.x, position.y), session, size)
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. } => {
                let can_grab = *button == MouseButton::Left && !self.modifiers.shift_key();
                let grab = |start| Grab::along(session.view().ray(start, size), session.runtime()).filter(|_| can_grab);
                self.press =
                    self.cursor.map(|start| Press { button: *button, start, is_drag: false, grab: grab(start) });
            }
            WindowEvent::MouseInput { state: ElementState::Released, .. } => {
                if let Some(Press { button: MouseButton::Left, start, is_drag: false, .. }) = self.press.take() {
                    let ray = session.view().ray(start, size);
                    session.stage.runtime_mut().select(ray);
                }
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
                };
                self.steer(session, |orbit| orbit.zoom(notches));
            }
            _ => {}
        }
        None
    }

    /// Runs one tick, with what the user is pointing at and holding down.
    pub fn tick(&mut self, session: &mut Session, size: DVec2, dt: f64) {
        let ray = self.cursor.map(|cursor| session.view().ray(cursor, size));
        let runtime = session.stage.runtime_mut();
        runtime.hover(ray.map_or(Aim::NOTHING, Aim::from));
        if let (Some(Press { is_drag: true, grab: Some(grab), .. }), Some(ray)) = (&self.press, ray) {
            grab.pull(ray, runtime, dt);
        }
        self.pilot.drive(runtime, dt);
        session.stage.tick_by(dt);
        if self.pilot.is_chasing() {
            self.orbit = None;
            self.pilot.follow(session.stage.runtime_mut(), dt);
        }
    }

    pub fn has_moved_camera(&self) -> bool {
        self.orbit.is_some()
    }

    /// Forgets the body and the vehicle that the user holds, which belong to a scene that has gone.
    pub fn let_go(&mut self) {
        (self.press, self.pilot) = (None, Pilot::default());
    }

    fn key(&mut self, key: &Key) -> Option<Request> {
        match key {
            Key::Character(letter)
                if letter.eq_ignore_ascii_case("q") && (self.modifiers.control_key() || self.modifiers.super_key()) =>
            {
                Some(Request::Quit)
            }
            Key::Character(letter) if letter.eq_ignore_ascii_case("g") => Some(Request::ToggleGround),
            Key::Character(letter) if letter.eq_ignore_ascii_case("c") => Some(Request::ToggleColliders),
            Key::Character(letter) if letter.eq_ignore_ascii_case("p") => Some(Request::Pace(Pace::TogglePause)),
            Key::Character(sign) if sign == "." => Some(Request::Pace(Pace::Step)),
            Key::Character(sign) if sign == "+" || sign == "=" => Some(Request::Pace(Pace::Faster)),
            Key::Character(sign) if sign == "-" => Some(Request::Pace(Pace::Slower)),
            Key::Named(NamedKey::F5) => Some(Request::Restart),
            Key::Named(NamedKey::F12) => Some(Request::Screenshot),
            Key::Named(NamedKey::Home) => {
                self.orbit = None;
                self.pilot.stop_chasing();
                Some(Request::ResetCamera)
            }
            _ => None,
        }
    }

    fn move_to(&mut self, cursor: DVec2, session: &mut Session, size: DVec2) {
        let before = self.cursor.replace(cursor).unwrap_or(cursor);
        let Some(press) = &mut self.press else { return };
        press.is_drag |= cursor.distance(press.start) > CLICK_SLOP;
        if press.is_drag && press.grab.is_none() {
            let (heights, turns) =
                ((cursor - before) / size.y, press.button == MouseButton::Left && !self.modifiers.shift_key());
            self.steer(session, |orbit| if turns { orbit.turn(heights) } else { orbit.pan(heights) });
        }
    }

    fn steer(&mut self, session: &mut Session, change: impl FnOnce(&mut Orbit)) {
        self.pilot.stop_chasing();
        let orbit = self.orbit.get_or_insert_with(|| Orbit::from_view(session.view(), session.runtime()));
        change(orbit);
        session.stage.runtime_mut().set_camera(orbit.view());
    }
}
