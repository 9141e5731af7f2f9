//! Notices when files change on disk.
//!
//! It polls by name, which also works on network drives, and when a tool saves by replacing the file.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const INTERVAL: Duration = Duration::from_millis(200);

/// A file's length and time of change; `None` if it is not there.
type Stamp = Option<(u64, Option<SystemTime>)>;

#[derive(Default)]
pub struct FileWatcher {
    paths: Vec<PathBuf>,
    /// As of the last change that was reported.
    known: Vec<Stamp>,
    /// As of the last poll.
    seen: Vec<Stamp>,
    polled: Option<Instant>,
}

impl FileWatcher {
    pub fn add(&mut self, path: &Path) {
        if !self.paths().any(|known| known == path) {
            let now = stamp(path);
            self.paths.push(path.to_owned());
            self.known.push(now);
            self.seen.push(now);
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().map(PathBuf::as_path)
    }

    /// True once for each change, when the files have not changed for a moment, since a save takes time.
    pub fn has_changed(&mut self) -> bool {
        self.polled.is_none_or(|polled| polled.elapsed() >= INTERVAL) && self.poll()
    }

    fn poll(&mut self) -> bool {
        self.polled = Some(Instant::now());
        let now: Vec<_> = self.paths.iter().map(|path| stamp(path)).collect();
        if now != self.seen {
            self.seen = now;
            return false;
        }
        let has_changed = now != self.known;
        self.known = now;
        has_changed
    }
}

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.len(), file.modified().ok()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_is_reported_once_when_it_is_over() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.glb");
        let mut watch = FileWatcher::default();
        watch.add(&path);
        let polls = [None, Some("a"), Some("ab"), None, None].map(|contents| {
            if let Some(contents) = contents {
                std::fs::write(&path, contents).unwrap();
            }
            watch.poll()
        });
        assert_eq!(polls, [false, false, false, true, false]);
    }
}
