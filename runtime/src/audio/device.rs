//! The system's default sound device.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig};
use kira::backend::{Backend, Renderer};
use kira::{AudioManager, AudioManagerSettings};

use super::decode::Fault;
use super::realtime::RealtimeVoices;
use super::voice::BLOCK;
use super::voice_mixer::{VoiceMixer, voice_channel};

type Failure = Arc<OnceLock<cpal::Error>>;

pub(super) struct Device {
    pub voices: RealtimeVoices,
    /// It plays until it is dropped.
    _stream: Stream,
    failure: Failure,
}

impl Device {
    pub fn open() -> Result<Self, Fault> {
        let device = cpal::default_host().default_output_device().ok_or("there is none")?;
        let supported = device.default_output_config()?;
        let (config, failure) = (supported.config(), Failure::default());
        let (sender, mixer) = voice_channel(config.sample_rate);
        let renderer = renderer(mixer, config.sample_rate);
        let build = match supported.sample_format() {
            SampleFormat::I16 => build::<i16>,
            SampleFormat::U16 => build::<u16>,
            SampleFormat::I32 => build::<i32>,
            _ => build::<f32>,
        };
        let stream = build(&device, config, renderer, failure.clone())?;
        stream.play()?;
        Ok(Self { voices: RealtimeVoices::new(sender), _stream: stream, failure })
    }

    /// Why it has stopped for good, if it has.
    pub fn failure(&self) -> Option<&cpal::Error> {
        self.failure.get()
    }
}

/// A kira backend that only hands over the renderer, for the device to drive.
struct ManualBackend(Option<Renderer>);

impl Backend for ManualBackend {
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

fn renderer(mixer: VoiceMixer, sample_rate: u32) -> Renderer {
    let Ok(mut manager) = AudioManager::<ManualBackend>::new(AudioManagerSettings {
        main_track_builder: Default::default(),
        internal_buffer_size: BLOCK,
        backend_settings: sample_rate,
        capacities: Default::default(),
    });
    manager.play(mixer).expect("a new track has room for a sound");
    manager.backend_mut().0.take().expect("kira starts its backend at once")
}

fn build<Sample: SizedSample + FromSample<f32>>(
    device: &cpal::Device,
    config: StreamConfig,
    mut renderer: Renderer,
    failure: Failure,
) -> Result<Stream, cpal::Error> {
    let channels = config.channels;
    let mut mixed = vec![0.0; BLOCK * usize::from(channels)];
    let fill = move |out: &mut [Sample], _: &_| {
        renderer.on_start_processing();
        for out in out.chunks_mut(mixed.len()) {
            renderer.process(&mut mixed[..out.len()], channels);
            for (out, sample) in out.iter_mut().zip(&mixed) {
                *out = Sample::from_sample(*sample);
            }
        }
    };
    let note = move |error: cpal::Error| {
        if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied) {
            failure.set(error).ok();
        }
    };
    device.build_output_stream(config, fill, note, None)
}
