//! Loading on a thread of its own, up to and including the scene's first frame.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::SystemTime;

use anyhow::{anyhow, ensure};
use gltf_runtime::LoadProgress;
use gltf_runtime::render::{Preparation, Settings};
use gltf_runtime::scenario::Action;

use super::canvas::Canvas;
use super::file_watcher::FileWatcher;
use super::timeline;
use crate::cli::WindowArgs;
use crate::session::Session;
use crate::{Verdict, files};

/// About what share of a load is over once the files are read. Preparing them for the GPU takes the rest.
const READING_SHARE: f32 = 0.5;

const CANCELLED: &str = "the load was cancelled";

pub struct Loading {
    pub args: WindowArgs,
    /// Whether these are the files that play now, so that the camera stays.
    pub is_restart: bool,
    files: LoadProgress,
    state: Arc<Mutex<State>>,
    worker: JoinHandle<anyhow::Result<Loaded>>,
}

#[derive(Default)]
struct State {
    progress: Progress,
    watch: FileWatcher,
    /// Empty until the files are read.
    preparations: Vec<Preparation>,
}

#[derive(Clone, Default)]
pub struct Progress {
    /// From 0 to 1.
    pub share: f32,
    pub doing: String,
}

pub struct Loaded {
    pub session: Session,
    pub verdict: Verdict,
    pub canvas: Canvas,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Loading {
    /// The scene is framed for a viewport whose width over height is `aspect_ratio`.
    pub fn start(
        args: WindowArgs,
        is_restart: bool,
        mut canvas: Canvas,
        settings: Settings,
        aspect_ratio: f64,
    ) -> Self {
        let (state, files) = (Arc::<Mutex<State>>::default(), LoadProgress::new());
        let (shared, own_args, own_files) = (state.clone(), args.clone(), files.clone());
        let worker = std::thread::spawn(move || {
            let mut session = open(&own_args, aspect_ratio, &shared, &own_files)?;
            let verdict = session.run_scenario().map_or(Verdict::Failed, |()| Verdict::Passed);
            timeline::start(&mut session);
            ensure!(!own_files.is_cancelled(), CANCELLED);
            lock(&shared).progress = Progress { share: READING_SHARE, doing: "Preparing images and shaders".into() };
            *canvas.renderer.settings_mut() = settings;
            let preparations = session.prepare(&mut canvas.renderer);
            lock(&shared).preparations = preparations.clone();
            canvas.warm_up(&session, &preparations, aspect_ratio);
            Ok(Loaded { session, verdict, canvas })
        });
        Self { args, is_restart, files, state, worker }
    }

    /// With several files, the bar waits for each to catch up with the one before.
    pub fn progress(&self) -> Progress {
        let State { progress, preparations, .. } = &mut *lock(&self.state);
        let prepared = preparations.iter().map(Preparation::fraction).sum::<f32>() / preparations.len().max(1) as f32;
        progress.share = progress.share.max(self.files.fraction() * READING_SHARE + prepared * (1.0 - READING_SHARE));
        progress.clone()
    }

    pub fn cancel(&self) {
        self.files.cancel();
    }

    pub fn is_cancelled(&self) -> bool {
        self.files.is_cancelled()
    }

    pub fn is_over(&self) -> bool {
        self.worker.is_finished() || self.is_cancelled()
    }

    /// The watch is on each file as it was when it was read, so that a save during the load is not missed.
    /// A load that was cancelled is left to stop by itself.
    pub fn finish(self) -> (anyhow::Result<Loaded>, FileWatcher) {
        let loaded = match self.is_cancelled() {
            true => Err(anyhow!(CANCELLED)),
            false => self.worker.join().unwrap_or_else(|_| Err(anyhow!("the loader stopped unexpectedly"))),
        };
        (loaded, std::mem::take(&mut lock(&self.state).watch))
    }
}

fn open(
    args: &WindowArgs,
    aspect_ratio: f64,
    state: &Arc<Mutex<State>>,
    files: &LoadProgress,
) -> anyhow::Result<Session> {
    let shared = state.clone();
    let on_read = move |path: &Path| {
        let State { progress, watch, .. } = &mut *lock(&shared);
        watch.add(path);
        progress.doing = format!("Reading {}", path.file_name().unwrap_or_default().display());
    };
    // A scenario that the recording replaces changes in every frame, and would restart the scene each time.
    if let Some(scenario) = &args.scene.scenario
        && !args.record.as_ref().is_some_and(|recording| files::is_same(recording, scenario))
    {
        on_read(scenario);
    }
    let loader = args.scene.loading.loader().on_read(on_read).progress(files);

    let seed = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as u32);
    let mut session = Session::load(&args.scene, &loader, seed.into())?;
    if let Some(path) = &args.record {
        session.stage.start_recording(files::folder_of(path));
    }
    session.apply_flags(&args.scene, &loader, aspect_ratio)?;
    // A scenario or a save must do here what it does headless.
    let is_fresh = args.scene.scenario.is_none() && args.scene.load.is_none();
    if is_fresh && !args.no_ground && session.runtime().lacks_ground() {
        session.act(Action::Ground(true));
    }
    Ok(session)
}
