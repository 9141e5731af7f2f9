//! `player FILE`: the window and its loop.

mod app;
mod camera;
mod clock;
mod controls;
mod easel;
mod fonts;
mod keys;
mod loading;
mod overlay;
mod panels;
mod pilot;
mod request;
mod screen;
mod speaker;
mod surface_state;
#[cfg(test)]
mod testing;
mod viewport;
mod watch;

use anyhow::Context;
use gltf_runtime::render::Settings;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use self::app::App;
use crate::cli::WindowArgs;
use crate::{Verdict, files};

/// Holds the app for as long as the event loop runs.
struct Shell<'a> {
    args: &'a WindowArgs,
    settings: Settings,
    app: Option<App>,
    outcome: anyhow::Result<Verdict>,
}

pub fn run(args: &WindowArgs) -> anyhow::Result<Verdict> {
    // A file that is broken may be mended while the window waits, but a wrong name will stay wrong.
    for file in args.scene.files.iter().chain(&args.scene.scenario) {
        file.metadata().with_context(|| format!("{}: cannot read the file", file.display()))?;
    }
    args.record.as_deref().map_or(Ok(()), files::check_writable)?;
    let mut shell = Shell { args, settings: args.picture.settings()?, app: None, outcome: Ok(Verdict::Passed) };
    let event_loop =
        EventLoop::new().context("cannot open a window; `player render FILE -o OUT.png` needs no display")?;
    event_loop.run_app(&mut shell)?;
    shell.outcome
}

impl Shell<'_> {
    fn stop(&mut self, event_loop: &ActiveEventLoop, error: anyhow::Error) {
        self.outcome = Err(error);
        event_loop.exit();
    }
}

impl ApplicationHandler for Shell<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match App::open(event_loop, self.args.clone(), self.settings.clone()) {
            Ok(app) => self.app = Some(app),
            Err(error) => self.stop(event_loop, error),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(app) = self.app.as_mut().filter(|_| !event_loop.exiting()) else { return };
        match app.handle(event) {
            Ok(()) if app.is_over => event_loop.exit(),
            Ok(()) => {}
            Err(error) => self.stop(event_loop, error),
        }
    }

    /// The surface must go before the connection to the display does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        if let Some(closed) = self.app.take().map(App::close).filter(|_| self.outcome.is_ok()) {
            self.outcome = closed;
        }
    }
}
