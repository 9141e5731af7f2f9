//! A snapshot plus a restore, against a tick of the same world: `cargo bench --bench snapshots`.
//!
//! Each round takes a snapshot, ticks, restores, and ticks again, so that the restore has a tick to undo and the world
//! goes on. The figures are medians over the rounds.

use std::time::Instant;

use gltf_runtime::physics::rapier3d::prelude::RigidBodyActivation;
use gltf_runtime::{Asset, Runtime, Snapshot};
use gltf_runtime_benches::heap;

const DT: f64 = 1.0 / 60.0;
const SETTLING_TICKS: usize = 60;
const ROUNDS: usize = 200;

fn asset(name: &str) -> Asset {
    Asset::open(format!("{}/../assets/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn microseconds(run: impl FnOnce()) -> f64 {
    let began = Instant::now();
    run();
    began.elapsed().as_secs_f64() * 1e6
}

fn tick(runtime: &mut Runtime) {
    runtime.tick(DT);
    drop(runtime.drain_events());
}

/// `give_input` is called before each round, with its number.
fn measure(name: &str, mut runtime: Runtime, give_input: impl Fn(&mut Runtime, usize)) {
    for _ in 0..SETTLING_TICKS {
        tick(&mut runtime);
    }
    let mut snapshot = Snapshot::default();
    let mut times: [Vec<f64>; 3] = Default::default();
    for round in 0..ROUNDS {
        give_input(&mut runtime, round);
        times[0].push(microseconds(|| runtime.snapshot_into(&mut snapshot)));
        times[1].push(microseconds(|| tick(&mut runtime)));
        times[2].push(microseconds(|| runtime.restore(&snapshot)));
        tick(&mut runtime);
    }
    let [taking, ticking, restoring] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    let (ratio, kilobytes) = ((taking + restoring) / ticking, snapshot.size_in_bytes() / 1000);
    println!("| {name} | {ticking:.0} | {taking:.0} | {restoring:.0} | {ratio:.2} | {kilobytes} |");
}

fn spawned(asset: &Asset, count: usize) -> Runtime {
    let mut runtime = Runtime::new();
    for _ in 0..count {
        runtime.spawn(asset).unwrap();
    }
    runtime
}

fn main() {
    println!(
        "| World | Tick, µs | Snapshot, µs | Restore, µs | Both, in ticks | Size, kB |\n|---|---|---|---|---|---|"
    );
    measure("The demo, at rest", spawned(&asset("demo.glb"), 1), |_, _| {});
    measure("The demo, with the ball and a crate kicked", spawned(&asset("demo.glb"), 1), |runtime, round| {
        let yard = runtime.instances().next().unwrap();
        for name in ["Ball", "Crate 5"].into_iter().filter(|_| round % 50 == 0) {
            runtime.select(runtime.find_node(yard, name).unwrap());
        }
    });

    let mut bodies = spawned(&Asset::from_bytes(heap(2000).to_glb()).unwrap(), 1);
    for (_, body) in bodies.rapier_mut().bodies.iter_mut() {
        *body.activation_mut() = RigidBodyActivation::cannot_sleep();
    }
    measure("2,000 awake bodies", bodies, |_, _| {});

    let door = asset("door.glb");
    measure("1,000 doors, still", spawned(&door, 1000), |_, _| {});
    measure("1,000 doors, ten clicked in each tick", spawned(&door, 1000), |runtime, round| {
        for room in runtime.instances().skip(round * 10 % 1000).take(10).collect::<Vec<_>>() {
            runtime.select(runtime.find_node(room, "Button").unwrap());
        }
    });
}
