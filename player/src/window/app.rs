//! What the window does in each frame, and when it is asked.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use gltf_runtime::render::{Quality, Settings};
use gltf_runtime::scenario::Action;
use image::ImageFormat;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;

use super::audio_output::AudioOutput;
use super::clock::Clock;
use super::controls::Controls;
use super::file_watcher::FileWatcher;
use super::loading::{Loaded, Loading};
use super::panels::{PanelContext, Panels};
use super::quality::QualityControl;
use super::request::{CameraMode, Request};
use super::screen::Screen;
use super::timeline::Scrubber;
use crate::cli::WindowArgs;
use crate::picture::QualityChoice;
use crate::session::Session;
use crate::{Verdict, files, terminal};

pub struct App {
    /// The arguments of the scene that is playing.
    args: WindowArgs,
    session: Session,
    verdict: Verdict,
    loading: Option<Loading>,
    watch: FileWatcher,

    screen: Screen,
    settings: Settings,
    quality: QualityControl,
    panels: Panels,
    controls: Controls,
    audio_output: AudioOutput,
    clock: Clock,
    scrubber: Scrubber,
    last_frame: Option<Instant>,
    ticks_left: Option<u64>,
    /// The scene's time once its scenario had run, which `--time` counts from.
    start_time: f64,
    /// How many times the user has asked for the file's next camera.
    camera_choice: usize,
    /// The viewport's width over its height, as the scene was last told it.
    aspect_ratio: Option<f64>,
    pub is_over: bool,
}

impl App {
    pub fn open(event_loop: &ActiveEventLoop, args: WindowArgs, mut settings: Settings) -> anyhow::Result<Self> {
        let screen = Screen::open(event_loop, &args)?;
        let quality = QualityControl::new(args.quality_choice(), screen.is_software(), screen.refresh_rate());
        quality.apply(&mut settings);
        let mut app = Self {
            session: Session::empty(),
            verdict: Verdict::Passed,
            loading: None,
            watch: FileWatcher::default(),
            screen,
            settings,
            quality,
            panels: Panels::default(),
            controls: Controls::default(),
            audio_output: AudioOutput::new(&args),
            clock: Clock::default(),
            scrubber: Scrubber::default(),
            last_frame: None,
            ticks_left: args.scene.ticks,
            start_time: 0.0,
            camera_choice: 0,
            aspect_ratio: None,
            is_over: false,
            args,
        };
        app.load(app.args.clone(), false);
        Ok(app)
    }

    pub fn close(mut self) -> anyhow::Result<Verdict> {
        let Some(path) = self.args.record.as_ref().filter(|_| !self.session.instances.is_empty()) else {
            return Ok(self.verdict);
        };
        if self.session.stage.finish_recording().is_some() {
            self.session.stage.check_recording().with_context(|| format!("cannot write {}", path.display()))?;
            terminal::note(format_args!("wrote {}", path.display()));
        }
        Ok(self.verdict)
    }

    pub fn handle(&mut self, event: WindowEvent) -> anyhow::Result<()> {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_over = true,
            WindowEvent::RedrawRequested => self.frame()?,
            WindowEvent::DroppedFile(file) => self.load(self.args.for_another(file), false),
            event => {
                self.screen.on_window_event(&event);
                if let Some(request) = self.controls.handle(&event, &mut self.session, self.screen.overlay()) {
                    self.handle_request(request);
                }
            }
        }
        Ok(())
    }

    fn frame(&mut self) -> anyhow::Result<()> {
        if let Some(loading) = self.loading.take_if(|loading| loading.is_over()) {
            self.finish_loading(loading);
        } else if self.loading.is_none() && self.watch.has_changed() {
            self.handle_request(Request::Restart);
        }
        self.screen.set_title(self.title());
        let now = Instant::now();
        let elapsed = now - self.last_frame.replace(now).unwrap_or(now);
        self.controls.update_capture(self.screen.overlay());
        self.audio_output.update(&mut self.session, self.clock.is_real_time());
        self.seek();
        // Single steps that were asked for are meant for the scene that is coming.
        if self.loading.is_none() || !(self.clock.is_paused() || self.session.instances.is_empty()) {
            self.tick(elapsed.as_secs_f64());
        }
        let seconds = elapsed.as_secs_f64().min(Clock::MAX_FRAME_SECONDS);
        self.controls.end_frame(&mut self.session, seconds, self.clock.is_paused());
        if let Err(error) = self.session.stage.check_recording() {
            self.report_recording_error(&error);
        }

        self.measure_quality(elapsed, now.elapsed());

        for request in self.show_panels() {
            self.handle_request(request);
        }
        self.quality.apply(&mut self.settings);
        self.screen.set_profiling(self.panels.is_profiling());
        let composed = Instant::now();
        let stats = self.screen.draw(&self.session, &self.settings, self.controls.viewport)?;
        self.panels.record_frame(elapsed, composed.elapsed(), stats);
        self.panels.record_passes(&self.screen.pass_times());
        Ok(())
    }

    /// A load takes processors and the queue from the frames beside it, so those do not count.
    fn measure_quality(&mut self, interval: Duration, host_time: Duration) {
        if self.loading.is_some() || self.session.instances.is_empty() || !self.screen.is_steady() {
            return;
        }
        let [.., width, height] = self.controls.viewport.pixels();
        if let Some(message) = self.quality.record_frame([width, height], interval, host_time) {
            self.panels.notices.notify_of_quality(&message);
        }
    }

    fn seek(&mut self) {
        let is_newly_watched = self.panels.instrument(&mut self.session);
        if self.scrubber.seek(&mut self.session, &mut self.controls) {
            self.screen.reset_exposure();
        } else if is_newly_watched && self.clock.is_paused() {
            // The tick that shows is run again, for the debugger to see.
            self.session.stage.seek(self.session.runtime().ticks());
        }
    }

    fn tick(&mut self, elapsed: f64) {
        let (due, dt) = self.clock.ticks(elapsed, self.args.scene.dt);
        let aspect_ratio = self.viewport_aspect_ratio();
        if self.aspect_ratio != Some(aspect_ratio) {
            self.aspect_ratio = Some(aspect_ratio);
            self.session.act(Action::AspectRatio(aspect_ratio));
        }
        for _ in 0..self.ticks_left.unwrap_or(u64::MAX).min(due.into()) {
            self.controls.tick(&mut self.session, dt);
            self.ticks_left = self.ticks_left.map(|ticks| ticks - 1);
            if self.panels.record_tick(&self.session).is_break() {
                self.clock.pause();
                break;
            }
        }
        let is_time_up =
            self.args.scene.time.is_some_and(|seconds| self.session.runtime().time() - self.start_time >= seconds);
        self.is_over |= self.ticks_left == Some(0) || is_time_up;
    }

    /// Before the first frame there is no viewport, and the size that was asked for stands in.
    fn viewport_aspect_ratio(&self) -> f64 {
        let viewport = self.controls.viewport;
        if viewport.is_empty() { self.args.picture.aspect_ratio() } else { viewport.aspect_ratio() }
    }

    fn show_panels(&mut self) -> Vec<Request> {
        let pointer = self.controls.pointer().map(|pixel| self.controls.viewport.within(pixel).as_uvec2());
        self.panels.read_meter(pointer, |pixel| self.screen.meter(pixel));
        let mut context = PanelContext {
            cursor: self.controls.cursor_icon(&self.session),
            prompt: self.controls.camera.prompt(&self.session),
            camera: self.controls.camera.mode(),
            progress: self.loading.as_ref().map(Loading::progress),
            is_recording: self.args.record.is_some(),
            session: &mut self.session,
            settings: &mut self.settings,
            quality: &mut self.quality,
            clock: &self.clock,
            audio_output: &self.audio_output,
            requests: Vec::new(),
        };
        self.screen.compose(|ui| self.controls.viewport = self.panels.show(ui, &mut context));
        context.requests
    }

    fn handle_request(&mut self, request: Request) {
        let (session, camera) = (&mut self.session, &mut self.controls.camera);
        let aspect_ratio = self.controls.viewport.aspect_ratio();
        match request {
            Request::Quit => self.is_over = true,
            Request::Restart => self.load(self.args.clone(), !self.session.instances.is_empty()),
            Request::CancelLoad => self.cancel_load(),
            Request::ShowScene(scene) => self.load(self.args.for_scene(scene), false),
            Request::Screenshot => match self.take_screenshot() {
                Ok(path) => self.panels.notices.notify(format!("wrote {}", path.display())),
                Err(error) => self.panels.notices.notify(format!("error: {error:#}")),
            },
            Request::Clock(command) => self.clock.change(command),
            Request::Seek(seek) => self.scrubber.request(seek, session, &mut self.clock),
            Request::Sound(settings) => self.audio_output.settings = settings,
            Request::ToggleGround => session.act(Action::Ground(!session.stage.has_ground())),
            Request::ToggleColliders => self.settings.collider_outlines ^= true,

            Request::Camera(mode) => {
                camera.set_mode(mode, session);
                self.panels.notices.show_camera_hint(mode);
            }
            Request::NextCameraMode => {
                let modes = CameraMode::available(session);
                let next = modes.iter().copied().skip_while(|mode| *mode != camera.mode()).nth(1).unwrap_or(modes[0]);
                self.handle_request(Request::Camera(next));
            }
            Request::LookThrough(node) => {
                camera.release(session);
                if let Some(Err(error)) = session.locate(node).map(|camera| session.look_through(camera)) {
                    self.panels.notices.notify(format!("error: {error:#}"));
                }
            }
            Request::NextSceneCamera => {
                let cameras: Vec<_> = session.runtime().cameras().collect();
                self.camera_choice += 1;
                let next = self.camera_choice.checked_rem(cameras.len());
                self.handle_request(next.map_or(Request::ResetCamera, |next| Request::LookThrough(cameras[next])));
            }
            Request::ResetCamera => {
                camera.release(session);
                self.camera_choice = 0;
                if let Err(error) = session.aim_camera(&self.args.scene, aspect_ratio) {
                    self.panels.notices.notify(format!("error: {error:#}"));
                }
            }
            Request::FrameSelection => camera.frame(self.panels.selection(session), aspect_ratio, session),

            Request::Inspect(node) => self.panels.inspect(node, session),
            Request::ToggleTools => self.panels.toggle_tools(),
            Request::TogglePanel(panel) => self.panels.toggle(panel),
        }
    }

    fn cancel_load(&self) {
        if let Some(loading) = &self.loading {
            loading.cancel();
        }
    }

    /// It takes the place of any load that is under way.
    fn load(&mut self, args: WindowArgs, is_restart: bool) {
        self.cancel_load();
        let (canvas, aspect_ratio) = (self.screen.new_canvas(), self.viewport_aspect_ratio());
        self.loading = Some(Loading::start(args, is_restart, canvas, self.settings.clone(), aspect_ratio));
    }

    /// After an error, the old scene plays on.
    fn finish_loading(&mut self, loading: Loading) {
        let (args, is_restart) = (loading.args.clone(), loading.is_restart);
        let is_cancelled = loading.is_cancelled();
        let (loaded, mut watch) = loading.finish();
        self.panels.notices.set_load_error(loaded.as_ref().err().filter(|_| !is_cancelled));
        match loaded {
            Ok(loaded) => self.replace_scene(loaded, is_restart),
            Err(_) if is_restart => {
                for path in self.watch.paths() {
                    watch.add(path);
                }
            }
            Err(_) if !self.session.instances.is_empty() => return,
            Err(_) => {
                self.verdict = Verdict::Broken;
                // In a timed run nobody is there to fix the file, and a save fits no file that has been changed.
                self.is_over |= args.scene.ticks.is_some() || args.scene.time.is_some() || args.scene.load.is_some();
            }
        }
        (self.args, self.watch) = (args, watch);
    }

    fn replace_scene(&mut self, Loaded { session, verdict, canvas }: Loaded, is_restart: bool) {
        let old = std::mem::replace(&mut self.session, session);
        self.start_time = self.session.runtime().time();
        (self.verdict, self.last_frame, self.aspect_ratio) = (verdict, None, None);
        self.screen.set_canvas(canvas);
        self.quality.reset();
        self.audio_output.reset();
        self.controls.clear_input();
        self.scrubber = Scrubber::default();
        self.panels.reset(is_restart);
        match is_restart {
            true => self.controls.camera.transfer_to(&old, &mut self.session),
            false => self.controls.camera = Default::default(),
        }
        self.start_writing_recording(!old.instances.is_empty());
    }

    /// Only a scene that has loaded replaces the file, so a failed reload costs the old recording nothing.
    fn start_writing_recording(&mut self, replaces_another: bool) {
        let Some(path) = self.args.record.clone().filter(|_| !self.session.instances.is_empty()) else { return };
        if let Err(error) = self.session.stage.record_to_file(&path) {
            self.report_recording_error(&error);
        } else if replaces_another {
            let reason = "a replay cannot change its files half way";
            self.panels.notices.notify(format!("note: {} starts again from here, since {reason}", path.display()));
        }
    }

    fn report_recording_error(&mut self, error: &std::io::Error) {
        self.panels.notices.notify(format!("warning: cannot write the recording: {error}; closing will try again"));
    }

    /// Writes to the current folder, under the first free name. One frame need not be fast, so no automatic scale applies.
    fn take_screenshot(&mut self) -> anyhow::Result<PathBuf> {
        let mut settings = self.settings.clone();
        settings.render_scale = self.quality.choice().render_scale.unwrap_or(1.0);
        let picture = self.screen.capture(&self.session, settings)?;
        let mut names = (1..u32::MAX).map(|number| PathBuf::from(format!("screenshot-{number}.png")));
        let path = names.find(|path| path.symlink_metadata().is_err()).context("no name is free")?;
        files::write_picture(&path, &picture, ImageFormat::Png).map(|()| path)
    }

    fn title(&self) -> String {
        let names: Vec<_> =
            self.session.files().filter_map(|path| Some(path.file_name()?.display().to_string())).collect();
        let subject = (!names.is_empty()).then(|| names.join(", "));
        let rewound = self.session.rewound_to().map(|tick| format!("rewound to tick {tick}"));
        let parts = [subject, self.clock.status(), rewound, self.panels.notices.load_error(), Some("player".into())];
        terminal::escape_controls(parts.into_iter().flatten().collect::<Vec<_>>().join(" - "))
    }
}

impl WindowArgs {
    pub fn quality_choice(&self) -> QualityChoice {
        self.picture.quality_choice(self.full_quality.then_some(Quality::High))
    }

    /// For another file. What the command line said of the old one does not apply to it.
    fn for_another(&self, file: PathBuf) -> Self {
        let mut args = self.clone();
        let scene = &mut args.scene;
        (scene.files, scene.scene, scene.camera, scene.scenario) = (vec![file], None, None, None);
        (scene.animation, scene.set, scene.eye, scene.variant) = (Vec::new(), Vec::new(), None, None);
        (scene.expression, scene.retarget, scene.bone_map, scene.load) = (Vec::new(), None, None, None);
        args
    }

    fn for_scene(&self, scene: usize) -> Self {
        let mut args = self.clone();
        (args.scene.scene, args.scene.load) = (Some(scene.into()), None);
        args
    }
}
