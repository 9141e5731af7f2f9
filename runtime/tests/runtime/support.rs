//! Lets a test say "load this, tick, read that".

use std::io;

use gltf_authoring::Gltf;
use gltf_runtime::hecs::Entity;
use gltf_runtime::{Asset, EventKind, FromValue, Instance, Key, LoadError, Loader, Runtime};

pub const DT: f64 = 1.0 / 60.0;

pub fn load_with(loader: &Loader, gltf: &Gltf) -> Result<Asset, LoadError> {
    loader.load("test.glb", gltf.to_glb(), &|_: &str| Err(io::ErrorKind::NotFound.into()))
}

/// Loads strictly, so that a test of the specification cannot pass by way of an upgrade.
#[track_caller]
pub fn load(gltf: &Gltf) -> Asset {
    load_with(&Loader::new().strict(true), gltf).unwrap()
}

/// A runtime with one instance in it.
pub struct Played {
    pub runtime: Runtime,
    pub instance: Instance,
}

impl Played {
    #[track_caller]
    pub fn new(gltf: &Gltf) -> Self {
        Self::of(&load(gltf))
    }

    pub fn of(asset: &Asset) -> Self {
        let mut runtime = Runtime::new();
        let instance = runtime.spawn(asset).unwrap();
        Self { runtime, instance }
    }

    pub fn ticks(&mut self, count: usize) -> &mut Self {
        (0..count).for_each(|_| self.runtime.tick(DT));
        self
    }

    /// One tick of this length.
    pub fn tick(&mut self, seconds: f64) -> &mut Self {
        self.runtime.tick(seconds);
        self
    }

    #[track_caller]
    pub fn get<T: FromValue>(&self, pointer: &str) -> T {
        self.runtime.get(self.instance, pointer).unwrap()
    }

    #[track_caller]
    pub fn variable<T: FromValue>(&self, name: &str) -> T {
        self.runtime.variable(self.instance, name).unwrap()
    }

    #[track_caller]
    pub fn node(&self, key: impl Into<Key>) -> Entity {
        self.runtime.find_node(self.instance, key).unwrap()
    }

    /// Drains the events, and returns the messages of `debug/log`.
    pub fn logs(&mut self) -> Vec<String> {
        let message = |kind| if let EventKind::Log { message, .. } = kind { Some(message) } else { None };
        self.runtime.drain_events().filter_map(|event| message(event.kind)).collect()
    }
}

#[track_caller]
pub fn assert_near<const N: usize>(actual: impl Into<[f64; N]>, expected: [f64; N], tolerance: f64) {
    let actual = actual.into();
    let is_near = actual.iter().zip(expected).all(|(actual, expected)| (actual - expected).abs() <= tolerance);
    assert!(is_near, "expected {expected:?} within {tolerance}, got {actual:?}");
}

/// Runs the calling test again, in a process that may have 1 GiB of memory and a minute of processor time.
pub fn under_a_cap(test: impl FnOnce()) {
    const MARK: &str = "GLTF_RUNTIME_CAPPED";
    if std::env::var_os(MARK).is_some() || !cfg!(target_os = "linux") {
        return test();
    }
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -v 1048576 && ulimit -t 60 && exec "$0" --exact "$1""#]).env(MARK, "");
    let output =
        shell.arg(std::env::current_exe().unwrap()).arg(std::thread::current().name().unwrap()).output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(stdout.contains("ok. 1 passed"), "{}\n{stdout}{stderr}", output.status);
}
