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

pub(crate) use bank::Bank;
pub(crate) use outlet::Outlet;
pub(crate) use playback::Command;
pub use playback::{Sound, SoundStatus};

use self::spatial::Listener;
use crate::error::Checked;
use crate::event::EventKind;
use crate::math::Random;
use crate::property::ObjectModel;
use crate::scene::{InstanceMut, InstanceRef, Mismatch, Scene, Viewpoint};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

pub(crate) struct Audio {
    /// `None` to listen from the active camera.
    pub listener: Option<Viewpoint>,
    pub volume: f64,
    pub outlet: Option<Outlet>,
}

impl Default for Audio {
    fn default() -> Self {
        Self { listener: None, volume: 1.0, outlet: None }
    }
}

impl Audio {
    /// Plays `dt` seconds. What was started in this tick is heard from the tick's first sample.
    pub fn update(&mut self, tick: &mut Tick) {
        let (scene, outbox, dt) = (&mut *tick.scene, &mut *tick.outbox, tick.dt);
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

impl Subsystem for Audio {
    type Data = Bank;
    type Saved = ();

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<Bank>> {
        let bank = Bank::read(&file.root, &file.instance.model)?;
        if let Some(bank) = &bank {
            bank.attach(&mut file.instance);
        }
        Ok(bank)
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Bank, _: &mut Random) {
        data.attach(instance);
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        instance.remove_resource::<Bank>();
    }

    fn write_state(&self, scene: &Scene, out: &mut impl Writer) {
        if !is_hash(out) {
            return;
        }
        for bank in scene.instances().filter_map(InstanceRef::resource::<Bank>) {
            for source in bank.sources.iter().flatten() {
                ([source.gain, source.rate, source.position], [source.loops, source.autoplay, source.is_playing])
                    .write(out);
            }
            for emitter in bank.emitters.iter().flatten() {
                (emitter.gain, emitter.positional.map(|positional| positional.numbers())).write(out);
            }
        }
    }

    fn read_state(&mut self, _: &mut Scene, _: &mut Reader) {}

    fn save(&self, _: &Scene, _: &mut Vec<std::sync::Arc<AssetData>>) {}

    fn load(&mut self, _: &mut Scene, (): (), _: &LoadContext) -> Result<(), Mismatch> {
        Ok(())
    }
}

fn is_hash<W: Writer>(_: &W) -> bool {
    W::IS_HASH
}
