//! A recording's file while it grows. It is a valid scenario between any two writes, and within any one.
//!
//! The file always ends with the bracket that closes `steps`. A step is first appended after it as a comment, with a
//! bracket of its own. Overwriting two bytes then removes both the old bracket and the comment's sign:
//!
//! ```text
//!   { select = 3 },]# { frames = [0.02] },]        { select = 3 },
//!                                                  { frames = [0.02] },]
//! ```

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

/// A write that stays within a block of this many bytes is never cut short. Pages and sectors are multiples of it.
const BLOCK_BYTES: u64 = 512;

pub(super) struct Journal {
    file: File,
    length: u64,
}

impl Journal {
    /// Replaces the file at `path`. `text` is a scenario without its closing bracket.
    pub fn create(path: &Path, text: &str) -> io::Result<Self> {
        let text = with_bracket(text, 0);
        Ok(Self { file: replace_file(path, &text)?, length: text.len() as u64 })
    }

    /// Adds a step, given its keys on one line.
    pub fn append(&mut self, step: &str) -> io::Result<()> {
        let comment = with_bracket(&format!("# {{ {step} }},"), self.length);
        if let Err(error) = self.write_at(self.length, &comment) {
            // A full disk may have cut a character in half.
            self.file.set_len(self.length).ok();
            return Err(error);
        }
        self.write_at(self.length - 1, "\n ")?;
        self.length += comment.len() as u64;
        Ok(())
    }

    fn write_at(&mut self, offset: u64, text: &str) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(text.as_bytes())
    }
}

/// Closes text that will stand at `offset`, so that the bracket and the byte after it share a block.
fn with_bracket(text: &str, offset: u64) -> String {
    let would_end_block = (offset + text.len() as u64 + 1).is_multiple_of(BLOCK_BYTES);
    format!("{text}{}]", if would_end_block { " " } else { "" })
}

/// Whether it is something like a pipe or a terminal, which can be written only once, from start to end.
pub(super) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir())
}

/// Writes a file whole or not at all, through any symbolic link, and returns it open.
pub(super) fn replace_file(path: &Path, text: &str) -> io::Result<File> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(format!(".{}.part", std::process::id()));
    let write = || {
        let mut file = File::create(&temporary)?;
        file.write_all(text.as_bytes())?;
        fs::rename(&temporary, &path)?;
        Ok(file)
    };
    let written = write();
    if written.is_err() {
        fs::remove_file(&temporary).ok();
    }
    written
}
