//! Names the build, so that state hashes and the exact part of saves are trusted only where they hold.

use std::env;
use std::io;
use std::path::Path;
use std::process::Command;

use twox_hash::XxHash3_128;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut hasher = XxHash3_128::new();
    hash_sources(Path::new("src"), &mut hasher)?;

    let variable = |name: &str| env::var(name).unwrap_or_default();
    hasher.write(&Command::new(variable("RUSTC")).arg("--version").output()?.stdout);
    // The other features add no state.
    let features = ["AUDIO", "AVATAR", "PHYSICS"].map(|name| env::var_os(format!("CARGO_FEATURE_{name}")).is_some());
    hasher.write(&features.map(u8::from));

    let (version, target, digest) = (variable("CARGO_PKG_VERSION"), variable("TARGET"), hasher.finish_128() as u64);
    println!("cargo::rustc-env=GLTF_RUNTIME_BUILD={version} {target} {digest:016x}");
    Ok(())
}

fn hash_sources(folder: &Path, hasher: &mut XxHash3_128) -> io::Result<()> {
    let mut paths = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            hash_sources(&path, hasher)?;
        } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "gltf") {
            hasher.write(&std::fs::read(&path)?);
        }
    }
    Ok(())
}
