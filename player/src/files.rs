//! Writing output files.

use std::io::{Cursor, Write};
use std::path::Path;

use anyhow::Context;
use gltf_runtime::render::Picture;
use image::{ExtendedColorType, ImageFormat};

/// Replaces a file only once the new one is whole.
pub fn write(path: &Path, contents: &[u8]) -> anyhow::Result<()> {
    replace(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

/// Fails now if [`write()`] would fail later for want of a folder or a permission, when there is more to lose.
pub fn check_writable(path: &Path) -> anyhow::Result<()> {
    anyhow::ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
    if is_device(path) {
        return Ok(());
    }
    temporary_beside(path).map(drop).with_context(|| format!("cannot write {}", path.display()))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether both paths exist, and lead to one file.
pub fn is_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Whether it exists and is no regular file.
fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|existing| !existing.is_file())
}

/// A temporary file in the same folder. It is created like any other, since `tempfile`'s own permissions are private.
fn temporary_beside(path: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new().make_in(folder_of(path), |name| std::fs::File::create_new(name))
}

/// A PNG holds what a display would show, and any other format the luminance.
pub fn write_picture(path: &Path, picture: &Picture, format: ImageFormat) -> anyhow::Result<()> {
    let (pixels, color) = match format {
        ImageFormat::Png => (picture.pixels.as_flattened(), ExtendedColorType::Rgba8),
        _ => (bytemuck::cast_slice(&picture.luminance), ExtendedColorType::Rgba32F),
    };
    let mut encoded = Cursor::new(Vec::new());
    image::write_buffer_with_format(&mut encoded, pixels, picture.width, picture.height, color, format)
        .context("cannot encode the picture")?;
    write(path, encoded.get_ref())
}

fn replace(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    // Renaming over a device or a pipe, such as /dev/stdout, would replace the device itself.
    if is_device(path) {
        return std::fs::write(path, contents);
    }
    // A symbolic link is written through.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut file = temporary_beside(&path)?;
    file.write_all(contents)?;
    file.persist(path)?;
    Ok(())
}
