//! The system's default sound device. It drives the same renderer that an offline mix does.

use std::sync::{Arc, OnceLock};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig};
use kira::backend::Renderer;

use super::decode::Fault;
use super::voice::BLOCK;

type Failure = Arc<OnceLock<cpal::Error>>;

pub(super) struct Device {
    /// It plays until it is dropped.
    _stream: Stream,
    failure: Failure,
}

impl Device {
    /// `mixer` makes a renderer for the device's sample rate, and whatever goes with it.
    pub fn open<T>(mixer: impl FnOnce(u32) -> (T, Renderer)) -> Result<(T, Self), Fault> {
        let device = cpal::default_host().default_output_device().ok_or("there is none")?;
        let supported = device.default_output_config()?;
        let (config, failure) = (supported.config(), Failure::default());
        let (companion, renderer) = mixer(config.sample_rate);
        let build = match supported.sample_format() {
            SampleFormat::I16 => build::<i16>,
            SampleFormat::U16 => build::<u16>,
            SampleFormat::I32 => build::<i32>,
            _ => build::<f32>,
        };
        let stream = build(&device, config, renderer, failure.clone())?;
        stream.play()?;
        Ok((companion, Self { _stream: stream, failure }))
    }

    /// Why it has stopped for good, if it has.
    pub fn failure(&self) -> Option<&cpal::Error> {
        self.failure.get()
    }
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
            out.iter_mut().zip(&mixed).for_each(|(out, sample)| *out = Sample::from_sample(*sample));
        }
    };
    let note = move |error: cpal::Error| {
        if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied) {
            failure.set(error).ok();
        }
    };
    device.build_output_stream(config, fill, note, None)
}
