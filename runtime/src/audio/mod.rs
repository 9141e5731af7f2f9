//! Sound, from KHR_audio_emitter and its earlier forms.
//!
//! What is playing, and where in its clip, follows simulated time alone. An *output* then renders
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

mod buses;
mod clip;
mod clip_reader;
mod data;
mod decode;
#[cfg(feature = "audio-device")]
mod device;
mod doppler;
mod filter_cache;
mod hrtf;
mod limiter;
mod offline;
mod output;
mod pointers;
#[cfg(feature = "audio-device")]
mod realtime;
mod resample;
mod saved;
mod source;
mod spatial;
mod state;
#[cfg(feature = "audio-device")]
mod stream;
#[cfg(all(test, feature = "audio-device"))]
mod testing;
mod voice;
#[cfg(feature = "audio-device")]
mod voice_mixer;
mod voices;
mod webm;

use std::sync::Arc;

pub(crate) use output::Output;
pub(crate) use source::Command;
pub use source::SoundStatus;
pub use spatial::Spatialization;
pub(crate) use state::AudioState;
pub use state::Sound;

use self::data::AudioData;
use self::doppler::Motion;
use self::saved::{SavedAudio, SavedSources};
use self::spatial::{Heard, Listener};
use self::voice::VoiceParams;
use self::voices::{GLIDE_SECONDS, SourceView};
use crate::error::Checked;
use crate::event::EventKind;
use crate::math::{Clock, Random};
use crate::property::ObjectModel;
use crate::scene::{Instance, InstanceMut, InstanceRef, Mismatch, SavedViewpoint, Scene, Viewpoint};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// Sources and emitters are in each instance's [`AudioState`]. What is here only feeds the output, so none is hashed.
#[derive(State)]
pub(crate) struct Audio {
    /// `None` to listen from the active camera.
    #[state(unhashed)]
    pub listener: Option<Viewpoint>,
    #[state(unhashed)]
    pub volume: f64,
    #[state(unhashed)]
    pub spatialization: Spatialization,
    /// Zero, or finite and positive.
    #[state(unhashed)]
    doppler_factor: f64,
    /// `None` while there is no Doppler shift.
    #[state(unhashed)]
    listener_motion: Option<Motion>,
    /// Simulated time, by which a device tells a rollback from a rewind.
    #[state(unhashed)]
    clock: Clock,
    /// Those that have sound, in order.
    #[state(data)]
    instances: Vec<(Instance, Arc<AudioData>)>,
    /// The choice is a setting. The offline mixer in it is written after the rest.
    #[state(data)]
    pub output: Output,
    #[state(cache)]
    views: Vec<SourceView>,
}

impl Default for Audio {
    fn default() -> Self {
        Self {
            listener: None,
            volume: 1.0,
            spatialization: Spatialization::Pan,
            doppler_factor: 0.0,
            listener_motion: None,
            clock: Clock::default(),
            instances: Vec::new(),
            output: Output::default(),
            views: Vec::new(),
        }
    }
}

impl Audio {
    pub fn doppler_factor(&self) -> f64 {
        self.doppler_factor
    }

    pub fn set_doppler_factor(&mut self, factor: f64) {
        if factor.is_finite() {
            self.doppler_factor = factor.max(0.0);
        }
    }

    /// Plays `dt` seconds. What was started in this tick is heard from the tick's first sample.
    pub fn update(&mut self, tick: &mut Tick) {
        self.clock.advance(tick.dt);
        self.follow_motion(tick.scene, tick.dt);
        if !self.output.is_none() {
            self.view_sources(tick.scene, tick.dt);
            self.output.play(&self.views, tick.dt, self.clock.seconds());
            self.views.clear();
        }
        for &(id, _) in &self.instances {
            let Some(mut instance) = tick.scene.instance_mut(id) else { continue };
            let Some(state) = instance.resource_mut::<AudioState>() else { continue };
            for (index, source) in state.sources.iter_mut().enumerate() {
                let Some(source) = source else { continue };
                let has_ended = source.advance(tick.dt);
                if has_ended {
                    tick.outbox.push(id, EventKind::SoundEnded { source: index });
                }
            }
        }
    }

    /// Measures velocities, with any output or none, so that a snapshot has them.
    fn follow_motion(&mut self, scene: &Scene, dt: f64) {
        let is_on = self.doppler_factor > 0.0;
        if is_on {
            self.listener_motion.get_or_insert_default().update(Listener::of(scene, self.listener).position, dt);
        } else if self.listener_motion.is_some() {
            self.listener_motion = None;
        } else {
            return;
        }
        for instance in self.instances.iter().filter_map(|(id, _)| scene.instance(*id)) {
            let Ok(mut state) = instance.world.get::<&mut AudioState>(instance.root) else { continue };
            if is_on {
                state.follow_emitters(instance, dt);
            } else {
                state.motions.clear();
            }
        }
    }

    /// Lists each source that has a clip, with its gains for a tick of `dt` seconds.
    fn view_sources(&mut self, scene: &Scene, dt: f64) {
        let mut listener = Listener::of(scene, self.listener);
        listener.velocity = self.listener_motion.unwrap_or_default().velocity();
        (listener.spatialization, listener.doppler_factor) = (self.spatialization, self.doppler_factor);
        let glide_seconds = dt.clamp(GLIDE_SECONDS[0], GLIDE_SECONDS[1]);
        for instance in self.instances.iter().filter_map(|(id, _)| scene.instance(*id)) {
            let Some(state) = instance.resource::<AudioState>() else { continue };
            for (index, source) in state.sources.iter().enumerate() {
                let Some(source) = source else { continue };
                let Some(clip) = source.clip.clone() else { continue };
                // A clip that stands still has no sound.
                let heard = match source.is_playing && source.speed() > 0.0 {
                    true => spatial::spatialize(instance, &state, index, &listener),
                    false => Heard::NOTHING,
                };
                self.views.push(SourceView {
                    key: (instance.id, index),
                    clip,
                    generation: source.generation,
                    is_playing: source.is_playing,
                    position: source.position,
                    params: VoiceParams {
                        gains: heard.gains * spatial::clamp_gain(self.volume),
                        time_difference: heard.time_difference,
                        glide_seconds,
                        speed: source.speed(),
                        doppler_shift: heard.doppler_shift,
                        loops: source.loops,
                        is_last: false,
                    },
                });
            }
        }
    }

    pub fn status(&self, scene: &Scene, instance: InstanceRef, state: &AudioState, index: usize) -> SoundStatus {
        let Some(source) = &state.sources[index] else { return SoundStatus::default() };
        let gain = spatial::spatialize(instance, state, index, &Listener::of(scene, self.listener)).gain;
        SoundStatus {
            is_playing: source.is_playing,
            position: source.position,
            duration: source.duration(),
            gain: if source.is_playing { gain } else { 0.0 },
        }
    }
}

impl Subsystem for Audio {
    type Data = Arc<AudioData>;
    type Saved = SavedAudio;

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>> {
        let data = AudioData::read(&file.root, &file.instance.model)?.map(Arc::new);
        if let Some(data) = &data {
            file.instance.insert_resource(AudioState::new(data, file.instance.as_ref()));
        }
        Ok(data)
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, _: &mut Random) {
        instance.insert_resource(AudioState::new(data, instance.as_ref()));
        let position = self.instances.partition_point(|(id, _)| *id < instance.id);
        self.instances.insert(position, (instance.id, data.clone()));
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        if let Ok(position) = self.instances.binary_search_by_key(&instance.id, |(id, _)| *id) {
            self.instances.remove(position);
            instance.remove_resource::<AudioState>();
            self.output.despawn(instance.id);
        }
    }

    fn despawn_nodes(&mut self, instance: &mut InstanceMut) {
        let instance = instance.as_ref();
        if let Ok(mut state) = instance.world.get::<&mut AudioState>(instance.root) {
            state.note_lost_emitters(instance, true);
        }
    }

    fn write_state(&self, scene: &Scene, out: &mut impl Writer) {
        for instance in self.instances.iter().filter_map(|(id, _)| scene.instance(*id)) {
            instance.write_resource::<AudioState>(out);
        }
        self.write(out);
        self.output.write_state(out);
    }

    fn read_state(&mut self, scene: &mut Scene, input: &mut Reader) {
        for &(id, _) in &self.instances {
            if let Some(mut instance) = scene.instance_mut(id) {
                instance.read_resource::<AudioState>(input);
            }
        }
        State::read(self, input);
        self.output.read_state(input, |(id, source)| {
            let position = self.instances.binary_search_by_key(&id, |(known, _)| *known).ok()?;
            self.instances[position].1.sources.get(source)?.as_ref()?.clip.clone()
        });
    }

    fn save(&self, scene: &Scene, _: &mut Vec<Arc<AssetData>>) -> SavedAudio {
        let save = |instance: InstanceRef| Some((instance.id.slot(), SavedSources::of(&*instance.resource()?)));
        SavedAudio {
            volume: self.volume,
            spatialization: self.spatialization,
            doppler_factor: self.doppler_factor,
            listener: self.listener.and_then(|listener| SavedViewpoint::of(listener, scene)),
            sources: scene.instances().filter_map(save).collect(),
        }
    }

    fn load(&mut self, scene: &mut Scene, saved: SavedAudio, _: &LoadContext) -> Result<(), Mismatch> {
        (self.volume, self.spatialization) = (saved.volume, saved.spatialization);
        self.set_doppler_factor(saved.doppler_factor);
        self.listener = saved.listener.map(|listener| listener.load(scene)).transpose()?;
        for (slot, sources) in saved.sources {
            let mut instance = scene.saved_instance(slot)?;
            sources.load(Mismatch::find(instance.resource_mut(), "sound in instance", slot)?)?;
            let instance = instance.as_ref();
            if let Ok(mut state) = instance.world.get::<&mut AudioState>(instance.root) {
                state.note_lost_emitters(instance, false);
            }
        }
        Ok(())
    }
}
