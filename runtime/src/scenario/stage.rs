//! A runtime that ticks at a fixed rate, and whose instances are addressed by number.

use crate::error::Error;
use crate::event::Event;
use crate::key::Key;
use crate::math::TIME_SLACK;
use crate::runtime::Runtime;
use crate::scene::Instance;
use crate::value::{FromValue, Value};

type Observer = Box<dyn FnMut(&Event) + Send>;

/// Where a [`Scenario`](super::Scenario) runs.
///
/// A pointer or name addresses the first instance. With a prefix, as in `1:/nodes/0/scale`, it
/// addresses another.
pub struct Stage {
    runtime: Runtime,
    dt: f64,
    observer: Option<Observer>,
    events: Vec<Event>,
}

impl Stage {
    /// The seconds per tick, unless a scenario says otherwise.
    pub const DT: f64 = 1.0 / 60.0;

    /// The shape of the picture that a headless run's camera is framed for.
    pub const ASPECT_RATIO: f64 = 16.0 / 9.0;

    /// A stage on which each tick of `runtime` takes `dt` seconds.
    pub fn new(runtime: Runtime, dt: f64) -> Self {
        Self { runtime, dt, observer: None, events: Vec::new() }
    }

    /// The runtime.
    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// The runtime, to change.
    pub fn runtime_mut(&mut self) -> &mut Runtime {
        &mut self.runtime
    }

    /// Has `observer` called with every event, in place of any earlier observer.
    pub fn observe(&mut self, observer: impl FnMut(&Event) + Send + 'static) {
        self.observer = Some(Box::new(observer));
    }

    /// Runs one tick, and returns its events.
    pub fn tick(&mut self) -> &[Event] {
        self.tick_by(self.dt)
    }

    /// Runs one tick of another length than the stage's own, and returns its events.
    pub fn tick_by(&mut self, dt: f64) -> &[Event] {
        self.runtime.tick(dt);
        self.events.clear();
        self.events.extend(self.runtime.drain_events());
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
    pub fn resolve<'a>(&self, address: &'a str) -> Result<(Instance, &'a str), Error> {
        let prefixed = address.split_once(':').and_then(|(number, rest)| Some((number.parse().ok()?, rest)));
        let (number, rest) = prefixed.unwrap_or((0, address));
        let instance = self.runtime.instances().nth(number);
        Ok((
            instance.ok_or_else(|| Error::NotFound { kind: "file", key: number.to_string(), known: Vec::new() })?,
            rest,
        ))
    }

    /// The instance that a key addresses, and the key within it. After a prefix, digits are an index.
    pub fn resolve_key(&self, key: &Key) -> Result<(Instance, Key), Error> {
        let Key::Name(address) = key else { return Ok((self.resolve("")?.0, key.clone())) };
        let (instance, rest) = self.resolve(address)?;
        let Ok(within) = if rest == address { Ok(key.clone()) } else { rest.parse() };
        Ok((instance, within))
    }

    /// Reads a property by its address.
    pub fn get<T: FromValue>(&self, address: &str) -> Result<T, Error> {
        let (instance, pointer) = self.resolve(address)?;
        self.runtime.get(instance, pointer)
    }

    /// Writes a property by its address.
    pub fn set(&mut self, address: &str, value: impl Into<Value>) -> Result<(), Error> {
        let (instance, pointer) = self.resolve(address)?;
        self.runtime.set(instance, pointer, value)
    }
}

impl std::fmt::Debug for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stage").field("runtime", &self.runtime).field("dt", &self.dt).finish_non_exhaustive()
    }
}
