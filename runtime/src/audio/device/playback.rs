//! Starts one stream on the default device, in that device's own rate, channels and type of sample.

use std::convert::Infallible;

use cpal::{Error, ErrorKind, I24, SampleFormat, StreamConfig, U24};
use kira::backend::{Backend, Renderer};
use kira::{AudioManager, AudioManagerSettings};

use super::host::{Host, Sample};
use crate::audio::buses::BLOCK;
use crate::audio::voice_mixer::{VoiceMixer, VoiceSender, voice_channel};

/// The largest sample that 24 bits hold. cpal converts 1 to one more than that, which a device plays as -1.
const LARGEST_SAMPLE: f32 = 1.0 - f32::EPSILON;

pub(super) fn start<H: Host>(
    host: &H,
    on_error: impl FnMut(Error) + Send + 'static,
) -> Result<(H::Stream, VoiceSender), Error> {
    let (device, supported) = host.default_device()?;
    let (config, format) = (supported.config(), supported.sample_format());
    let unsupported = || {
        let message = format!("it takes {} channels of {format} at {} Hz", config.channels, config.sample_rate);
        Err(Error::with_message(ErrorKind::UnsupportedConfig, message))
    };
    let play = match format {
        _ if config.channels == 0 || config.sample_rate == 0 => return unsupported(),
        SampleFormat::I8 => play::<i8, H>,
        SampleFormat::I16 => play::<i16, H>,
        SampleFormat::I24 => play::<I24, H>,
        SampleFormat::I32 => play::<i32, H>,
        SampleFormat::I64 => play::<i64, H>,
        SampleFormat::U8 => play::<u8, H>,
        SampleFormat::U16 => play::<u16, H>,
        SampleFormat::U24 => play::<U24, H>,
        SampleFormat::U32 => play::<u32, H>,
        SampleFormat::U64 => play::<u64, H>,
        SampleFormat::F32 => play::<f32, H>,
        SampleFormat::F64 => play::<f64, H>,
        _ => return unsupported(),
    };
    let (sender, mixer) = voice_channel(config.sample_rate);
    Ok((play(host, &device, config, mixer, Box::new(on_error))?, sender))
}

/// kira gives one channel the mean of both sides, and leaves any after the first two silent.
fn play<S: Sample, H: Host>(
    host: &H,
    device: &H::Device,
    config: StreamConfig,
    mixer: VoiceMixer,
    on_error: Box<dyn FnMut(Error) + Send>,
) -> Result<H::Stream, Error> {
    let (mut renderer, channels) = (renderer(mixer, config.sample_rate), config.channels);
    let mut mixed = vec![0.0; BLOCK * usize::from(channels)];
    let largest = if S::FORMAT.is_float() { 1.0 } else { LARGEST_SAMPLE };
    let fill = move |out: &mut [S]| {
        renderer.on_start_processing();
        for out in out.chunks_mut(mixed.len()) {
            renderer.process(&mut mixed[..out.len()], channels);
            for (out, sample) in out.iter_mut().zip(&mixed) {
                *out = S::from_sample(sample.min(largest));
            }
        }
    };
    host.play(device, config, fill, on_error)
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
