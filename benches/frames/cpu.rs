//! How the CPU's share of a frame grows with the scene, and with what moves in it.

use std::process::Command;

use gltf_runtime::View;
use gltf_runtime_benches::town;
use tempfile::NamedTempFile;

use crate::harness::{Frame, draw_town, median_time, scattered};

fn town_file(blocks: usize) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, town(blocks).to_glb()).unwrap();
    file
}

/// The most shadow views that any frame drew, and the most that any uploaded, as two cells.
fn counters(frames: &[Frame]) -> String {
    let shadow_views = frames.iter().map(|frame| frame.stats.shadow_views).max().unwrap_or(0);
    let uploaded = frames.iter().map(|frame| frame.stats.uploaded_bytes).max().unwrap_or(0);
    format!("{shadow_views} | {:.1} kB", uploaded as f64 / 1e3)
}

pub fn beside_released(released: &str) {
    const BLOCKS: usize = 100_000;
    let file = town_file(BLOCKS);
    println!("| Moving, of {BLOCKS} | Released | Here | Ratio | Shadow views | Uploaded |\n|---|---|---|---|---|---|");
    for (movers, count) in [(0, 201), (BLOCKS / 100, 121), (BLOCKS, 41)] {
        // The released renderer does the same work in every frame, so fewer of them will do.
        let counts = [BLOCKS, movers, 11].map(|count| count.to_string());
        let output = Command::new(released).arg(file.path()).args(counts).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let before: f64 = String::from_utf8_lossy(&output.stdout).trim().parse().unwrap();

        let frames = draw_town(file.path(), None, &scattered(movers, BLOCKS), count);
        let now = median_time(&frames);
        println!("| {movers} | {before:.1} ms | {now:.2} ms | {:.1} | {} |", before / now, counters(&frames));
    }
}

/// The camera looks down on the town's centre, where the first block moves.
pub fn one_mover() {
    let view = View::look_at([0.0, 45.0, 20.0], [0.0; 3]);
    println!("\n| One mover among | In view | A frame | Ratio | Shadow views | Uploaded |\n|---|---|---|---|---|---|");
    let mut smallest = None;
    for blocks in [2500, 40_000] {
        let frames = draw_town(town_file(blocks).path(), Some(view), &[0], 401);
        let (time, in_view) = (median_time(&frames), frames[0].stats.primitives);
        let ratio = time / *smallest.get_or_insert(time);
        println!("| {blocks} | {in_view} | {time:.3} ms | {ratio:.2} | {} |", counters(&frames));
    }
}
