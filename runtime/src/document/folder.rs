//! Reading files from disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::limits::Allowance;
use crate::progress::{BYTES_PER_CHECK, Tracker};

/// The files beside a document.
pub(crate) struct Folder<'a> {
    pub base: PathBuf,
    /// The folder that no read may leave, even through a symbolic link.
    pub root: Option<&'a Path>,
    pub max_bytes: u64,
    /// Whether a name in the wrong letter case is found, as it was on its author's disk.
    pub ignores_case: bool,
    pub tracker: &'a Tracker,
}

impl Folder<'_> {
    /// Where a relative path leads, whether or not there is anything there.
    pub fn locate(&self, relative: &str) -> PathBuf {
        let exact = self.base.join(relative);
        if !self.ignores_case || exact.symlink_metadata().is_ok() {
            return exact;
        }
        Path::new(relative)
            .components()
            .try_fold(self.base.clone(), |path, part| entry_like(&path, part))
            .unwrap_or(exact)
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = path.canonicalize()?;
        if let Some(root) = self.root
            && !path.starts_with(root.canonicalize()?)
        {
            return Err(io::Error::other(format!("it lies outside the root folder {}", root.display())));
        }
        read_tracked(&path, self.max_bytes, self.tracker)
    }
}

/// The entry of this name, or else the only one that differs from it just in case.
fn entry_like(folder: &Path, name: Component) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.symlink_metadata().is_ok() {
        return Some(exact);
    }
    let wanted = name.as_os_str().to_str()?.to_lowercase();
    let entries = fs::read_dir(Path::new(".").join(folder)).ok()?.flatten().map(|entry| entry.file_name());
    let mut alike = entries.filter(|name| name.to_str().is_some_and(|name| name.to_lowercase() == wanted));
    alike.next().filter(|_| alike.next().is_none()).map(|name| folder.join(name))
}

/// Reads a regular file. A pipe or a device could block or never end.
pub(crate) fn read_file(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    read_tracked(path, max_bytes, &Tracker::default())
}

pub(crate) fn read_tracked(path: &Path, max_bytes: u64, tracker: &Tracker) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    let claimed = Allowance::new("file_bytes", max_bytes).claim(size);
    claimed
        .map_err(|excess| io::Error::new(io::ErrorKind::FileTooLarge, excess.describe(format!("its {size} bytes"))))?;
    let mut bytes = Vec::with_capacity(size);
    let mut file = File::open(path)?.take(metadata.len());
    while file.by_ref().take(BYTES_PER_CHECK as u64).read_to_end(&mut bytes)? > 0 {
        tracker.advance(bytes.len(), size)?;
    }
    Ok(bytes)
}
