//! A game that owns its window, its loop and its device: `cargo run --example game`.
//!
//! It spawns a hundred doors and draws a ball of its own among them. The ball asks each door that it comes to
//! to open, and the doors' graphs tell the game when they have. A click on a button works too.
//! With a number, as in `cargo run --example game 10`, it ends once that many have opened.

mod ball;
mod window;
mod world;

use winit::application::ApplicationHandler;
use winit::event::{ElementState, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use self::window::Display;
use self::world::World;

struct Game {
    world: World,
    display: Option<Display>,
    cursor: [f64; 2],
    last_frame: std::time::Instant,
    goal: usize,
}

fn main() -> anyhow::Result<()> {
    let goal = std::env::args().nth(1).map_or(Ok(usize::MAX), |count| count.parse())?;
    let mut game =
        Game { world: World::new()?, display: None, cursor: [0.0; 2], last_frame: std::time::Instant::now(), goal };
    Ok(EventLoop::new()?.run_app(&mut game)?)
}

impl ApplicationHandler for Game {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.display = Some(Display::open(event_loop).expect("a window and a GPU"));
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(display) = &mut self.display else { return };
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::CursorMoved { position, .. } => self.cursor = position.into(),
            WindowEvent::MouseInput { state: ElementState::Pressed, .. } => {
                let ray = self.world.view().ray(self.cursor, display.size().map(f64::from));
                self.world.runtime.select(ray);
            }
            WindowEvent::RedrawRequested => {
                let elapsed = std::mem::replace(&mut self.last_frame, std::time::Instant::now()).elapsed();
                self.world.update(elapsed.as_secs_f64().min(0.25)).expect("every door has the same graph");
                display.draw(&self.world);
                if self.world.opened >= self.goal {
                    event_loop.exit();
                }
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.display = None;
    }
}
