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

use super::buses::{BLOCK, Buses};
use super::clip::Clip;
use super::clip_reader::ClipReader;
use super::limiter::Limiter;
use super::resample::LowPass;
use super::stream::Stream;
use super::voice::{MAX_VOICES, Voice, VoiceParams, VoiceStart, Workspace};
use super::voices::{Mixer, SHORT_CLIP_SECONDS};

/// The audio thread's side. Voices arrive and leave through ring buffers, so it never allocates or frees.
pub(super) struct VoiceMixer {
    voices: Vec<SentVoice>,
    arrivals: Consumer<Option<SentVoice>>,
    departures: Producer<Option<SentVoice>>,
    mixed_frames: Arc<AtomicU64>,
    workspace: Workspace,
    buses: Buses,
    limiter: Limiter,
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
    clip: Arc<Clip>,
    /// `None` if the clip is decoded whole.
    stream: Option<Stream>,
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
    LowPass::build_tables();
    let [(arrive, arrivals), (depart, departures)] = [ring(), ring()];
    let mixed_frames = Arc::<AtomicU64>::default();
    (
        VoiceSender { arrivals: arrive, departures, in_use: 0, mixed_frames: mixed_frames.clone(), sample_rate },
        VoiceMixer {
            voices: Vec::with_capacity(MAX_VOICES),
            arrivals,
            departures: depart,
            mixed_frames,
            workspace: Workspace::new(sample_rate, ClipReader::with_room()),
            buses: Buses::new(sample_rate),
            limiter: Limiter::new(sample_rate),
        },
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

    fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    fn start(&mut self, clip: &Arc<Clip>, start: VoiceStart) -> VoiceHandle {
        let voice = Voice::new(clip, start, self.sample_rate);
        let is_streamed = clip.seconds() > SHORT_CLIP_SECONDS && !clip.is_decoded();
        let stream = if is_streamed { Stream::start(clip, voice.cursor()) } else { None };
        if stream.is_none() {
            // Decodes it now, so that the audio thread does not have to.
            clip.samples();
        }
        let ((writer, params), cursor) = (command_writer_and_reader(), Arc::new(AtomicUsize::new(voice.cursor())));
        let sent = SentVoice { voice, clip: clip.clone(), stream, params, cursor: cursor.clone() };
        let sent = self.arrivals.push(Some(sent));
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

    fn release(&mut self, mut voice: VoiceHandle, _: &Clip, params: VoiceParams) {
        voice.params.write(params);
    }
}

impl VoiceMixer {
    /// Overwrites `out`, which is no longer than a block.
    pub fn mix(&mut self, out: &mut [Frame]) {
        for SentVoice { voice, clip, stream, cursor, .. } in &mut self.voices {
            match stream {
                Some(stream) => voice.mix(clip, stream, out.len(), &mut self.workspace, &mut self.buses),
                None => voice.mix(clip, &mut &**clip, out.len(), &mut self.workspace, &mut self.buses),
            }
            let has_run_out = voice.is_finished(clip) && !voice.params.is_last;
            cursor.store(if has_run_out { clip.frames + 1 } else { voice.cursor() }, Ordering::Relaxed);
        }
        let block = &mut [[0.0; 2]; BLOCK][..out.len()];
        self.buses.drain_into(block);
        self.limiter.apply(block);
        for (frame, [left, right]) in out.iter_mut().zip(block) {
            *frame = Frame::new(*left, *right);
        }
        self.mixed_frames.fetch_add(out.len() as u64, Ordering::Relaxed);
    }
}

impl Sound for VoiceMixer {
    fn on_start_processing(&mut self) {
        for sent in self.voices.extract_if(.., |sent| sent.voice.is_finished(&sent.clip)) {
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

    fn process(&mut self, out: &mut [Frame], _: f64, _: &Info) {
        self.mix(out);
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
