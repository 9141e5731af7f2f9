//! Sessions for the window's tests, which need no window.

use std::path::Path;

use clap::Parser;
use gltf_runtime::glam::DVec3;
use gltf_runtime::{EventKind, GlobalTransform};

use crate::cli::Cli;
use crate::session::Session;

/// It records, and keeps a timeline, from its start.
pub fn session_of(file: &Path) -> Session {
    session_with(&[file])
}

pub fn session_with(words: &[&Path]) -> Session {
    let args = Cli::parse_from([&[Path::new("player")], words].concat()).window.scene;
    let mut session = Session::load(&args, &args.loading.loader(), 7).unwrap();
    session.stage.start_recording(Path::new(""));
    session.apply_flags(&args, &args.loading.loader(), 1.5).unwrap();
    session.stage.keep_timeline(60.0, 1 << 28);
    session
}

pub fn asset(name: &str) -> Session {
    session_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets").join(name))
}

impl Session {
    pub fn position(&self, node: &str) -> DVec3 {
        let node = self.runtime().find_node(self.instances[0], node).unwrap();
        self.runtime().world().get::<&GlobalTransform>(node).unwrap().affine().translation
    }

    pub fn count_events(&self, is_wanted: impl Fn(&EventKind) -> bool) -> usize {
        self.history().events.iter().filter(|(_, event)| is_wanted(&event.kind)).count()
    }

    /// Returns the recording.
    #[track_caller]
    pub fn assert_replays(&mut self) -> String {
        let recording = self.stage.finish_recording().unwrap();
        recording.parse::<gltf_runtime::scenario::Scenario>().unwrap().run().unwrap();
        recording
    }
}
