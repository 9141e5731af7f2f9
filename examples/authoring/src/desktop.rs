//! A private X server, for tests of real windows.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::required;

/// A process that is killed when this is dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// An Xvfb with a screen of 1280 by 800 pixels, which xdotool drives.
pub struct XServer {
    /// The value of `DISPLAY` for its clients.
    pub display: String,
    _process: Process,
}

impl XServer {
    /// Starts one with some more arguments, if the machine has both programs.
    pub fn start(arguments: &[&OsStr]) -> Option<Self> {
        required(Command::new("xdotool").arg("version").output().map_err(|error| format!("xdotool: {error}")))?;
        let server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp"])
            .args(arguments)
            .stdout(Stdio::piped())
            .spawn();
        let mut process = Process(required(server.map_err(|error| format!("Xvfb: {error}")))?);
        let number = BufReader::new(process.0.stdout.take()?).lines().next().unwrap().unwrap();
        Some(Self { display: format!(":{number}"), _process: process })
    }

    /// Runs xdotool with these words, and returns what it prints.
    pub fn xdotool(&self, words: &str) -> String {
        let output =
            Command::new("xdotool").args(words.split_whitespace()).env("DISPLAY", &self.display).output().unwrap();
        assert!(output.status.success(), "xdotool {words}: {output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }
}
