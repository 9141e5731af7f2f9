//! Sound, from KHR_audio_emitter and its earlier forms.
//!
//! What is playing, and where in its clip, follows simulated time alone. An *outlet* then renders
//! that state: to [samples that you take](crate::Runtime::mix_audio), to a sound device, or, until
//! you choose one, nowhere. So a run has the same state hash however it is heard.
//!
//! ```no_run
//! # let mut runtime = gltf_runtime::Runtime::new();
//! runtime.spawn(&gltf_runtime::Asset::open("radio.glb")?)?;
//! runtime.mix_audio(48_000);
//! runtime.tick(1.0 / 60.0);
//! let frames: Vec<[f32; 2]> = runtime.drain_audio().collect();
//! assert_eq!(frames.len(), 800);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bank;
mod choir;
mod clip;
mod decode;
#[cfg(feature = "audio-device")]
mod device;
mod feed;
mod outlet;
mod playback;
mod pointers;
mod resample;
mod spatial;
mod voice;

use std::hash::Hasher;

pub(crate) use bank::Bank;
pub(crate) use outlet::Outlet;
pub(crate) use playback::Command;
pub use playback::{Sound, SoundStatus};
pub(crate) use pointers::define;

use self::spatial::Listener;
use crate::event::{EventKind, Outbox};
use crate::math::StateHasher;
use crate::scene::{InstanceRef, Scene, Viewpoint};

pub(crate) struct Mixer {
    /// `None` to listen from the active camera.
    pub listener: Option<Viewpoint>,
    pub volume: f64,
    pub outlet: Option<Outlet>,
}

impl Default for Mixer {
    fn default() -> Self {
        Self { listener: None, volume: 1.0, outlet: None }
    }
}

impl Mixer {
    /// Plays `dt` seconds. What was started in this tick is heard from the tick's first sample.
    pub fn update(&mut self, scene: &mut Scene, outbox: &mut Outbox, dt: f64) {
        if let Some(outlet) = &mut self.outlet {
            outlet.play(scene, &Listener::of(scene, self.listener), self.volume, dt);
        }
        scene.for_each_instance(|mut instance| {
            let id = instance.id;
            for (source, state) in instance.resource_mut::<Bank>().into_iter().flat_map(Bank::sources_mut) {
                if state.advance(dt) {
                    outbox.push(id, EventKind::SoundEnded { source });
                }
            }
        });
    }

    pub fn status(&self, scene: &Scene, instance: InstanceRef, bank: &Bank, source: usize) -> SoundStatus {
        bank.status(source, spatial::heard(instance, bank, source, &Listener::of(scene, self.listener)).gain)
    }
}

pub(crate) fn hash_state(instance: InstanceRef, hasher: &mut StateHasher) {
    let Some(bank) = instance.resource::<Bank>() else { return };
    for source in bank.sources.iter().flatten() {
        hasher.floats(&[source.gain, source.rate, source.position]);
        hasher.write(&[source.loops, source.autoplay, source.is_playing].map(u8::from));
    }
    for emitter in bank.emitters.iter().flatten() {
        hasher.floats(&[emitter.gain]);
        emitter.positional.inspect(|positional| hasher.floats(&positional.numbers()));
    }
}
