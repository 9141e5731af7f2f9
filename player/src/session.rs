//! From the command line to a running scene, and the record of what it did.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use gltf_runtime::scenario::{Scenario, ScenarioError, Stage};
use gltf_runtime::{
    Diagnostic, Event, EventKind, Instance, Key, Loader, Playback, Runtime, SpawnOptions, View, Viewpoint,
};

use crate::cli::{LoadArgs, SceneArgs};
use crate::terminal;

const KEPT_EVENTS: usize = 10_000;

pub struct Session {
    pub stage: Stage,
    /// One for each file.
    pub instances: Vec<Instance>,
    /// Whether the scene is aimed through one of its own cameras.
    pub has_own_camera: bool,
    ground: Option<Instance>,
    scenario: Option<Scenario>,
    history: Arc<Mutex<History>>,
    pub load_time: Duration,
    pub tick_time: Duration,
}

/// Events and warnings, each with the number of the file that it came from.
#[derive(Default)]
pub struct History {
    pub events: VecDeque<(usize, Event)>,
    /// How many events came before those that are kept.
    pub earlier_events: u64,
    pub warnings: Vec<(usize, Diagnostic)>,
    file_names: Vec<String>,
    keeps_contacts: bool,
}

impl LoadArgs {
    pub fn loader(&self) -> Loader {
        let loader = Loader::new().strict(self.strict);
        self.root.iter().fold(loader, Loader::root)
    }
}

fn direct_avatars(stage: &mut Stage, args: &SceneArgs) -> anyhow::Result<()> {
    for (address, weight) in &args.expression {
        let (instance, name) = stage.resolve(address)?;
        stage
            .runtime_mut()
            .character(instance)
            .and_then(|mut it| it.set_expression(name, *weight))
            .context("--expression")?;
    }
    let Some(file) = &args.retarget else { return Ok(()) };
    let source = args.loading.loader().open(file)?;
    source.warnings().iter().for_each(|warning| terminal::note(format_args!("warning: {}: {warning}", source.name())));
    let clip = source.first_motion().with_context(|| format!("--retarget: {} has no animation", source.name()))?;
    let (instance, _) = stage.resolve("")?;
    let mut character = stage.runtime_mut().character(instance).context("--retarget")?;
    character.play(&source, clip, Playback::looping()).context("--retarget")?;
    if character.is_skeleton_inferred() {
        terminal::note(format_args!("note: the avatar maps no humanoid, so its bones are inferred from their names"));
    }
    Ok(())
}

impl Session {
    /// Loads the files and sets the scene up, for a picture of this width over height.
    pub fn open(args: &SceneArgs, aspect_ratio: f64, default_seed: u64) -> anyhow::Result<Self> {
        let scenario = args.scenario.as_ref().map(Scenario::open).transpose()?;
        let files = scenario.as_ref().filter(|_| args.files.is_empty()).map_or(&args.files[..], Scenario::scenes);
        let seed = args.seed.or(scenario.as_ref().map(|scenario| scenario.seed().unwrap_or(0))).unwrap_or(default_seed);
        let dt = args.dt.or(scenario.as_ref().and_then(Scenario::dt)).unwrap_or(Stage::DT);

        let began = Instant::now();
        let mut runtime = Runtime::with_seed(seed);
        runtime.set_tracing(args.trace);
        let mut history = History { keeps_contacts: args.contacts, ..History::default() };
        for (number, file) in files.iter().enumerate() {
            let asset = args.loading.loader().open(file)?;
            history.file_names.push(asset.name().to_owned());
            asset.warnings().iter().for_each(|warning| history.warn(number, warning.clone()));
            let options =
                SpawnOptions::new().autoplay(args.animation.is_empty() && (number > 0 || args.retarget.is_none()));
            let options = args.scene.iter().filter(|_| number == 0).cloned().fold(options, SpawnOptions::scene);
            runtime.spawn_with(&asset, &options).with_context(|| asset.name().to_owned())?;
        }

        let instances: Vec<Instance> = runtime.instances().collect();
        let ground = (args.ground || scenario.as_ref().is_some_and(Scenario::has_ground)).then(|| runtime.add_ground());
        let mut stage = Stage::new(runtime, dt);
        if let Some(key) = &args.variant {
            let (instance, variant) = stage.resolve_key(key)?;
            stage.runtime_mut().set_variant(instance, variant).context("--variant")?;
        }
        for key in &args.animation {
            let (instance, clip) = stage.resolve_key(key)?;
            stage.runtime_mut().play(instance, clip, Playback::looping()).context("--animation")?;
        }
        for (address, value) in &args.set {
            stage.set(address, value.clone()).context("--set")?;
        }
        direct_avatars(&mut stage, args)?;
        let load_time = began.elapsed();

        let history = Arc::new(Mutex::new(history));
        let (shared, numbered) = (history.clone(), instances.clone());
        stage.observe(move |event| {
            lock(&shared).record(numbered.iter().position(|known| *known == event.instance).unwrap_or(0), event)
        });
        let mut session = Self {
            stage,
            instances,
            has_own_camera: false,
            ground,
            scenario,
            history,
            load_time,
            tick_time: Duration::ZERO,
        };
        session.aim_camera(args, aspect_ratio)?;
        Ok(session)
    }

    /// As [`Session::open`], for a run without a window, which needs something to run.
    pub fn open_headless(args: &SceneArgs, aspect_ratio: f64) -> anyhow::Result<Self> {
        let session = Self::open(args, aspect_ratio, 0)?;
        ensure!(!session.instances.is_empty(), "give a FILE, or a --scenario that names a scene");
        Ok(session)
    }

    pub fn aim_camera(&mut self, args: &SceneArgs, aspect_ratio: f64) -> anyhow::Result<()> {
        let find = |key: &Key| {
            let (instance, key) = self.stage.resolve_key(key)?;
            self.runtime().find_camera(instance, key)
        };
        let viewpoint = match (&args.camera, args.eye.zip(args.target)) {
            (Some(key), _) => find(key).context("--camera")?.into(),
            (None, Some((eye, target))) => {
                ensure!(eye != target, "--eye and --target must differ");
                args.yfov.map(f64::to_radians).into_iter().fold(View::look_at(eye, target), View::with_yfov).into()
            }
            (None, None) => self.runtime().default_viewpoint(aspect_ratio),
        };
        self.has_own_camera = matches!(viewpoint, Viewpoint::Camera(_));
        self.stage.runtime_mut().set_camera(viewpoint);
        Ok(())
    }

    /// Adds the ground plane, or takes it away.
    pub fn toggle_ground(&mut self) {
        let runtime = self.stage.runtime_mut();
        match self.ground.take() {
            Some(ground) => drop(runtime.despawn(ground)),
            None => self.ground = Some(runtime.add_ground()),
        }
    }

    /// The scene's files, as they were named.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.instances.iter().filter_map(|instance| Some(self.runtime().asset(*instance).ok()?.name().into()))
    }

    pub fn runtime(&self) -> &Runtime {
        self.stage.runtime()
    }

    pub fn view(&self) -> View {
        self.runtime().view().expect("opening a session sets its camera")
    }

    /// The ticks that `--ticks` or `--time` ask for.
    fn requested_ticks(&self, args: &SceneArgs) -> Option<u64> {
        args.ticks.or(args.time.map(|seconds| self.stage.ticks_in(seconds)))
    }

    pub fn run_scenario(&mut self) -> Result<(), ScenarioError> {
        let began = Instant::now();
        let outcome = self.scenario.iter().try_for_each(|scenario| scenario.run_on(&mut self.stage));
        self.tick_time += began.elapsed();
        outcome.inspect_err(|failure| terminal::note(format_args!("FAIL {failure}")))
    }

    /// Runs the scenario and then the ticks. Without a scenario, those are `default_ticks` unless asked for.
    pub fn run(&mut self, args: &SceneArgs, default_ticks: u64) -> Result<(), ScenarioError> {
        self.run_scenario()?;
        let began = Instant::now();
        for _ in 0..self.requested_ticks(args).unwrap_or(if self.scenario.is_some() { 0 } else { default_ticks }) {
            self.stage.tick();
        }
        self.tick_time += began.elapsed();
        Ok(())
    }

    pub fn history(&self) -> MutexGuard<'_, History> {
        lock(&self.history)
    }
}

fn lock(history: &Mutex<History>) -> MutexGuard<'_, History> {
    history.lock().unwrap_or_else(PoisonError::into_inner)
}

impl History {
    pub fn warn(&mut self, file: usize, warning: Diagnostic) {
        terminal::note(format_args!("warning: {}: {warning}", self.file_names[file]));
        self.warnings.push((file, warning));
    }

    fn record(&mut self, file: usize, event: &Event) {
        match &event.kind {
            EventKind::Log { message, .. } => terminal::note(format_args!("log: {message}")),
            EventKind::Flow { node, operation, socket, .. } => {
                terminal::note(format_args!("trace: tick {}: node {node} {operation} {socket}", event.tick));
            }
            EventKind::Halted(cause) => self.warn(file, cause.clone()),
            EventKind::ContactBegin { .. } | EventKind::ContactEnd { .. } if !self.keeps_contacts => {}
            _ => {
                if self.events.len() == KEPT_EVENTS {
                    self.events.pop_front();
                    self.earlier_events += 1;
                }
                self.events.push_back((file, event.clone()));
            }
        }
    }
}
