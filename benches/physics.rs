//! A tick of 2,000 awake bodies, against a step of the same world in bare rapier: `cargo bench --bench physics`.
//!
//! The two run in turn, step for step, so that both meet the same noise.

use std::time::{Duration, Instant};

use gltf_runtime::physics::rapier3d::prelude::*;
use gltf_runtime::{Asset, Runtime};
use gltf_runtime_benches::heap;

const BODIES: usize = 2000;
const SETTLING_TICKS: u32 = 60;
const TIMED_TICKS: u32 = 300;

/// The same bodies and shapes with rapier's default settings, no events and no hooks.
fn bare_copy(world: &PhysicsWorld) -> PhysicsWorld {
    let mut bare = PhysicsWorld { gravity: world.gravity, ..PhysicsWorld::default() };
    for (_, collider) in world.colliders.iter() {
        let body = &world.bodies[collider.parent().unwrap()];
        let builder = RigidBodyBuilder::new(body.body_type()).pose(*body.position()).can_sleep(false);
        bare.insert(
            builder,
            ColliderBuilder::new(collider.shared_shape().clone()).friction(collider.friction()).mass(1.0),
        );
    }
    bare
}

fn time(run: impl FnOnce()) -> Duration {
    let began = Instant::now();
    run();
    began.elapsed()
}

fn main() {
    let mut runtime = Runtime::new();
    runtime.spawn(&Asset::from_bytes(heap(BODIES).to_glb()).unwrap()).unwrap();
    for (_, body) in runtime.rapier_mut().bodies.iter_mut() {
        *body.activation_mut() = RigidBodyActivation::cannot_sleep();
    }
    let mut bare = bare_copy(runtime.rapier());

    let (mut ours, mut theirs) = (Duration::ZERO, Duration::ZERO);
    for tick in 0..SETTLING_TICKS + TIMED_TICKS {
        let times = [
            time(|| {
                runtime.tick(1.0 / 60.0);
                runtime.drain_events().count();
            }),
            time(|| bare.step()),
        ];
        if tick >= SETTLING_TICKS {
            (ours, theirs) = (ours + times[0], theirs + times[1]);
        }
    }
    assert_eq!([runtime.rapier(), &bare].map(|world| world.active_bodies().count()), [BODIES; 2]);
    println!(
        "a tick {:.2?}, bare rapier {:.2?}, ratio {:.3}",
        ours / TIMED_TICKS,
        theirs / TIMED_TICKS,
        ours.div_duration_f64(theirs)
    );
}
