//! A runtime that ticks at a fixed rate, and whose instances are addressed by number.

use std::path::Path;

use super::record::Recorder;
use super::{Action, Setup};
use crate::error::Error;
use crate::event::Event;
use crate::key::Key;
use crate::math::{TIME_SLACK, tick_length};
use crate::runtime::{Loader, Runtime};
use crate::scene::Instance;
use crate::value::FromValue;

type Observer = Box<dyn FnMut(&Event) + Send>;

/// Where a [`Scenario`](super::Scenario) runs.
///
/// A pointer or name addresses the first instance. With a prefix, as in `1:/nodes/0/scale`, it
/// addresses another.
pub struct Stage {
    pub(super) runtime: Runtime,
    pub(super) dt: f64,
    pub(super) setup: Setup,
    /// For the files that steps name.
    pub(super) loader: Loader,
    #[cfg(feature = "physics")]
    pub(super) props: super::props::Props,
    recorder: Option<Recorder>,
    observer: Option<Observer>,
    events: Vec<Event>,
    spent_events: Vec<Event>,
}

impl Stage {
    /// The seconds per tick, unless a scenario says otherwise.
    pub const DT: f64 = 1.0 / 60.0;

    /// The shape of the picture that a headless run's camera is framed for.
    pub const ASPECT_RATIO: f64 = crate::scene::View::DEFAULT_ASPECT_RATIO;

    /// A stage on which each tick of `runtime` takes `dt` seconds.
    pub fn new(runtime: Runtime, dt: f64) -> Self {
        Self {
            runtime,
            dt,
            setup: Setup::default(),
            loader: Loader::new(),
            #[cfg(feature = "physics")]
            props: Default::default(),
            recorder: None,
            observer: None,
            events: Vec::new(),
            spent_events: Vec::new(),
        }
    }

    /// The runtime.
    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// The runtime, to change. What you do to it this way is not recorded.
    pub fn runtime_mut(&mut self) -> &mut Runtime {
        &mut self.runtime
    }

    /// Has `observer` called with every event, in place of any earlier observer.
    pub fn observe(&mut self, observer: impl FnMut(&Event) + Send + 'static) {
        self.observer = Some(Box::new(observer));
    }

    /// Does what a user would.
    ///
    /// # Errors
    ///
    /// If the action names something that is not there, or the runtime refuses it.
    pub fn act(&mut self, action: Action) -> Result<(), Error> {
        self.perform(&action)?;
        self.recorder.iter_mut().for_each(|recorder| recorder.act(&action));
        Ok(())
    }

    /// Keeps every action and tick from now on, for a scenario that will be stored in `folder`.
    /// It replays only if you call this first, on a stage that a [`Setup`] made.
    pub fn start_recording(&mut self, folder: impl AsRef<Path>) {
        self.recorder = Some(Recorder::new(&self.setup, folder.as_ref()));
    }

    /// The scenario's text, which ends by expecting the state hash as it is now. `None` if nothing was recording.
    pub fn finish_recording(&mut self) -> Option<String> {
        self.recorder.take().map(|recorder| recorder.finish(self.runtime.state_hash()))
    }

    /// Whether it has the plane that [`Action::Ground`] adds.
    #[cfg(feature = "physics")]
    pub fn has_ground(&self) -> bool {
        self.props.ground.is_some()
    }

    /// Whether [`Action::Grab`] would take hold of something along this ray.
    #[cfg(feature = "physics")]
    pub fn can_grab(&self, ray: crate::scene::Ray) -> bool {
        super::grab::Grab::along(ray, &self.runtime, self.visitor()).is_some()
    }

    /// The collider of the body that [`Action::Stand`] adds: a capsule 1.75 m tall and 0.5 m wide,
    /// which is not drawn. It sets off triggers, and pushes what it is walked into.
    #[cfg(feature = "physics")]
    pub fn visitor(&self) -> Option<hecs::Entity> {
        self.props.visitor(&self.runtime)
    }

    /// Runs one tick, and returns its events.
    pub fn tick(&mut self) -> &[Event] {
        self.tick_by(self.dt)
    }

    /// Runs one tick of another length than the stage's own, and returns its events.
    pub fn tick_by(&mut self, dt: f64) -> &[Event] {
        let dt = tick_length(dt);
        #[cfg(feature = "physics")]
        self.props.grab.as_ref().and_then(|grab| grab.pull(&mut self.runtime, dt));
        self.recorder.iter_mut().for_each(|recorder| recorder.tick(dt));
        self.runtime.tick(dt);
        self.runtime.renew_events(&mut self.events, &mut self.spent_events);
        if let Some(observer) = &mut self.observer {
            self.events.iter().for_each(observer);
        }
        &self.events
    }

    /// How many ticks it takes for `seconds` to pass.
    pub fn ticks_in(&self, seconds: f64) -> u64 {
        ((seconds - TIME_SLACK) / self.dt).ceil() as u64
    }

    /// The instance that an address means, and the rest of the address.
    pub(super) fn resolve<'a>(&self, address: &'a str) -> Result<(Instance, &'a str), Error> {
        let prefixed = address.split_once(':').and_then(|(number, rest)| Some((number.parse().ok()?, rest)));
        let (number, rest) = prefixed.unwrap_or((0, address));
        Ok((self.file(number)?, rest))
    }

    /// The instance that has this number, from 0. The ground and the visitor have none.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if there are not so many files.
    pub fn file(&self, number: usize) -> Result<Instance, Error> {
        let missing = || Error::NotFound { kind: "file", key: number.to_string(), known: Vec::new() };
        let files = self.runtime.instances();
        #[cfg(feature = "physics")]
        let files = files.filter(|instance| !self.props.include(*instance));
        { files }.nth(number).ok_or_else(missing)
    }

    /// The instance that a key addresses, and the key within it. After a prefix, digits are an index.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the key addresses a file that is not there.
    pub fn resolve_key(&self, key: &Key) -> Result<(Instance, Key), Error> {
        let Key::Name(address) = key else { return Ok((self.file(0)?, key.clone())) };
        let (instance, rest) = self.resolve(address)?;
        let Ok(within) = if rest == address { Ok(key.clone()) } else { rest.parse() };
        Ok((instance, within))
    }

    /// Reads a property by its address.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the address names no file; [`Error::NoSuchProperty`] if the pointer names none;
    /// [`Error::WrongType`] if the property is not a `T`.
    pub fn get<T: FromValue>(&self, address: &str) -> Result<T, Error> {
        let (instance, pointer) = self.resolve(address)?;
        self.runtime.get(instance, pointer)
    }
}

impl std::fmt::Debug for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stage").field("runtime", &self.runtime).field("dt", &self.dt).finish_non_exhaustive()
    }
}
