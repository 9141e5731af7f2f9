//! What is done with a file that may be damaged. It passes by returning. The fuzzers share it.

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Limits, Loader, Playback, Ray, Runtime};

/// Its limits are small, so that whatever they let through is quick.
pub fn loader() -> Loader {
    let mut limits = Limits::default();
    (limits.decoded_bytes, limits.json_values, limits.instructions_per_tick) = (32 << 20, 1 << 20, 20_000);
    (limits.events_per_tick, limits.pending_events) = (100, 1000);
    Loader::new().limits(limits)
}

/// Which loads take a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Refused,
    /// Only a lenient one.
    Mended,
    Valid,
}

pub fn play(bytes: &[u8]) -> Outcome {
    let is_strictly_valid = loader().strict(true).load_bytes(bytes).is_ok();
    let asset = match loader().load_bytes(bytes) {
        Ok(asset) => asset,
        Err(error) if is_strictly_valid => panic!("only a strict load takes it: {error}"),
        Err(_) => return Outcome::Refused,
    };
    let mut runtime = Runtime::new();
    #[cfg(feature = "audio")]
    runtime.mix_audio(8000);
    let instance = runtime.spawn(&asset).expect("what loads can be spawned");
    for clip in 0..asset.clip_names().len().min(4) {
        runtime.play(instance, clip, Playback::looping()).ok();
    }
    for (node, dt) in [0.0, 0.02, 0.05].into_iter().enumerate() {
        if let Ok(node) = runtime.find_node(instance, node) {
            runtime.hover(node);
            runtime.select(node);
        }
        runtime.tick(dt);
        runtime.pick(Ray::new([0.1, 0.1, 9.0], DVec3::NEG_Z));
        runtime.default_viewpoint(1.0);
        runtime.state_hash();
    }
    runtime.despawn(instance).expect("it is there");
    if is_strictly_valid { Outcome::Valid } else { Outcome::Mended }
}
