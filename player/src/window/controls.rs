//! The mouse and the keyboard.

use gltf_runtime::Aim;
use gltf_runtime::glam::DVec2;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, ModifiersState, NamedKey};

use super::orbit::Orbit;
use crate::session::Session;

/// A press that strays less than this many pixels is a click, not a drag.
const CLICK_SLOP: f64 = 5.0;

/// How many pixels of touchpad scrolling make one notch of a wheel.
const PIXELS_PER_NOTCH: f64 = 50.0;

pub enum Request {
    Quit,
    ResetCamera,
}

struct Press {
    button: MouseButton,
    start: DVec2,
    is_drag: bool,
}

#[derive(Default)]
pub struct Controls {
    /// In pixels; `None` outside the window.
    cursor: Option<DVec2>,
    press: Option<Press>,
    modifiers: ModifiersState,
    /// `None` until the user takes over from the scene's own camera.
    orbit: Option<Orbit>,
}

impl Controls {
    pub fn handle(&mut self, event: &WindowEvent, session: &mut Session, size: DVec2) -> Option<Request> {
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                return self.key(&event.logical_key);
            }
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            WindowEvent::CursorMoved { position, .. } => {
                self.move_to(DVec2::new(position.x, position.y), session, size)
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. } => {
                self.press = self.cursor.map(|start| Press { button: *button, start, is_drag: false });
            }
            WindowEvent::MouseInput { state: ElementState::Released, .. } => {
                if let Some(Press { button: MouseButton::Left, start, is_drag: false }) = self.press.take() {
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

    /// Points the hover at what is under the cursor now.
    pub fn hover(&self, session: &mut Session, size: DVec2) {
        let aim = self.cursor.map_or(Aim::NOTHING, |cursor| session.view().ray(cursor, size).into());
        session.stage.runtime_mut().hover(aim);
    }

    fn key(&mut self, key: &Key) -> Option<Request> {
        match key {
            Key::Character(letter)
                if letter.eq_ignore_ascii_case("q") && (self.modifiers.control_key() || self.modifiers.super_key()) =>
            {
                Some(Request::Quit)
            }
            Key::Named(NamedKey::Home) => {
                self.orbit = None;
                Some(Request::ResetCamera)
            }
            _ => None,
        }
    }

    fn move_to(&mut self, cursor: DVec2, session: &mut Session, size: DVec2) {
        let before = self.cursor.replace(cursor).unwrap_or(cursor);
        let Some(press) = &mut self.press else { return };
        press.is_drag |= cursor.distance(press.start) > CLICK_SLOP;
        if press.is_drag {
            let (heights, turns) =
                ((cursor - before) / size.y, press.button == MouseButton::Left && !self.modifiers.shift_key());
            self.steer(session, |orbit| if turns { orbit.turn(heights) } else { orbit.pan(heights) });
        }
    }

    fn steer(&mut self, session: &mut Session, change: impl FnOnce(&mut Orbit)) {
        let orbit = self.orbit.get_or_insert_with(|| Orbit::from_view(session.view(), session.runtime()));
        change(orbit);
        session.stage.runtime_mut().set_camera(orbit.view());
    }
}
