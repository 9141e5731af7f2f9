//! Notices when files change on disk.
//!
//! It polls by name, which also works on network drives, and when a tool saves by replacing the file.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const INTERVAL: Duration = Duration::from_millis(200);

/// A file's length and time of change; `None` if it is not there.
type Stamp = Option<(u64, Option<SystemTime>)>;

pub struct Watch {
    paths: Vec<PathBuf>,
    /// As of the last change that was reported.
    known: Vec<Stamp>,
    /// As of the last look.
    seen: Vec<Stamp>,
    looked: Instant,
}

impl Watch {
    pub fn new(paths: Vec<PathBuf>) -> Self {
        let known: Vec<_> = paths.iter().map(|path| stamp(path)).collect();
        Self { paths, seen: known.clone(), known, looked: Instant::now() }
    }

    /// True once for each change, when the files have stood still for a moment, since a save takes time.
    pub fn has_changed(&mut self) -> bool {
        self.looked.elapsed() >= INTERVAL && self.look()
    }

    fn look(&mut self) -> bool {
        self.looked = Instant::now();
        let before = std::mem::replace(&mut self.seen, self.paths.iter().map(|path| stamp(path)).collect());
        before == self.seen && std::mem::replace(&mut self.known, before) != self.seen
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
        let mut watch = Watch::new(vec![path.clone()]);
        let looks = [None, Some("a"), Some("ab"), None, None].map(|contents| {
            contents.inspect(|contents| std::fs::write(&path, contents).unwrap());
            watch.look()
        });
        assert_eq!(looks, [false, false, false, true, false]);
    }
}
