//! A runtime that ticks at a fixed rate, and whose instances are addressed by number. The other files here are its
//! methods, by topic.

#[cfg(feature = "physics")]
mod avatar;
#[cfg(feature = "physics")]
mod builtins;
#[cfg(feature = "physics")]
mod gaits;
mod load;
mod open;
mod perform;
mod recording;
#[cfg(feature = "physics")]
mod seat;
mod timeline;
#[cfg(feature = "physics")]
mod walker;

use std::collections::BTreeMap;
use std::sync::Arc;

#[cfg(feature = "physics")]
pub use walker::Walker;

use self::timeline::Timeline;
use super::keyframes::StageSnapshot;
use super::recorder::{EventSummary, Recorder};
use super::{Action, Setup};
use crate::error::Error;
use crate::event::{Event, EventQueue};
use crate::key::Key;
use crate::math::{TIME_SLACK, tick_length};
use crate::runtime::{Asset, Loader, Runtime};
use crate::scene::Instance;
use crate::value::FromValue;

type Observer = Box<dyn FnMut(&Event) + Send>;

/// Where a [`Scenario`](super::Scenario) runs.
///
/// A pointer or name addresses the first instance. With a prefix, as in `1:/nodes/0/scale`, it
/// addresses another.
pub struct Stage {
    runtime: Runtime,
    pub(super) dt: f64,
    setup: Setup,
    /// For the files that steps name.
    pub(super) loader: Loader,
    /// The files whose clips have been retargeted, which a save may name.
    clip_sources: Vec<Asset>,
    #[cfg(feature = "physics")]
    gaits: Option<gaits::Gaits>,
    named_snapshots: BTreeMap<String, Arc<StageSnapshot>>,
    timeline: Option<Timeline>,
    recorder: Option<Recorder>,
    /// Why a finished recording could not be written, until the host asks.
    recording_error: Option<std::io::Error>,
    /// The custom events that the recording will expect.
    event_summary: EventSummary,
    pub(super) notes: Vec<String>,
    observer: Option<Observer>,
    events: Vec<Event>,
    /// The events of the tick before, whose memory the next tick reuses.
    spare_events: Vec<Event>,
}

impl Stage {
    /// The seconds per tick, unless a scenario says otherwise.
    pub const DT: f64 = 1.0 / 60.0;

    /// The aspect ratio that a headless run's camera is framed for.
    pub const ASPECT_RATIO: f64 = crate::scene::View::DEFAULT_ASPECT_RATIO;

    /// A stage on which each tick of `runtime` takes `dt` seconds.
    pub fn new(runtime: Runtime, dt: f64) -> Self {
        Self {
            runtime,
            dt,
            setup: Setup::default(),
            loader: Loader::new(),
            clip_sources: Vec::new(),
            #[cfg(feature = "physics")]
            gaits: None,
            named_snapshots: BTreeMap::new(),
            timeline: None,
            recorder: None,
            recording_error: None,
            event_summary: EventSummary::default(),
            notes: Vec::new(),
            observer: None,
            events: Vec::new(),
            spare_events: Vec::new(),
        }
    }

    /// The runtime.
    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// The runtime, to change. What you do to it this way is not recorded, and a [seek](Stage::seek) does not repeat it.
    pub fn runtime_mut(&mut self) -> &mut Runtime {
        &mut self.runtime
    }

    /// Has `observer` called with every event, in place of any earlier observer.
    pub fn observe(&mut self, observer: impl FnMut(&Event) + Send + 'static) {
        self.observer = Some(Box::new(observer));
    }

    /// What scenarios have had to say that is no failure, each with its file and line: for one, that a state hash
    /// differs because another build recorded it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Does what a user would.
    ///
    /// # Errors
    ///
    /// If it names something that does not exist, has a value of the wrong type, or needs a feature that is off.
    pub fn act(&mut self, action: Action) -> Result<(), Error> {
        self.check_timeline();
        self.perform(&action)?;
        if self.is_seeking() && action.is_camera_change() {
            return Ok(());
        }
        self.resume();
        self.log_action(action);
        Ok(())
    }

    /// Adds an action that has been performed to the recording and the timeline.
    fn log_action(&mut self, action: Action) {
        if let Some(recorder) = &mut self.recorder {
            recorder.push_action(&action);
        }
        self.push_timeline_action(action);
    }

    /// Runs one tick, and returns its events.
    pub fn tick(&mut self) -> &[Event] {
        self.tick_by(self.dt)
    }

    /// Runs one tick of another length than the stage's own, and returns its events.
    pub fn tick_by(&mut self, dt: f64) -> &[Event] {
        self.run_tick(dt, None);
        if let Some(observer) = &mut self.observer {
            for event in &self.events {
                observer(event);
            }
        }
        &self.events
    }

    /// Runs one tick, and puts its events in a queue instead of showing them to the [observer](Stage::observe).
    /// That costs next to nothing for those that are never read.
    pub fn tick_into(&mut self, queue: &mut EventQueue) {
        if self.recorder.is_none() {
            return self.run_tick(self.dt, Some(queue));
        }
        // A recording has to read them all.
        self.run_tick(self.dt, None);
        for event in &self.events {
            queue.push(event.clone());
        }
    }

    fn run_tick(&mut self, dt: f64, queue: Option<&mut EventQueue>) {
        let dt = tick_length(dt);
        self.check_timeline();
        self.resume();
        // Before the tick runs, so that a recording of a crash ends with the tick that crashed.
        if let Some(recorder) = &mut self.recorder {
            recorder.push_tick(dt);
        }
        self.simulate(dt, queue);
        self.push_timeline_tick(dt);
    }

    /// The part of a tick that a seek repeats. Without a queue, its events are left in `self.events`.
    fn simulate(&mut self, dt: f64, queue: Option<&mut EventQueue>) {
        #[cfg(feature = "physics")]
        {
            self.pull_grabbed_body(dt);
            self.animate_avatar();
        }
        self.runtime.tick(dt);
        if let Some(queue) = queue {
            self.runtime.drain_events_into(queue);
        }
        self.runtime.renew_events(&mut self.events, &mut self.spare_events);
        if self.recorder.is_some() {
            self.event_summary.add(&self.events);
        }
    }

    fn snapshot(&self) -> Arc<StageSnapshot> {
        Arc::new(StageSnapshot { runtime: self.runtime.snapshot(), event_summary: self.event_summary.clone() })
    }

    fn restore(&mut self, snapshot: &StageSnapshot) {
        self.runtime.restore(&snapshot.runtime);
        self.event_summary.clone_from(&snapshot.event_summary);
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

    /// The instances that have numbers, in order.
    fn files(&self) -> impl Iterator<Item = (Instance, &Asset)> {
        let instances = self.runtime.instances().filter_map(|id| Some((id, self.runtime.asset(id).ok()?)));
        instances.filter(|(_, asset)| asset.content().builtin.is_none())
    }

    /// The instance that has this number, from 0. The ground and the visitor have none.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if there are not that many.
    pub fn file(&self, number: usize) -> Result<Instance, Error> {
        let missing = || Error::NotFound { kind: "file", key: number.to_string(), known: Vec::new() };
        self.files().nth(number).map(|(instance, _)| instance).ok_or_else(missing)
    }

    /// The instance that a key addresses, and the key within it. After a prefix, digits are an index.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if no file has the prefix's number.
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
    /// If there is no such file or property, or the property is not a `T`.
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
