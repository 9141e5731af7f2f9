//! From the command line to a running scene, and running it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use gltf_runtime::hecs::Entity;
use gltf_runtime::scenario::{Action, Scenario, ScenarioError, Setup, Stage};
use gltf_runtime::{Asset, EventQueue, Instance, Key, Loader, Node, Runtime, View, Viewpoint};

use crate::cli::{LoadArgs, SceneArgs};
use crate::history::{History, OptionalEvents};
use crate::{retarget, terminal};

pub struct Session {
    pub stage: Stage,
    /// One for each file.
    pub instances: Vec<Instance>,
    /// The file and the node, if the scene was last aimed through one of its own cameras.
    pub own_camera: Option<(usize, usize)>,
    /// The file that can be walked in third person. Only a window asks.
    avatar: OnceLock<Option<usize>>,
    scenario: Option<Scenario>,
    history: Arc<Mutex<History>>,
    /// The ticks that the save had, if it started from one.
    pub loaded_ticks: Option<u64>,
    pub load_time: Duration,
    pub tick_time: Duration,
}

impl LoadArgs {
    pub fn loader(&self) -> Loader {
        let loader = Loader::new().strict(self.strict);
        match &self.root {
            Some(root) => loader.root(root),
            None => loader,
        }
    }
}

/// A pointer, name or index within one of the files, as a [`Stage`] takes it.
pub fn address(file: usize, within: impl std::fmt::Display) -> String {
    let within = within.to_string();
    if file == 0 && !within.contains(':') { within } else { format!("{file}:{within}") }
}

pub fn indexed(file: usize, index: usize) -> Key {
    if file == 0 { Key::Index(index) } else { Key::Name(address(file, index)) }
}

impl Session {
    /// With no file in it.
    pub fn empty() -> Self {
        let mut runtime = Runtime::new();
        runtime.set_camera(runtime.default_viewpoint(Stage::ASPECT_RATIO));
        Self::new(Stage::new(runtime, Stage::DT), OptionalEvents::default())
    }

    fn new(mut stage: Stage, optional: OptionalEvents) -> Self {
        let history = Arc::new(Mutex::new(History::new(optional)));
        let shared = history.clone();
        stage.observe(move |event| lock(&shared).record(event));
        let mut session = Self {
            stage,
            instances: Vec::new(),
            own_camera: None,
            avatar: OnceLock::new(),
            scenario: None,
            history,
            loaded_ticks: None,
            load_time: Duration::ZERO,
            tick_time: Duration::ZERO,
        };
        session.refresh_instances();
        for (file, asset) in session.assets().enumerate() {
            for warning in asset.warnings() {
                session.history().warn(file, warning.clone());
            }
        }
        session
    }

    /// Finds each file's instance. A save brings its own.
    pub fn refresh_instances(&mut self) {
        self.instances = (0..).map_while(|file| self.stage.file(file).ok()).collect();
        let names = self.assets().map(|asset| asset.name().to_owned());
        self.history().files = self.instances.iter().copied().zip(names).collect();
    }

    /// Loads the files. They stand as authored until [the flags are applied](Self::apply_flags).
    pub fn load(args: &SceneArgs, loader: &Loader, default_seed: u64) -> anyhow::Result<Self> {
        let scenario = args.scenario.as_ref().map(Scenario::open).transpose()?;
        let mut setup = scenario.as_ref().map_or_else(Setup::default, |scenario| scenario.setup().clone());
        if !args.files.is_empty() {
            setup.files = args.files.clone();
        }
        setup.seed = args.seed.unwrap_or(if scenario.is_some() { setup.seed } else { default_seed });
        (setup.dt, setup.start_scene) = (args.dt.or(setup.dt), args.scene.clone().or(setup.start_scene));
        setup.has_ground |= args.ground;

        let began = Instant::now();
        let optional = OptionalEvents { contacts: args.contacts, clip_ends: args.clip_ends };
        let mut session = Self::new(retarget::stage(&setup, args, loader)?, optional);
        session.stage.runtime_mut().set_tracing(args.trace);
        (session.scenario, session.load_time) = (scenario, began.elapsed());
        Ok(session)
    }

    /// Does what the flags ask before the first tick, for a viewport of this width over height.
    pub fn apply_flags(&mut self, args: &SceneArgs, loader: &Loader, aspect_ratio: f64) -> anyhow::Result<()> {
        let retargeted_clip = self.play_own_clips(args)?;
        self.apply_edits(args)?;
        if let Some(file) = &args.retarget {
            retarget::play(&mut self.stage, file, retargeted_clip, args, loader).context("--retarget")?;
        }
        self.aim_camera(args, aspect_ratio)?;

        // A save comes last, so that the defaults cannot undo it. Only what is asked for by name goes on top of it.
        if let Some(save) = &args.load {
            let began = Instant::now();
            self.load_save(save, args)?;
            self.load_time += began.elapsed();
            self.apply_edits(args)?;
            if args.camera.is_some() || args.eye.is_some() {
                self.aim_camera(args, aspect_ratio)?;
            }
        }
        Ok(())
    }

    /// Plays each `--animation` in place of the default clip. Returns the one that is for `--retarget`, if any is.
    fn play_own_clips(&mut self, args: &SceneArgs) -> anyhow::Result<Option<Key>> {
        let animated: Vec<_> =
            args.animation.iter().filter_map(|key| Some(self.stage.resolve_key(key).ok()?.0)).collect();
        for (file, instance) in self.instances.clone().into_iter().enumerate() {
            let is_replaced = animated.contains(&instance) || file == 0 && args.retarget.is_some();
            if is_replaced && self.is_playing(instance, 0) {
                self.stage.act(Action::Stop(indexed(file, 0)))?;
            }
        }
        let mut retargeted_clip = None;
        for key in &args.animation {
            match args.retarget.as_ref().and_then(|_| retarget::source_clip(&self.stage, key)) {
                Some(clip) => retargeted_clip = Some(clip),
                None => self.stage.act(Action::Play(key.clone())).context("--animation")?,
            }
        }
        Ok(retargeted_clip)
    }

    fn apply_edits(&mut self, args: &SceneArgs) -> anyhow::Result<()> {
        if let Some(key) = &args.variant {
            self.stage.act(Action::Variant(self.variant(key))).context("--variant")?;
        }
        for (pointer, value) in &args.set {
            self.stage.act(Action::Set(pointer.clone(), value.clone())).context("--set")?;
        }
        for (name, weight) in &args.expression {
            self.stage.act(Action::Express(name.clone(), *weight)).context("--expression")?;
        }
        Ok(())
    }

    /// Variants are often called 1, 2 and 3, so here digits are a name before they are an index.
    fn variant(&self, key: &Key) -> Key {
        let (digits, first) = (key.to_string(), self.instances.first());
        let asset = first.and_then(|instance| self.runtime().asset(*instance).ok());
        let is_name = asset.is_some_and(|asset| asset.variant_names().any(|name| name == Some(&digits)));
        if matches!(key, Key::Index(_)) && is_name { digits.into() } else { key.clone() }
    }

    /// Opens a scene for a run without a window, which needs something to run. With a `sample_rate`, it mixes sound.
    pub fn open_headless(args: &SceneArgs, aspect_ratio: f64, sample_rate: Option<u32>) -> anyhow::Result<Self> {
        let loader = args.loading.loader();
        let mut session = Self::load(args, &loader, 0)?;
        ensure!(!session.instances.is_empty(), "give a FILE, or a --scenario that names a scene");
        // Before a save is loaded, so that the mixer takes up where that one left off.
        if let Some(sample_rate) = sample_rate {
            session.stage.runtime_mut().mix_audio(sample_rate);
        }
        session.apply_flags(args, &loader, aspect_ratio)?;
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
                let view = View::look_at(eye, target);
                args.yfov.map_or(view, |degrees| view.with_yfov(degrees.to_radians())).into()
            }
            (None, None) => self.runtime().default_viewpoint(aspect_ratio),
        };
        self.own_camera = None;
        match viewpoint {
            Viewpoint::Camera(node) => self.locate(node).map_or(Ok(()), |camera| self.look_through(camera)),
            Viewpoint::Fixed(view) => Ok(self.stage.act(Action::Look(view))?),
            _ => Ok(()),
        }
    }

    pub fn look_through(&mut self, (file, node): (usize, usize)) -> anyhow::Result<()> {
        self.stage.act(Action::LookThrough(indexed(file, node)))?;
        self.own_camera = Some((file, node));
        Ok(())
    }

    /// Does what the user asked by hand. If that fails they are told, and the scene goes on.
    pub fn act(&mut self, action: Action) {
        let rewound_to = self.rewound_to();
        if let Err(error) = self.stage.act(action) {
            self.history().log_error(self.runtime().ticks(), &error);
        }
        // Any action but a camera's has dropped the later ticks.
        if let (Some(tick), None) = (rewound_to, self.rewound_to()) {
            self.history().truncate(tick);
        }
    }

    /// Runs a tick, in place of any that follow on the timeline.
    pub fn tick_by(&mut self, dt: f64) {
        if let Some(tick) = self.rewound_to() {
            self.history().truncate(tick);
        }
        self.stage.tick_by(dt);
    }

    /// The tick that shows, if the timeline has later ones.
    pub fn rewound_to(&self) -> Option<u64> {
        let tick = self.runtime().ticks();
        (tick < *self.stage.timeline()?.end()).then_some(tick)
    }

    pub fn avatar(&self) -> Option<usize> {
        *self.avatar.get_or_init(|| self.stage.find_avatar())
    }

    pub fn file_of(&self, instance: Instance) -> Option<usize> {
        self.instances.iter().position(|known| *known == instance)
    }

    /// The number of a node's file, and its index there.
    pub fn locate(&self, node: Entity) -> Option<(usize, usize)> {
        let node = self.runtime().world().get::<&Node>(node).ok()?;
        Some((self.file_of(node.instance())?, node.index()))
    }

    /// A node's name, or failing that its index.
    pub fn name_of(&self, node: Entity) -> String {
        let node = self.runtime().world().get::<&Node>(node).ok();
        node.map_or("a node that is gone".into(), |it| {
            it.name().map_or_else(|| format!("node {}", it.index()), terminal::escape_controls)
        })
    }

    /// The files' nodes that have a component, in the order of files and nodes.
    pub fn nodes_with<T: gltf_runtime::hecs::Component>(&self) -> Vec<Entity> {
        let mut nodes: Vec<_> = self.runtime().world().query::<Entity>().with::<&T>().iter().collect();
        nodes.sort_by_cached_key(|node| self.locate(*node));
        nodes
    }

    pub fn is_playing(&self, instance: Instance, clip: usize) -> bool {
        self.runtime().get(instance, &format!("/animations/{clip}/extensions/KHR_interactivity/isPlaying")) == Ok(true)
    }

    /// The scene's files, as they were named.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.assets().map(|asset| asset.name().into())
    }

    fn assets(&self) -> impl Iterator<Item = &Asset> {
        self.instances.iter().filter_map(|instance| self.runtime().asset(*instance).ok())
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
        let Some(scenario) = &self.scenario else { return Ok(()) };
        let began = Instant::now();
        let outcome = scenario.run_on(&mut self.stage);
        self.tick_time += began.elapsed();
        self.refresh_instances();
        for note in self.stage.notes() {
            terminal::note(format_args!("note: {note}"));
        }
        if let Err(failure) = &outcome {
            terminal::note(format_args!("FAIL {failure}"));
        }
        outcome
    }

    /// Runs the scenario and then the ticks. Without a scenario, those are `default_ticks` unless asked for.
    pub fn run(&mut self, args: &SceneArgs, default_ticks: u64) -> Result<(), ScenarioError> {
        self.run_scenario()?;
        let (began, mut events) = (Instant::now(), EventQueue::new());
        for _ in 0..self.requested_ticks(args).unwrap_or(if self.scenario.is_some() { 0 } else { default_ticks }) {
            self.stage.tick_into(&mut events);
            self.history().record_packed(&mut events);
        }
        self.tick_time += began.elapsed();
        self.history().unpack_backlog();
        Ok(())
    }

    pub fn history(&self) -> MutexGuard<'_, History> {
        lock(&self.history)
    }
}

fn lock(history: &Mutex<History>) -> MutexGuard<'_, History> {
    history.lock().unwrap_or_else(PoisonError::into_inner)
}
