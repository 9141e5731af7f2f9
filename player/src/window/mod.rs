//! `player FILE`: the window and its loop.

mod app;
mod audio_output;
mod camera;
mod canvas;
mod clock;
mod controls;
mod file_watcher;
mod fonts;
mod keys;
mod loading;
mod overlay;
mod panels;
mod quality;
mod request;
mod screen;
mod surface_state;
#[cfg(test)]
mod testing;
mod timeline;
mod vehicle_input;
mod viewport;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
struct EventHandler<'a> {
    args: &'a WindowArgs,
    settings: Settings,
    app: Option<App>,
    is_interrupted: Arc<AtomicBool>,
    outcome: anyhow::Result<Verdict>,
}

pub fn run(args: &WindowArgs) -> anyhow::Result<Verdict> {
    // A file that is broken may be fixed while the window waits, but a wrong name will stay wrong.
    for file in args.scene.files.iter().chain(&args.scene.scenario).chain(&args.scene.load) {
        file.metadata().with_context(|| format!("{}: cannot read the file", file.display()))?;
    }
    let is_interrupted = Arc::default();
    if let Some(path) = &args.record {
        files::check_writable(path)?;
        close_on_interrupt(&is_interrupted).context("cannot catch Ctrl+C")?;
    }
    let settings = args.picture.settings()?;
    let mut handler = EventHandler { args, settings, app: None, is_interrupted, outcome: Ok(Verdict::Passed) };
    let event_loop =
        EventLoop::new().context("cannot open a window; `player render FILE -o OUT.png` needs no display")?;
    event_loop.run_app(&mut handler)?;
    handler.outcome
}

/// Has Ctrl+C set a flag, so that a recording can end with its expectations. A second one kills the program as usual.
fn close_on_interrupt(flag: &Arc<AtomicBool>) -> std::io::Result<()> {
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, flag.clone())?;
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(())
}

impl EventHandler<'_> {
    fn stop(&mut self, event_loop: &ActiveEventLoop, error: anyhow::Error) {
        self.outcome = Err(error);
        event_loop.exit();
    }
}

impl ApplicationHandler for EventHandler<'_> {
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

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.is_interrupted.load(Ordering::Relaxed) {
            event_loop.exit();
        }
    }

    /// The surface must go before the connection to the display does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        let Some(app) = self.app.take() else { return };
        let closed = app.close();
        if self.outcome.is_ok() {
            self.outcome = closed;
        }
    }
}
