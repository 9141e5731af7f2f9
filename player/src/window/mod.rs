//! `player FILE`: the window and its loop.

mod clock;
mod controls;
mod grab;
mod orbit;
mod pilot;
mod screen;
mod watch;

use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use anyhow::Context;
use gltf_runtime::render::Settings;
use gltf_runtime::{Asset, Error};
use image::ImageFormat;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use self::clock::Clock;
use self::controls::{Controls, Request};
use self::screen::Screen;
use self::watch::Watch;
use crate::cli::WindowArgs;
use crate::session::Session;
use crate::{Verdict, files, terminal};

struct App {
    args: WindowArgs,
    settings: Settings,
    session: Session,
    controls: Controls,
    clock: Clock,
    watch: Watch,
    /// Why the last file that was dropped or saved is not the one that plays.
    load_error: Option<String>,
    /// Made once the event loop runs.
    screen: Option<Screen>,
    last_frame: Option<Instant>,
    ticks_left: Option<u64>,
    /// Whether the user has been told that there is no sound.
    has_lost_sound: bool,
    outcome: anyhow::Result<Verdict>,
}

pub fn run(args: &WindowArgs) -> anyhow::Result<Verdict> {
    let settings = args.picture.settings()?;
    let mut session = open(args)?;
    let verdict = session.run_scenario().map_or(Verdict::Failed, |()| Verdict::Passed);
    let event_loop =
        EventLoop::new().context("cannot open a window; `player render FILE -o OUT.png` needs no display")?;
    let ticks_left = args.scene.ticks;
    let mut app = App {
        args: args.clone(),
        settings,
        watch: watch(args, &session),
        session,
        controls: Controls::default(),
        clock: Clock::default(),
        load_error: None,
        screen: None,
        last_frame: None,
        ticks_left,
        has_lost_sound: false,
        outcome: Ok(verdict),
    };
    app.start_sound();
    event_loop.run_app(&mut app)?;
    app.outcome
}

fn open(args: &WindowArgs) -> anyhow::Result<Session> {
    let seed = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as u32);
    let mut session = Session::open(&args.scene, args.picture.aspect_ratio(), seed.into())?;
    // A scenario must do here what it does headless.
    if !args.no_ground && args.scene.scenario.is_none() && session.runtime().lacks_ground() {
        session.toggle_ground();
    }
    Ok(session)
}

fn watch(args: &WindowArgs, session: &Session) -> Watch {
    Watch::new(session.files().chain(args.scene.retarget.clone()).chain(args.scene.scenario.clone()).collect())
}

impl App {
    fn title(&self) -> String {
        let names: Vec<_> =
            self.session.files().filter_map(|path| Some(path.file_name()?.display().to_string())).collect();
        let subject = if names.is_empty() { "Drop a glTF file here".into() } else { names.join(", ") };
        let parts = [Some(subject), self.clock.remark(), self.load_error.clone(), Some("player".into())];
        terminal::inert(parts.into_iter().flatten().collect::<Vec<_>>().join(" - "))
    }

    fn show_title(&self) {
        self.screen.iter().for_each(|screen| screen.set_title(&self.title()));
    }

    /// A device plays in real time, so at any other pace there is no sound.
    fn start_sound(&mut self) {
        let runtime = self.session.stage.runtime_mut();
        runtime.set_master_volume(self.args.volume);
        if !self.clock.is_real_time() {
            runtime.close_audio();
        } else if self.args.volume > 0.0 && runtime.instances().any(|it| runtime.asset(it).is_ok_and(Asset::has_sound))
        {
            let opened = runtime.open_audio_device();
            self.note_sound(opened);
        }
    }

    fn note_sound(&mut self, state: Result<(), Error>) {
        if let Err(error) = state
            && !std::mem::replace(&mut self.has_lost_sound, true)
        {
            terminal::note(format_args!("warning: {error}; carrying on without sound"));
        }
    }

    fn frame(&mut self, event_loop: &ActiveEventLoop) -> anyhow::Result<()> {
        if self.watch.has_changed() {
            self.reload();
        }
        let Some(screen) = &mut self.screen else { return Ok(()) };
        let now = Instant::now();
        let elapsed = self.last_frame.replace(now).map_or(0.0, |last| (now - last).as_secs_f64());
        let (due, dt) = self.clock.ticks(elapsed, self.args.scene.dt);
        let count = self.ticks_left.unwrap_or(u64::MAX).min(due.into());
        (0..count).for_each(|_| self.controls.tick(&mut self.session, screen.size(), dt));
        self.ticks_left = self.ticks_left.map(|ticks| ticks - count);
        screen.draw(&self.session)?;
        let sound = self.session.stage.runtime_mut().check_audio_device();
        self.note_sound(sound);

        let is_time_up = self.args.scene.time.is_some_and(|seconds| self.session.runtime().time() >= seconds);
        if self.ticks_left == Some(0) || is_time_up {
            event_loop.exit();
        }
        Ok(())
    }

    /// Plays another file. What the command line said of the old one does not apply to it.
    fn replace(&mut self, file: PathBuf) {
        let mut args = self.args.clone();
        let scene = &mut args.scene;
        (scene.files, scene.scene, scene.camera, scene.scenario) = (vec![file], None, None, None);
        (scene.animation, scene.set, scene.eye, scene.variant) = (Vec::new(), Vec::new(), None, None);
        (scene.expression, scene.retarget) = (Vec::new(), None);
        if self.load(args).is_some() {
            self.controls = Controls::default();
            self.screen.iter_mut().for_each(Screen::reset_exposure);
        }
    }

    /// Starts the same files again as they are on disk now. The view stays, unless it follows the file's camera.
    fn reload(&mut self) {
        let Some(old) = self.load(self.args.clone()) else { return };
        if self.controls.has_moved_camera() || !self.session.has_own_camera {
            self.session.stage.runtime_mut().set_camera(old.view());
        }
        self.controls.let_go();
        self.outcome = Ok(self.session.run_scenario().map_or(Verdict::Failed, |()| Verdict::Passed));
    }

    /// Writes to the current folder, under the first free name.
    fn take_screenshot(&mut self) -> anyhow::Result<PathBuf> {
        let picture = self.screen.as_mut().context("there is no window")?.capture(&self.session)?;
        let mut names = (1..u32::MAX).map(|number| PathBuf::from(format!("screenshot-{number}.png")));
        let path = names.find(|path| path.symlink_metadata().is_err()).context("no name is free")?;
        files::write_picture(&path, &picture, ImageFormat::Png).map(|()| path)
    }

    /// Returns the session that it replaces. After an error, that one plays on.
    fn load(&mut self, args: WindowArgs) -> Option<Session> {
        let opened = open(&args).map_err(|error| format!("error: {error:#}"));
        self.load_error = opened.as_ref().err().inspect(|error| terminal::note(format_args!("{error}"))).cloned();
        let replaced = opened.ok().map(|session| {
            // The same files keep their watch, so that a save during the load is not missed.
            if !session.files().eq(self.session.files()) {
                self.watch = watch(&args, &session);
            }
            let mut old = std::mem::replace(&mut self.session, session);
            old.stage.runtime_mut().close_audio();
            (self.args, self.last_frame) = (args, None);
            self.start_sound();
            old
        });
        self.show_title();
        replaced
    }

    fn handle(&mut self, event_loop: &ActiveEventLoop, event: WindowEvent) -> anyhow::Result<()> {
        let Some(size) = self.screen.as_ref().map(Screen::size) else { return Ok(()) };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => self.frame(event_loop)?,
            WindowEvent::DroppedFile(file) => self.replace(file),
            event => match self.controls.handle(&event, &mut self.session, size) {
                Some(Request::Quit) => event_loop.exit(),
                Some(Request::ResetCamera) => self.session.aim_camera(&self.args.scene, size.x / size.y)?,
                Some(Request::Screenshot) => match self.take_screenshot() {
                    Ok(path) => terminal::note(format_args!("wrote {}", path.display())),
                    Err(error) => terminal::note(format_args!("error: {error:#}")),
                },
                Some(Request::Restart) => self.reload(),
                Some(Request::Pace(pace)) => {
                    self.clock.change(pace);
                    self.start_sound();
                    self.show_title();
                }
                Some(Request::ToggleGround) => self.session.toggle_ground(),
                Some(Request::ToggleColliders) => {
                    self.screen.iter_mut().for_each(|it| it.settings_mut().collider_outlines ^= true)
                }
                None => {}
            },
        }
        Ok(())
    }

    fn stop_on_error(&mut self, event_loop: &ActiveEventLoop, result: anyhow::Result<()>) {
        if let Err(error) = result {
            self.outcome = Err(error);
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let opened = Screen::open(event_loop, &self.title(), &self.args, self.settings.clone());
        let result = opened.map(|screen| self.screen = Some(screen));
        self.stop_on_error(event_loop, result);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let result = self.handle(event_loop, event);
        self.stop_on_error(event_loop, result);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the connection to the display does.
        self.screen = None;
    }
}
