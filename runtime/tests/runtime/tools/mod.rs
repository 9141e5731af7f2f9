//! Inspecting, validating, auditing and converting.

mod audit;
mod convert;
mod independent;
mod inspect;
mod mend;
mod steps;
mod validate;

use std::path::PathBuf;

use gltf_authoring::{Gltf, corpus, damage};
use gltf_runtime::tools::{Converted, Format, Requirements, Section, SourceFile, TextStyle};
use serde_json::Value as Json;

use crate::files::sample;

fn source(gltf: &Gltf) -> SourceFile {
    SourceFile::from_bytes(gltf.to_glb())
}

#[track_caller]
fn run(file: &SourceFile, pipeline: Json) -> Converted {
    file.convert(&pipeline.to_string().parse().unwrap(), Format::Text).unwrap()
}

fn json_of(converted: &Converted) -> Json {
    serde_json::from_slice(&converted.bytes).unwrap()
}

/// The models in some folders of the corpus.
fn models(folders: &[&str]) -> Option<Vec<PathBuf>> {
    let (mut pending, mut found) = (folders.iter().map(|it| corpus(it)).collect::<Option<Vec<_>>>()?, Vec::new());
    while let Some(path) = pending.pop() {
        match std::fs::read_dir(&path) {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => found.extend(
                path.extension().is_some_and(|it| ["gltf", "glb", "vrm"].iter().any(|own| it == *own)).then_some(path),
            ),
        }
    }
    found.sort();
    Some(found)
}

#[test]
fn every_tool_survives_damage_and_what_is_valid_stays_valid_through_every_step() {
    let steps = ["dedup", "center", "quantize", "draco", "dequantize", "meshopt", "prune"];
    let pipeline = Json::from_iter(steps.map(|name| serde_json::json!({ "name": name }))).to_string().parse().unwrap();
    let whole: Json = serde_json::from_slice(&sample().to_gltf()).unwrap();
    let stays_valid = |seed| {
        let mut json = whole.clone();
        println!("seed {seed}: {}", damage(&mut json, seed));
        let file = SourceFile::from_bytes(json.to_string());
        file.inspect()
            .unwrap()
            .to_text(&Section::all().collect::<Vec<_>>(), TextStyle::default().compact(seed % 2 == 0).color(true));
        file.audit(&Requirements::default()).ok();
        let converted = file.convert(&pipeline, Format::Binary).ok().filter(|_| file.validate().errors.is_empty());
        converted.inspect(|it| assert_eq!(SourceFile::from_bytes(&it.bytes[..]).validate().errors, [])).is_some()
    };
    assert!((0..600).filter(|seed| stays_valid(*seed)).count() > 60);
}
