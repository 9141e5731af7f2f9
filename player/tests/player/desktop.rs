//! The real window, on a private X server, driven by a real pointer and keyboard.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use gltf_authoring::{Process, XServer};

use crate::support::Folder;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Desktop {
    player: Process,
    stderr: Receiver<String>,
    server: XServer,
}

impl Desktop {
    /// Starts a server, and the player on it with these words.
    pub fn open(folder: &Folder, words: &str) -> Option<Self> {
        Self::open_at_scale(folder, words, 1.0)
    }

    /// As `open`, on a display that has this many pixels to a point.
    pub fn open_at_scale(folder: &Folder, words: &str, scale: f64) -> Option<Self> {
        let server = XServer::start(&[])?;
        let mut player = Process(
            folder
                .command()
                .args(words.split_whitespace())
                .env("DISPLAY", &server.display)
                .env("WINIT_X11_SCALE_FACTOR", scale.to_string())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let (sender, stderr) = mpsc::channel();
        let mut lines = BufReader::new(player.0.stderr.take()?).lines();
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line.unwrap())));
        Some(Self { player, stderr, server })
    }

    pub fn xdotool(&self, words: &str) -> String {
        self.server.xdotool(words)
    }

    /// The rest of the next line on standard error that starts with `start`.
    #[track_caller]
    pub fn wait_for(&self, start: &str) -> String {
        self.wait_for_any(&[start])
    }

    #[track_caller]
    pub fn wait_for_any(&self, starts: &[&str]) -> String {
        let mut others = Vec::new();
        let deadline = Instant::now() + PATIENCE;
        while let Some(line) = self.stderr.recv_timeout(PATIENCE).ok().filter(|_| Instant::now() < deadline) {
            match starts.iter().find_map(|start| line.strip_prefix(start)) {
                Some(rest) => return rest.to_owned(),
                None => others.push(line),
            }
        }
        panic!("the player never said {starts:?}; it said {others:#?}");
    }

    /// As `wait_for`, for what may not come.
    pub fn listen_for(&self, start: &str, time: Duration) -> Option<String> {
        let deadline = Instant::now() + time;
        let next = || self.stderr.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok();
        std::iter::from_fn(next).find_map(|line| line.strip_prefix(start).map(String::from))
    }

    /// The window, with the keyboard, once its title holds this text.
    pub fn window(&self, title: &str) -> String {
        let window = self.xdotool(&format!("search --sync --name {title}"));
        self.xdotool(&format!("windowfocus --sync {window}"));
        window
    }

    /// Sends the player a signal, such as `KILL`, and returns its exit status.
    pub fn signal(self, name: &str) -> Option<i32> {
        let kill = Command::new("sh").arg("-c").arg(format!("kill -s {name} {}", self.player.0.id())).status();
        assert!(kill.unwrap().success());
        self.exit_status()
    }

    pub fn quit(self, window: &str) {
        assert_eq!(self.close(window), Some(0));
    }

    /// Returns the exit status.
    pub fn close(self, window: &str) -> Option<i32> {
        self.xdotool(&format!("windowfocus --sync {window} key ctrl+q"));
        self.exit_status()
    }

    /// Waits for the player to end.
    pub fn exit_status(mut self) -> Option<i32> {
        let end = std::iter::repeat_with(|| self.stderr.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(end, Some(mpsc::RecvTimeoutError::Disconnected), "the player did not quit");
        self.player.0.wait().unwrap().code()
    }
}
