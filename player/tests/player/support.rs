//! Runs the binary in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use gltf_authoring::required;
use gltf_runtime::render::Gpu;
use serde_json::Value;

pub const DOOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");

/// The file in a folder that is all that ALSA knows, so that no test reaches a real sound card.
pub const ALSA_CONFIGURATION: &str = "alsa.conf";

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder for a test that draws.
    pub fn with_gpu() -> Option<Self> {
        required(Gpu::headless()).map(|_| Self::new())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_player"));
        command.current_dir(self.0.path()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command.env_remove("XDG_RUNTIME_DIR");
        command.env("ALSA_CONFIG_PATH", self.path(ALSA_CONFIGURATION));
        command
    }

    /// Runs the player with these words, and then these paths.
    pub fn run_on(&self, words: &str, paths: &[&Path]) -> Run {
        let output = self.command().args(words.split_whitespace()).args(paths).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn run(&self, words: &str) -> Run {
        self.run_on(words, &[])
    }
}

impl Run {
    #[track_caller]
    pub fn expect_status(&self, status: i32) -> &Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// Every file under a folder that has one of these extensions.
pub fn files_under(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    paths
        .filter(|path| {
            path.is_file() && path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
        })
        .collect()
}
