//! Keeps a voice sounding for each source that can be heard, and has kira mix them.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};

use glam::{DVec4, Vec4};
use kira::backend::{Backend, Renderer};
use kira::{AudioManager, AudioManagerSettings};

use super::bank::Bank;
use super::choir::{Conductor, choir};
use super::clip::Clip;
use super::feed::Feed;
use super::playback::Source;
use super::spatial::{self, Listener};
use super::voice::{BLOCK, Orders, Remote, Voice};
#[cfg(feature = "audio-device")]
use crate::error::Error;
use crate::math::Clock;
use crate::scene::{Instance, Scene};

/// A change of gain takes a tick, but within these seconds. Anything faster clicks.
const GLIDE_SECONDS: [f64; 2] = [0.005, 0.05];

/// A longer clip streams to a device.
const LONGEST_WHOLE_SECONDS: f64 = 10.0;

/// A device has its own clock. A voice that strays this many seconds from its source is started again.
const MAX_DRIFT_SECONDS: f64 = 0.5;

/// Of a longer tick, only this many seconds are rendered.
const LONGEST_TICK_SECONDS: f64 = 600.0;

/// A kira backend that only hands over the renderer, for whoever is to drive it.
pub(super) struct Handover(Option<Renderer>);

impl Backend for Handover {
    /// The sample rate.
    type Settings = u32;
    type Error = Infallible;

    fn setup(sample_rate: u32, _: usize) -> Result<(Self, u32), Infallible> {
        Ok((Self(None), sample_rate))
    }

    fn start(&mut self, renderer: Renderer) -> Result<(), Infallible> {
        self.0 = Some(renderer);
        Ok(())
    }
}

enum Sink {
    Offline {
        renderer: Box<Renderer>,
        sample_rate: f64,
        clock: Clock,
        rendered: u64,
        frames: Vec<[f32; 2]>,
    },
    #[cfg(feature = "audio-device")]
    Device(super::device::Device),
}

struct Engine {
    conductor: Conductor,
    sink: Sink,
    /// By instance and source, each with the take that it plays.
    voices: BTreeMap<(Instance, usize), (u64, Remote)>,
}

/// The mutex is never locked. It lets a runtime be `Sync`, which kira's sounds are not.
pub(crate) struct Outlet(Mutex<Engine>);

fn kira(sample_rate: u32) -> (Conductor, Renderer) {
    let Ok(mut manager) = AudioManager::<Handover>::new(AudioManagerSettings {
        main_track_builder: Default::default(),
        internal_buffer_size: BLOCK,
        backend_settings: sample_rate,
        capacities: Default::default(),
    });
    let (choir, conductor) = choir();
    manager.play(choir).expect("a new track has room for a sound");
    (conductor, manager.backend_mut().0.take().expect("kira starts its backend at once"))
}

impl Outlet {
    pub fn offline(sample_rate: u32) -> Self {
        let (conductor, renderer) = kira(sample_rate);
        let (clock, frames) = Default::default();
        let sink =
            Sink::Offline { renderer: Box::new(renderer), sample_rate: sample_rate.into(), clock, rendered: 0, frames };
        Self(Mutex::new(Engine { conductor, sink, voices: BTreeMap::new() }))
    }

    #[cfg(feature = "audio-device")]
    pub fn device() -> Result<Self, Error> {
        let (conductor, device) =
            super::device::Device::open(kira).map_err(|cause| Error::AudioDevice(cause.to_string()))?;
        Ok(Self(Mutex::new(Engine { conductor, sink: Sink::Device(device), voices: BTreeMap::new() })))
    }

    #[cfg(feature = "audio-device")]
    pub fn failure(&mut self) -> Option<Error> {
        let Sink::Device(device) = &self.engine().sink else { return None };
        device.failure().map(|cause| Error::AudioDevice(cause.to_string()))
    }

    fn engine(&mut self) -> &mut Engine {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn drain(&mut self) -> Option<impl Iterator<Item = [f32; 2]>> {
        match &mut self.engine().sink {
            Sink::Offline { frames, .. } => Some(frames.drain(..)),
            #[cfg(feature = "audio-device")]
            Sink::Device(_) => None,
        }
    }

    /// Sounds the `dt` seconds that the sources are about to move on by.
    pub(super) fn play(&mut self, scene: &Scene, listener: &Listener, volume: f64, dt: f64) {
        let engine = self.engine();
        engine.conductor.free_finished_voices();
        engine.retire_voices(scene);
        let glide_seconds = dt.clamp(GLIDE_SECONDS[0], GLIDE_SECONDS[1]) as f32;
        for instance in scene.instances() {
            let Some(bank) = instance.resource::<Bank>() else { continue };
            for (index, source) in bank.sources.iter().enumerate() {
                let Some(source) = source.as_ref().filter(|source| source.is_playing) else { continue };
                let matrix = spatial::heard(instance, &bank, index, listener).matrix * spatial::level(volume);
                // A clip that stands still has no sound.
                let gains =
                    if source.speed() > 0.0 { DVec4::from(matrix.to_cols_array()).as_vec4() } else { Vec4::ZERO };
                engine.sound(
                    (instance.id, index),
                    source,
                    Orders { gains, glide_seconds, speed: source.speed(), loops: source.loops, is_last: false },
                );
            }
        }
        engine.sink.render(dt);
    }
}

impl Engine {
    fn retire_voices(&mut self, scene: &Scene) {
        self.voices.retain(|(instance, source), (take, remote)| {
            let bank = scene.instance(*instance).and_then(|instance| instance.resource::<Bank>());
            let source =
                bank.as_ref().and_then(|bank| bank.sources.get(*source)?.as_ref()).filter(|it| it.take == *take);
            let ending = match source {
                Some(source) if source.is_playing && !has_drifted(source, remote) => return true,
                // It has reached its end. A device may be a little behind, and plays the rest out.
                Some(source) if !source.is_playing && !has_far_to_go(source, remote) => {
                    Orders { loops: false, ..remote.orders }
                }
                _ => {
                    Orders { gains: Vec4::ZERO, glide_seconds: GLIDE_SECONDS[0] as f32, is_last: true, ..remote.orders }
                }
            };
            remote.order(ending);
            false
        });
    }

    fn sound(&mut self, key: (Instance, usize), source: &Source, orders: Orders) {
        if let Some((_, remote)) = self.voices.get_mut(&key) {
            return remote.order(orders);
        }
        let Some(clip) = source.clip.clone().filter(|_| orders.gains != Vec4::ZERO && self.conductor.has_room()) else {
            return;
        };
        let place = (source.position * f64::from(clip.sample_rate)).min(clip.frames as f64);
        let feed = if self.sink.streams(&clip) {
            Feed::streamed(clip, place as usize)
        } else {
            Feed::whole(clip, place as usize)
        };
        // A clip's own start needs no fade, and must not be louder than its distance allows.
        let (voice, remote) =
            Voice::new(feed, place.fract(), if place == 0.0 { orders.gains } else { Vec4::ZERO }, orders);
        self.conductor.start(voice);
        self.voices.insert(key, (source.take, remote));
    }
}

/// The seconds that a voice is from `position` in its source's clip, and the clip's length.
fn gap(source: &Source, remote: &Remote, position: impl Fn(&Clip) -> f64) -> [f64; 2] {
    source.clip.as_ref().map_or([0.0; 2], |clip| {
        [(remote.cursor() as f64 / f64::from(clip.sample_rate) - position(clip)).abs(), clip.seconds()]
    })
}

fn has_drifted(source: &Source, remote: &Remote) -> bool {
    let [gap, length] = gap(source, remote, |_| source.position);
    // Looping may have been turned on just after the voice ran out.
    let has_run_out = source.loops && source.clip.as_ref().is_some_and(|clip| remote.cursor() > clip.frames);
    has_run_out
        || (if source.loops { gap.min(length - gap) } else { gap }) > MAX_DRIFT_SECONDS * source.speed().max(1.0)
}

fn has_far_to_go(source: &Source, remote: &Remote) -> bool {
    gap(source, remote, Clip::seconds)[0] > MAX_DRIFT_SECONDS * source.speed()
}

impl Sink {
    /// Offline, a decoder's thread would make the samples depend on timing.
    fn streams(&self, clip: &Clip) -> bool {
        !matches!(self, Self::Offline { .. }) && clip.seconds() > LONGEST_WHOLE_SECONDS && !clip.is_decoded()
    }

    fn render(&mut self, dt: f64) {
        match self {
            Self::Offline { renderer, sample_rate, clock, rendered, frames } => {
                clock.advance(dt.min(LONGEST_TICK_SECONDS));
                let (start, due) = (frames.len(), (clock.seconds() * *sample_rate).round() as u64);
                frames.resize(start + due.saturating_sub(std::mem::replace(rendered, due)) as usize, [0.0; 2]);
                renderer.on_start_processing();
                renderer.process(frames[start..].as_flattened_mut(), 2);
            }
            #[cfg(feature = "audio-device")]
            Self::Device(_) => {}
        }
    }
}
