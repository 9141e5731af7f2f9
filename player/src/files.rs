//! Writing output files.

use std::io::Write;
use std::path::Path;

use anyhow::Context;

/// Replaces a file only once the new one is whole.
pub fn write(path: &Path, contents: &[u8]) -> anyhow::Result<()> {
    replace(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    // Renaming over a device or a pipe, such as /dev/stdout, would replace the device itself.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return std::fs::write(path, contents);
    }
    // A symbolic link is written through.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Created like any other file, since a temporary file's own permissions are private.
    let mut file = tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    file.write_all(contents)?;
    file.persist(path)?;
    Ok(())
}
