//! The whole path to a device, with a mock in cpal's place.

use std::sync::Mutex;

use cpal::{Error, Sample as _, SampleFormat, StreamConfig, SupportedBufferSize, SupportedStreamConfig};
use gltf_authoring::{tone, wav};

use super::host::Sample;
use super::*;
use crate::audio::offline::{OfflineMixer, OfflineOutput};
use crate::audio::testing::{DT, clip, playing};
use crate::audio::voices::advanced;

struct Callbacks {
    /// Gives this many samples, from -1 to 1.
    fill: Box<dyn FnMut(usize) -> Vec<f64> + Send>,
    on_error: Box<dyn FnMut(Error) + Send>,
    config: StreamConfig,
}

#[derive(Clone, Default)]
struct MockHost {
    /// `None` while the device is unplugged.
    format: Arc<Mutex<Option<SupportedStreamConfig>>>,
    callbacks: Arc<Mutex<Option<Callbacks>>>,
}

struct MockStream(MockHost);

impl Drop for MockStream {
    fn drop(&mut self) {
        self.0.callbacks.lock().unwrap().take();
    }
}

impl Host for MockHost {
    type Device = SampleFormat;
    type Stream = MockStream;

    fn default_device(&self) -> Result<(SampleFormat, SupportedStreamConfig), Error> {
        let supported = self.format.lock().unwrap().ok_or(ErrorKind::DeviceNotAvailable)?;
        Ok((supported.sample_format(), supported))
    }

    fn play<S: Sample>(
        &self,
        format: &SampleFormat,
        config: StreamConfig,
        mut fill: impl FnMut(&mut [S]) + Send + 'static,
        on_error: impl FnMut(Error) + Send + 'static,
    ) -> Result<MockStream, Error> {
        assert_eq!(S::FORMAT, *format);
        let fill = move |count| {
            // Not silence, as a driver's buffer need not be.
            let mut samples = vec![S::from_sample(0.7); count];
            assert_eq!(allocation_counter::measure(|| fill(&mut samples)).count_total, 0);
            samples.iter().map(|sample| sample.to_float_sample().to_sample()).collect()
        };
        *self.callbacks.lock().unwrap() =
            Some(Callbacks { fill: Box::new(fill), on_error: Box::new(on_error), config });
        Ok(MockStream(self.clone()))
    }
}

impl MockHost {
    fn plug_in(&self, channels: u16, sample_rate: u32, format: SampleFormat) {
        let supported = SupportedStreamConfig::new(channels, sample_rate, SupportedBufferSize::Unknown, format);
        *self.format.lock().unwrap() = Some(supported);
    }

    fn report(&self, kind: ErrorKind) {
        (self.callbacks.lock().unwrap().as_mut().unwrap().on_error)(kind.into());
    }
}

/// One source on a mock device.
struct Playback {
    host: MockHost,
    device: Device,
    source: SourceView,
}

impl Playback {
    fn new(encoded: Vec<u8>, channels: u16, sample_rate: u32, format: SampleFormat) -> Self {
        let host = MockHost::default();
        host.plug_in(channels, sample_rate, format);
        Self { device: Device::open(host.clone()).unwrap(), host, source: playing(&clip(encoded), 0.0) }
    }

    /// Ticks, and lets the device take a tick's samples. Returns them by channel.
    fn run(&mut self, ticks: usize) -> Vec<Vec<f64>> {
        let mut heard = Vec::new();
        for _ in 0..ticks {
            self.device.play(std::slice::from_ref(&self.source), DT, 0.0);
            advance(&mut self.source);
            let mut callbacks = self.host.callbacks.lock().unwrap();
            let Some(Callbacks { fill, config, .. }) = &mut *callbacks else { continue };
            let channels = usize::from(config.channels);
            heard.resize(channels, Vec::new());
            for (index, sample) in fill(config.sample_rate as usize / 60 * channels).into_iter().enumerate() {
                heard[index % channels].push(sample);
            }
        }
        heard
    }

    /// Applies the next thing that the device's thread has to tell.
    fn await_change(&mut self) {
        let change = self.device.changes.recv_timeout(Duration::from_secs(60)).unwrap();
        self.device.apply(change);
    }
}

fn advance(source: &mut SourceView) {
    source.position = advanced(source.position, DT * source.params.speed, &source.params, &source.clip);
}

fn cycles(samples: &[f64]) -> usize {
    samples.windows(2).filter(|pair| pair[0] > 0.1 && pair[1] <= 0.1).count()
}

fn peak(samples: &[f64]) -> f64 {
    samples.iter().copied().fold(0.0, f64::max)
}

#[test]
fn every_type_of_sample_plays_and_full_scale_does_not_wrap() {
    use SampleFormat::*;
    for format in [I8, I16, I24, I32, I64, U8, U16, U24, U32, U64, F32, F64] {
        let mut playback = Playback::new(wav(2, 6000, 0.1, |side, _| [0.5, -0.125][side]), 2, 6000, format);
        playback.source.params.gains *= 2.0;
        let heard = playback.run(1);
        assert!(
            heard[0].iter().all(|left| *left > 0.99 && (*left < 1.0 || format.sample_size() != 4 || format == F32))
        );
        assert!(heard[1].iter().all(|right| *right == -0.25), "{format}");
    }
}

#[test]
fn one_channel_gets_both_sides_and_six_get_them_at_the_front() {
    let sides = || wav(2, 6000, 0.1, |side, _| [0.5, 0.25][side]);
    for expected in [&[0.375][..], &[0.5, 0.25, 0.0, 0.0, 0.0, 0.0]] {
        let heard = Playback::new(sides(), expected.len() as u16, 6000, SampleFormat::U16).run(1);
        assert_eq!(heard, expected.iter().map(|level| vec![*level; 100]).collect::<Vec<_>>());
    }
}

#[test]
fn a_device_that_cannot_play_is_refused_with_its_format() {
    let host = MockHost::default();
    assert!(Device::open(host.clone()).is_err());
    for (channels, format, words) in [(0, SampleFormat::F32, "0 channels"), (2, SampleFormat::DsdU8, "dsd")] {
        host.plug_in(channels, 48_000, format);
        assert!(Device::open(host.clone()).is_err_and(|cause| cause.contains(words)));
    }
}

#[test]
fn a_new_rate_keeps_the_pitch_and_is_no_failure() {
    let mut playback = Playback::new(tone(&[400.0], 8000, 1.0), 2, 12_000, SampleFormat::F32);
    playback.host.report(ErrorKind::Xrun);
    assert_eq!(cycles(&playback.run(6)[0]), 40);
    playback.host.plug_in(1, 18_000, SampleFormat::I16);
    playback.host.report(ErrorKind::StreamInvalidated);
    playback.await_change();
    playback.run(3);
    let heard = playback.run(6);
    assert_eq!((heard.len(), heard[0].len(), cycles(&heard[0])), (1, 1800, 40));
    assert_eq!(playback.device.take_failure(), None);
}

#[test]
fn an_unplugged_device_is_reported_once_and_plays_on_from_the_present_when_it_is_back() {
    let mut playback = Playback::new(wav(1, 6000, 1.0, |_, seconds| seconds), 2, 6000, SampleFormat::F32);
    for _ in 0..2 {
        playback.run(3);
        playback.host.format.lock().unwrap().take();
        playback.host.report(ErrorKind::DeviceNotAvailable);
        playback.await_change();
        assert!(playback.device.take_failure().is_some() && !playback.device.is_playing());
        assert!(playback.run(12).is_empty());

        playback.host.plug_in(2, 12_000, SampleFormat::I32);
        playback.await_change();
        let heard = playback.run(3).remove(0);
        assert!(heard[0] == 0.0 && (heard[599] - playback.source.position).abs() < 1e-3);
        assert!(playback.device.take_failure().is_none() && playback.device.is_playing());
    }
    let Playback { host, device, .. } = playback;
    drop(device);
    assert!(host.callbacks.lock().unwrap().is_none(), "closing leaves the stream open");
}

/// At 12 kHz a tick is less than a block, so both paths limit the same frames at once.
#[test]
fn it_gets_the_offline_samples_even_when_they_are_streamed_resampled_and_limited() {
    for seconds in [0.3, 10.5] {
        let encoded = tone(&[310.0, 170.0], 4000, seconds);
        let mut playback = Playback::new(encoded.clone(), 2, 12_000, SampleFormat::F32);
        let source = &mut playback.source;
        (source.position, source.params.speed, source.params.loops) = (seconds - 0.15, 1.1, true);
        (source.params.gains, source.params.time_difference) = (source.params.gains * 5.0, 0.0005);
        let mut source = SourceView { clip: clip(encoded), ..source.clone() };

        // Waits for the decoder's thread: a voice is silent, and stands still, until that has caught up.
        while peak(&playback.run(1)[0]) == 0.0 {
            playback.source.position = source.position;
            thread::sleep(Duration::from_millis(10));
        }
        playback.run(5);
        let heard = playback.run(6);

        let mut offline = OfflineOutput::new(OfflineMixer::new(12_000));
        for _ in 0..12 {
            offline.play(std::slice::from_ref(&source), DT);
            advance(&mut source);
        }
        let frames: Vec<_> = offline.drain().skip(1200).collect();
        for side in 0..2 {
            let is_near = |(frame, sample): (&[f32; 2], &f64)| (f64::from(frame[side]) - sample).abs() < 1e-3;
            assert!(peak(&heard[side]) > 0.9 && frames.iter().zip(&heard[side]).all(is_near), "{seconds} s");
        }
    }
}
