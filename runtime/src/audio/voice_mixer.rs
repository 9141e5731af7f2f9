//! Mixes all voices on the audio thread, as one of kira's sounds. They add into one buffer, which kira would otherwise
//! clear and add up again for each.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use kira::Frame;
use kira::command::{CommandReader, CommandWriter, command_writer_and_reader};
use kira::info::Info;
use kira::sound::{Sound, SoundData};
use rtrb::{Consumer, Producer, RingBuffer};

use super::clip_reader::ClipReader;
use super::voice::{MAX_VOICES, Voice, VoiceParams};
use super::voices::{Mixer, VoiceStart};

/// A longer clip is streamed, unless it has been decoded already.
const LONGEST_WHOLE_SECONDS: f64 = 10.0;

/// The audio thread's side. Voices arrive and leave through ring buffers, so it never allocates or frees.
pub(super) struct VoiceMixer {
    voices: Vec<SentVoice>,
    arrivals: Consumer<Option<SentVoice>>,
    departures: Producer<Option<SentVoice>>,
    mixed_frames: Arc<AtomicU64>,
}

/// The tick's side.
pub(super) struct VoiceSender {
    arrivals: Producer<Option<SentVoice>>,
    departures: Consumer<Option<SentVoice>>,
    /// The voices that have been sent and have not come back.
    in_use: usize,
    mixed_frames: Arc<AtomicU64>,
    sample_rate: u32,
}

/// A voice on the audio thread.
struct SentVoice {
    voice: Voice,
    params: CommandReader<VoiceParams>,
    cursor: Arc<AtomicUsize>,
}

/// The tick's handle to a [`SentVoice`].
pub(super) struct VoiceHandle {
    params: CommandWriter<VoiceParams>,
    cursor: Arc<AtomicUsize>,
}

/// Pre-faults the ring buffer's pages, so that the audio thread does not.
fn ring() -> (Producer<Option<SentVoice>>, Consumer<Option<SentVoice>>) {
    let (mut producer, mut consumer) = RingBuffer::new(MAX_VOICES);
    for _ in 0..MAX_VOICES {
        producer.push(None).ok();
        consumer.pop().ok();
    }
    (producer, consumer)
}

pub(super) fn voice_channel(sample_rate: u32) -> (VoiceSender, VoiceMixer) {
    let [(arrive, arrivals), (depart, departures)] = [ring(), ring()];
    let mixed_frames = Arc::<AtomicU64>::default();
    (
        VoiceSender { arrivals: arrive, departures, in_use: 0, mixed_frames: mixed_frames.clone(), sample_rate },
        VoiceMixer { voices: Vec::with_capacity(MAX_VOICES), arrivals, departures: depart, mixed_frames },
    )
}

impl VoiceSender {
    /// They hold their clips, and any decoder's thread.
    pub fn free_finished_voices(&mut self) {
        for _ in 0..self.departures.slots() {
            self.departures.pop().ok();
            self.in_use -= 1;
        }
    }

    /// The audio thread's own clock.
    pub fn mixed_seconds(&self) -> f64 {
        self.mixed_frames.load(Ordering::Relaxed) as f64 / f64::from(self.sample_rate)
    }
}

impl Mixer for VoiceSender {
    type Handle = VoiceHandle;

    fn start(&mut self, VoiceStart { clip, frame, fraction, gains, params }: VoiceStart) -> VoiceHandle {
        let reader = if clip.seconds() > LONGEST_WHOLE_SECONDS && !clip.is_decoded() {
            ClipReader::streamed(clip, frame)
        } else {
            ClipReader::decoded(clip, frame)
        };
        let voice = Voice::new(reader, fraction, gains, params, Vec::new());
        let ((writer, reader), cursor) = (command_writer_and_reader(), Arc::new(AtomicUsize::new(frame)));
        let sent = self.arrivals.push(Some(SentVoice { voice, params: reader, cursor: cursor.clone() }));
        self.in_use += usize::from(sent.is_ok());
        VoiceHandle { params: writer, cursor }
    }

    fn has_room(&self) -> bool {
        self.in_use < MAX_VOICES
    }

    fn set_params(&mut self, voice: &mut VoiceHandle, params: VoiceParams) {
        voice.params.write(params);
    }

    fn cursor(voice: &VoiceHandle) -> usize {
        voice.cursor.load(Ordering::Relaxed)
    }

    fn release(&mut self, mut voice: VoiceHandle, params: VoiceParams) {
        voice.params.write(params);
    }
}

impl VoiceMixer {
    /// Overwrites `out`, which is no longer than a block. `dt` is the seconds between two frames.
    pub fn mix(&mut self, out: &mut [Frame], dt: f64) {
        out.fill(Frame::ZERO);
        for sent in &mut self.voices {
            sent.voice.add_to(out, dt);
            sent.cursor.store(sent.voice.cursor(), Ordering::Relaxed);
        }
        self.mixed_frames.fetch_add(out.len() as u64, Ordering::Relaxed);
    }
}

impl Sound for VoiceMixer {
    fn on_start_processing(&mut self) {
        for sent in self.voices.extract_if(.., |sent| sent.voice.is_finished()) {
            // The ring buffer has room for every voice that is in use.
            self.departures.push(Some(sent)).ok();
        }
        while let Ok(Some(sent)) = self.arrivals.pop() {
            self.voices.push(sent);
        }
        for sent in &mut self.voices {
            if let Some(params) = sent.params.read() {
                sent.voice.params = params;
            }
        }
    }

    fn process(&mut self, out: &mut [Frame], dt: f64, _: &Info) {
        self.mix(out, dt);
    }

    fn finished(&self) -> bool {
        false
    }
}

impl SoundData for VoiceMixer {
    type Error = Infallible;
    type Handle = ();

    fn into_sound(self) -> Result<(Box<dyn Sound>, ()), Infallible> {
        Ok((Box::new(self), ()))
    }
}
