//! Beacon, a third-person game: `cargo run --release --example game`.
//!
//! Ring the gong, cross the gap, take the car over the ramp and light the lighthouse. `play/` is the game, and needs
//! no window. This file gives it the keyboard and the mouse, and `display.rs` draws it.

mod display;
mod play;

use std::time::Instant;

use gltf_runtime::glam::DVec2;
use winit::application::ApplicationHandler;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::WindowId;

use self::display::Display;
use self::play::{Button, Game, Input};

/// A slow frame counts as this many seconds at most.
const LONGEST_FRAME: f64 = 0.1;

struct App {
    game: Game,
    input: Input,
    display: Option<Display>,
    cursor: DVec2,
    is_dragging: bool,
    last_frame: Instant,
    failure: Option<anyhow::Error>,
}

fn main() -> anyhow::Result<()> {
    let mut game = Game::new("beacon.save".into())?;
    if let Err(error) = game.runtime.open_audio_device() {
        eprintln!("playing with no sound: {error}");
    }
    let (input, cursor, last_frame) = (Input::default(), DVec2::ZERO, Instant::now());
    let mut app = App { game, input, display: None, cursor, is_dragging: false, last_frame, failure: None };
    EventLoop::new()?.run_app(&mut app)?;
    app.failure.map_or(Ok(()), Err)
}

fn button(key: KeyCode) -> Option<Button> {
    Some(match key {
        KeyCode::KeyW | KeyCode::ArrowUp => Button::Forward,
        KeyCode::KeyS | KeyCode::ArrowDown => Button::Back,
        KeyCode::KeyA | KeyCode::ArrowLeft => Button::Left,
        KeyCode::KeyD | KeyCode::ArrowRight => Button::Right,
        KeyCode::Space => Button::Jump,
        KeyCode::KeyE => Button::Use,
        KeyCode::KeyF => Button::Throw,
        KeyCode::KeyR => Button::Retry,
        KeyCode::F5 => Button::Save,
        KeyCode::F9 => Button::Load,
        _ => return None,
    })
}

impl App {
    fn frame(&mut self) -> anyhow::Result<()> {
        let now = Instant::now();
        self.game.update(&self.input, (now - self.last_frame).as_secs_f64().min(LONGEST_FRAME))?;
        self.last_frame = now;
        self.input.end_frame();
        if let Some(display) = &mut self.display {
            display.set_title(self.game.status()?);
            display.draw(&self.game.runtime, &self.game.view);
        }
        Ok(())
    }

    fn fail(&mut self, event_loop: &ActiveEventLoop, error: anyhow::Error) {
        self.failure = Some(error);
        event_loop.exit();
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match Display::open(event_loop, &self.game.assets) {
            Ok(display) => self.display = Some(display),
            Err(error) => self.fail(event_loop, error),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key: PhysicalKey::Code(key), state, .. }, ..
            } => match button(key) {
                Some(button) => self.input.set(button, state.is_pressed()),
                None if key == KeyCode::Escape => event_loop.exit(),
                None => {}
            },
            WindowEvent::MouseInput { state, .. } => self.is_dragging = state.is_pressed(),
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = DVec2::new(position.x, position.y);
                if let Some(display) = self.display.as_ref().filter(|_| self.is_dragging) {
                    self.input.drag += (cursor - self.cursor) / f64::from(display.size()[1]);
                }
                self.cursor = cursor;
            }
            WindowEvent::RedrawRequested => {
                if let Err(error) = self.frame() {
                    self.fail(event_loop, error);
                }
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.display = None;
    }
}
