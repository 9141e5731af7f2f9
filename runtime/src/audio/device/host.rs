//! What we ask of the system's sound API. Tests put a mock in its place.

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{Error, ErrorKind, FromSample, SizedSample, StreamConfig, SupportedStreamConfig};

/// A type of sample that a device may take.
pub(in crate::audio) trait Sample: SizedSample + FromSample<f32> + 'static {}

impl<T: SizedSample + FromSample<f32> + 'static> Sample for T {}

pub(in crate::audio) trait Host: Send + 'static {
    type Device;
    /// It plays until it is dropped.
    type Stream;

    /// The default device as it is now, and the format that it prefers.
    fn default_device(&self) -> Result<(Self::Device, SupportedStreamConfig), Error>;

    fn play<S: Sample>(
        &self,
        device: &Self::Device,
        config: StreamConfig,
        fill: impl FnMut(&mut [S]) + Send + 'static,
        on_error: impl FnMut(Error) + Send + 'static,
    ) -> Result<Self::Stream, Error>;
}

pub(in crate::audio) struct SystemHost;

impl Host for SystemHost {
    type Device = cpal::Device;
    type Stream = cpal::Stream;

    fn default_device(&self) -> Result<(cpal::Device, SupportedStreamConfig), Error> {
        let missing = || Error::with_message(ErrorKind::DeviceNotAvailable, "there is none");
        let device = cpal::default_host().default_output_device().ok_or_else(missing)?;
        let config = device.default_output_config()?;
        Ok((device, config))
    }

    fn play<S: Sample>(
        &self,
        device: &cpal::Device,
        config: StreamConfig,
        mut fill: impl FnMut(&mut [S]) + Send + 'static,
        on_error: impl FnMut(Error) + Send + 'static,
    ) -> Result<cpal::Stream, Error> {
        let stream = device.build_output_stream(config, move |out: &mut [S], _: &_| fill(out), on_error, None)?;
        stream.play()?;
        Ok(stream)
    }
}
