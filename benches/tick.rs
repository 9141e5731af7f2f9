//! What `peers/babylon/tick.mjs` does, on this side: `cargo run --release --example tick FILE TICKS`.

use std::time::Instant;

use gltf_runtime::{Asset, GraphStatus, Runtime, Transform, Value};
use serde_json::json;

/// Returns the mean milliseconds per tick. As in the peer, no host listens to the events.
fn run(runtime: &mut Runtime, ticks: u32) -> f64 {
    let began = Instant::now();
    for _ in 0..ticks {
        runtime.tick(1.0 / 60.0);
        drop(runtime.drain_events());
    }
    began.elapsed().as_secs_f64() * 1e3 / f64::from(ticks)
}

fn transforms(runtime: &Runtime) -> Vec<Transform> {
    runtime.world().query::<&Transform>().iter().copied().collect()
}

fn main() {
    let [_, file, ticks] = &std::env::args().collect::<Vec<_>>()[..] else { panic!("usage: tick FILE TICKS") };
    let (mut runtime, ticks) = (Runtime::new(), ticks.parse().expect("a count"));
    let instance = runtime.spawn(&Asset::open(file).unwrap()).unwrap();
    run(&mut runtime, ticks);
    let before = transforms(&runtime);
    let tick = run(&mut runtime, ticks);
    let moved =
        transforms(&runtime).iter().zip(before).filter(|(now, before)| now.translation != before.translation).count();
    assert_eq!(runtime.graph_status(instance).unwrap(), GraphStatus::Running);
    let checksum: Value = runtime.variable(instance, 0).unwrap();
    println!("{}", json!({ "tickMs": tick, "moved": moved, "checksum": checksum.to_string() }));
}
