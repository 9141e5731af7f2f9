//! The mouse and the keyboard, when no panel has captured them.

use egui::CursorIcon;
use gltf_runtime::Ray;
use gltf_runtime::glam::DVec2;
use gltf_runtime::scenario::{Action, Pointing};
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::ModifiersState;

use super::camera::Camera;
use super::keys::{self, KeyState};
use super::request::{CameraMode, Request};
use super::viewport::Viewport;
use crate::session::Session;

/// A press that strays less than this many pixels is a click, not a drag.
const CLICK_SLOP: f64 = 5.0;

/// How many pixels of touchpad scrolling make one notch of a wheel.
const PIXELS_PER_NOTCH: f64 = 50.0;

struct Press {
    button: MouseButton,
    start: DVec2,
    is_drag: bool,
    /// Whether it is on a body, which a drag moves in place of the camera.
    has_grabbed: bool,
}

#[derive(Default)]
pub struct Controls {
    pub camera: Camera,
    pub viewport: Viewport,
    /// In the window's pixels; `None` outside it.
    cursor: Option<DVec2>,
    is_over_panel: bool,
    press: Option<Press>,
    modifiers: ModifiersState,
    keys: KeyState,
    /// What the scene was last told of the pointer: where it hovers, and where it drags to.
    hovered: Option<Ray>,
    dragged: Option<Ray>,
    has_ever_grabbed: bool,
    /// Whether the scene has the input of another tick, which a seek brought back.
    has_stale_input: bool,
}

/// Which input the panels take from the scene.
pub trait InputCapture {
    fn captures_pointer(&self, pixel: DVec2) -> bool;
    fn is_typing(&self) -> bool;
}

impl Controls {
    pub fn handle(
        &mut self,
        event: &WindowEvent,
        session: &mut Session,
        panels: &impl InputCapture,
    ) -> Option<Request> {
        self.update_capture(panels);
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                if !(event.state.is_pressed() && (panels.is_typing() || keys::is_command(self.modifiers))) {
                    self.keys.on_key_event(event);
                }
                return keys::request(event, self.modifiers).filter(|it| *it == Request::Quit || !panels.is_typing());
            }
            // The window will get no event for keys that are released.
            WindowEvent::Focused(false) => self.keys = KeyState::default(),
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            WindowEvent::CursorMoved { position, .. } => self.move_to(DVec2::new(position.x, position.y), session),
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. } => self.press(*button, session),
            WindowEvent::MouseInput { state: ElementState::Released, button, .. } => {
                return self.release(*button, session);
            }
            WindowEvent::MouseWheel { delta, .. } if !self.is_over_panel => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
                };
                self.camera.scroll(notches, session);
            }
            _ => {}
        }
        None
    }

    /// Panels and the window's size change under a pointer that is still.
    pub fn update_capture(&mut self, panels: &impl InputCapture) {
        self.is_over_panel =
            self.cursor.is_some_and(|cursor| panels.captures_pointer(cursor) || !self.viewport.contains(cursor));
    }

    /// The pointer's place in the window, if it is on the scene or is dragging it.
    pub fn pointer(&self) -> Option<DVec2> {
        self.cursor.filter(|_| !self.is_over_panel || self.press.is_some())
    }

    fn ray(&self, session: &Session) -> Option<Ray> {
        self.pointer().map(|pixel| self.viewport.ray(session.view(), pixel))
    }

    fn press(&mut self, button: MouseButton, session: &mut Session) {
        let (Some(start), Some(ray), None) = (self.pointer(), self.ray(session), &self.press) else { return };
        let has_grabbed = button == MouseButton::Left && self.modifiers.is_empty() && can_grab(ray, session);
        if has_grabbed {
            self.has_ever_grabbed = true;
            session.act(Action::Grab(Some(ray)));
        }
        self.press = Some(Press { button, start, is_drag: false, has_grabbed });
    }

    fn release(&mut self, button: MouseButton, session: &mut Session) -> Option<Request> {
        let press = self.press.take_if(|press| press.button == button)?;
        if press.has_grabbed {
            self.dragged = None;
            session.act(Action::Grab(None));
        }
        let is_click = press.button == MouseButton::Left && !press.is_drag;
        let ray = is_click.then(|| self.viewport.ray(session.view(), press.start))?;
        if keys::is_command(self.modifiers) {
            return session.runtime().pick(ray).map(|hit| Request::Inspect(hit.node));
        }
        // A stray click must not cost the ticks that follow on the timeline.
        if session.rewound_to().is_none() || session.runtime().is_clickable(ray) {
            session.act(Action::Select(Pointing::Ray(ray)));
        }
        None
    }

    fn move_to(&mut self, cursor: DVec2, session: &mut Session) {
        let before = self.cursor.unwrap_or(cursor);
        self.cursor = Some(cursor);
        let Some(press) = &mut self.press else { return };
        press.is_drag |= cursor.distance(press.start) > CLICK_SLOP;
        if press.is_drag && !press.has_grabbed {
            let pans = press.button != MouseButton::Left || self.modifiers.shift_key();
            self.camera.drag((cursor - before) / self.viewport.size().y, pans, session);
        }
    }

    /// Runs one tick, with what the user is pointing at and holding down.
    pub fn tick(&mut self, session: &mut Session, dt: f64) {
        let ray = self.ray(session);
        if self.hovered != ray || self.has_stale_input {
            self.hovered = ray;
            session.act(Action::Hover(ray.map(Pointing::Ray)));
        }
        if self.has_stale_input {
            self.has_stale_input = false;
            self.release_stale_input(session);
        }
        if let (Some(Press { is_drag: true, has_grabbed: true, .. }), Some(ray)) = (&self.press, ray)
            && self.dragged != Some(ray)
        {
            self.dragged = Some(ray);
            session.act(Action::Drag(ray));
        }
        self.camera.tick(&self.keys, session, dt);
        self.keys.clear_taps();
    }

    /// Catches up with a scene that has gone to another tick. It changes nothing there but the camera.
    pub fn follow_seek(&mut self, session: &mut Session) {
        self.press.take_if(|press| press.has_grabbed);
        (self.dragged, self.has_stale_input) = (None, true);
        self.camera.follow_seek(session);
    }

    /// Lets go of what the user held in the tick that play goes on from, and does not hold now.
    fn release_stale_input(&mut self, session: &mut Session) {
        if self.has_ever_grabbed && !self.press.as_ref().is_some_and(|press| press.has_grabbed) {
            session.act(Action::Grab(None));
        }
        self.camera.release_stale_input(session);
    }

    /// Ends a frame that took this many real seconds.
    pub fn end_frame(&mut self, session: &mut Session, seconds: f64, is_paused: bool) {
        self.camera.fly(&self.keys, session, seconds);
        // In slow motion a frame may have no tick, and a tap must wait for one.
        if is_paused || self.camera.mode() == CameraMode::Fly {
            self.keys.clear_taps();
        }
    }

    /// Forgets what the user held and hovered, which belongs to a scene that has gone.
    pub fn clear_input(&mut self) {
        (self.press, self.hovered, self.dragged) = (None, None, None);
        (self.has_ever_grabbed, self.has_stale_input) = (false, false);
    }

    /// `None` where the pointer is not the scene's.
    pub fn cursor_icon(&self, session: &Session) -> Option<CursorIcon> {
        let ray = self.ray(session)?;
        Some(match &self.press {
            Some(Press { is_drag: true, has_grabbed: true, .. }) => CursorIcon::Grabbing,
            Some(Press { is_drag: true, .. }) => CursorIcon::Default,
            _ if keys::is_command(self.modifiers) => CursorIcon::Crosshair,
            _ if session.runtime().is_clickable(ray) => CursorIcon::PointingHand,
            _ if can_grab(ray, session) => CursorIcon::Grab,
            _ => CursorIcon::Default,
        })
    }
}

/// In the past, a drag moves the camera even if it starts on a body, so that looking around changes nothing.
fn can_grab(ray: Ray, session: &Session) -> bool {
    session.rewound_to().is_none() && session.stage.can_grab(ray)
}

#[cfg(test)]
mod tests {
    use gltf_runtime::View;

    use super::*;
    use crate::window::testing::asset;

    #[test]
    fn the_cursor_shows_what_can_be_clicked_or_carried() {
        let (mut controls, mut session) = (Controls::default(), asset("demo.glb"));
        controls.viewport = Viewport::new(egui::Rect::from_x_y_ranges(10.0..=60.0, 0.0..=50.0), 2.0);
        controls.cursor = Some(DVec2::new(70.0, 50.0));
        let icons = ["Button", "Car", "Bench"].map(|node| {
            let target = session.position(node);
            session.act(Action::Look(View::look_at(target + gltf_runtime::glam::DVec3::new(0.0, 1.0, 2.0), target)));
            controls.cursor_icon(&session).unwrap()
        });
        assert_eq!(icons, [CursorIcon::PointingHand, CursorIcon::Grab, CursorIcon::Default]);
    }
}
