//! Writes seeded, damaged copies of some files: `cargo run --example damaged OUT COUNT FILE...`.
//! Each is made whole first, so that it needs no other file, and then has one value changed.

use std::error::Error;

use gltf_runtime::tools::{Format, Pipeline, SourceFile};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, folder, count, files @ ..] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("too few arguments".into());
    };
    let mut originals: Vec<serde_json::Value> = Vec::new();
    for file in files.iter().map(SourceFile::open) {
        if let Some(file) = file.ok().filter(|file| file.validate().errors.is_empty()) {
            let whole = file.convert(&Pipeline::default(), Format::Text).map(|it| it.bytes).unwrap_or_default();
            originals.extend(serde_json::from_slice(&whole).ok().filter(|_| whole.len() < 1 << 20));
        }
    }
    for seed in 0..count.parse::<u64>()? {
        let mut json = fastrand::Rng::with_seed(!seed).choice(&originals).ok_or("no file is valid")?.clone();
        let pointer = gltf_authoring::damage(&mut json, seed);
        std::fs::write(
            format!("{folder}/{seed}{}.gltf", pointer.replace(|it: char| !it.is_ascii_alphanumeric(), "-")),
            json.to_string(),
        )?;
    }
    Ok(())
}
