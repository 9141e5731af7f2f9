//! Watching a load, and cancelling it.

use std::io;
use std::sync::{Mutex, mpsc};

use gltf_authoring::Gltf;
use gltf_runtime::{DiagnosticKind, LoadProgress, Loader};
use serde_json::json;

use crate::files::{png_header, sample};
use crate::support::Played;

/// It refers to a buffer and to ten images.
fn with_files() -> (Gltf, String) {
    let mut gltf = sample();
    for index in 0..10 {
        gltf.add("images", json!({ "uri": format!("{index}.png") }));
    }
    let text = gltf.finish(Some("data.bin")).to_string();
    (gltf, text)
}

fn file_of(gltf: &Gltf, path: &str) -> io::Result<Vec<u8>> {
    Ok(if path == "data.bin" { gltf.buffer().to_vec() } else { png_header(1, 1) })
}

#[test]
fn the_fraction_rises_with_each_file_and_is_one_only_after_success() {
    let ((gltf, text), progress, seen) = (with_files(), LoadProgress::new(), Mutex::new(Vec::new()));
    let read = |path: &str| {
        seen.lock().unwrap().push(progress.fraction());
        file_of(&gltf, path)
    };
    let loader = Loader::new().progress(&progress);
    loader.load("", text, &read).unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen.len() == 11 && seen.is_sorted_by(|a, b| a < b) && seen[0] > 0.0 && seen[10] < 1.0, "{seen:?}");
    assert_eq!(progress.fraction(), 1.0);

    loader.load_bytes("{").unwrap_err();
    assert!(progress.fraction() < 1.0);
}

#[test]
fn a_load_reads_no_more_files_once_it_is_cancelled() {
    let (gltf, text) = with_files();
    for (last, is_strict) in (1..=11).flat_map(|last| [(last, false), (last, true)]) {
        let (progress, count) = (LoadProgress::new(), Mutex::new(0));
        let read = |path: &str| {
            let mut count = count.lock().unwrap();
            *count += 1;
            if *count == last {
                progress.cancel();
            }
            file_of(&gltf, path)
        };
        let error = Loader::new().strict(is_strict).progress(&progress).load("level", &*text, &read).unwrap_err();
        assert_eq!((error.cause.kind, *count.lock().unwrap()), (DiagnosticKind::Cancelled, last));
        assert_eq!(error.to_string(), "level: the load was cancelled");
    }
}

#[test]
fn a_large_file_is_not_read_to_its_end_once_the_load_is_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.glb");
    std::fs::File::create(&path).unwrap().set_len(1 << 30).unwrap();
    let progress = LoadProgress::new();
    let on_read = progress.clone();
    let error = Loader::new().progress(&progress).on_read(move |_| on_read.cancel()).open(&path).unwrap_err();
    assert_eq!(error.cause.kind, DiagnosticKind::Cancelled);
    assert!(progress.fraction() > 0.0 && progress.fraction() < 0.001);
}

#[test]
fn long_json_loads_alike_with_a_handle() {
    let mut gltf = sample();
    gltf.root(json!({ "name": "é\n".repeat(300_000), "translation": [0.1, 0, 0] }));
    let loader = Loader::new().progress(&LoadProgress::new());
    let mut played = Played::of(&loader.load_bytes(gltf.to_gltf()).unwrap());
    assert_eq!(played.node("é\n".repeat(300_000)), played.node(3));
    assert_eq!(played.ticks(1).runtime.state_hash(), Played::new(&gltf).ticks(1).runtime.state_hash());

    let cut_short = &gltf.to_gltf()[..1 << 20 | 1];
    assert_eq!(loader.load_bytes(cut_short).unwrap_err(), Loader::new().load_bytes(cut_short).unwrap_err());
}

#[test]
fn a_background_load_gives_its_asset_or_its_error() {
    let loading = Loader::new().open_in_background(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb"));
    let progress = loading.progress().clone();
    while !loading.is_finished() {
        std::thread::yield_now();
    }
    assert!(loading.wait().unwrap().name().ends_with("door.glb"));
    assert_eq!((progress.fraction(), progress.is_cancelled()), (1.0, false));
    assert_eq!(Loader::new().open_in_background("none.glb").wait().unwrap_err().cause.kind, DiagnosticKind::Unreadable);
}

#[test]
fn dropping_a_background_load_cancels_it_and_does_not_wait() {
    let (resume, paused) = mpsc::channel::<()>();
    let paused = Mutex::new(paused);
    let loading = Loader::new().on_read(move |_| _ = paused.lock().unwrap().recv()).open_in_background("none.glb");
    let progress = loading.progress().clone();
    assert!(!loading.is_finished());
    drop(loading);
    assert!(progress.is_cancelled());
    drop(resume);
}
