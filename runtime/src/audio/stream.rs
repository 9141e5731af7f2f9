//! A long clip's frames, from a thread that decodes them as they are needed.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::clip::Clip;
use super::clip_reader::FrameSource;
use super::resample::LowPass;

/// About three seconds, or a block at the highest speed.
const RING_FRAMES: usize = 1 << 17;

/// The frames that are kept behind a voice, for its filter and for the delay of its far ear.
const HISTORY_FRAMES: i64 = 2 * LowPass::MAX_REACH as i64;

/// It goes round the clip for ever, since looping may be turned on at any time.
pub(super) struct Stream {
    ring: Consumer<f32>,
    /// The oldest frame in the ring buffer, counted from the start of the voice's lap.
    first: i64,
    clip: Arc<Clip>,
}

impl Stream {
    /// For a voice that starts at `frame`. Returns `None` if no thread can be started.
    pub fn start(clip: &Arc<Clip>, frame: usize) -> Option<Self> {
        let first = frame.saturating_sub(HISTORY_FRAMES as usize);
        let ((producer, ring), shared) = (RingBuffer::new(RING_FRAMES * clip.channels()), clip.clone());
        std::thread::Builder::new()
            .name("audio decoder".into())
            .spawn(move || decode(&shared, first, producer))
            .ok()?;
        Some(Self { ring, first: first as i64, clip: clip.clone() })
    }

    fn held_frames(&self) -> i64 {
        (self.ring.slots() / self.clip.channels()) as i64
    }
}

impl FrameSource for Stream {
    fn has_reached(&self, frame: i64) -> bool {
        self.first + self.held_frames() > frame + LowPass::MAX_REACH as i64
    }

    fn copy_frames(&mut self, frames: Range<i64>, channel: usize, lap: i64, loops: bool, out: &mut Vec<f32>) {
        let (length, channels) = (self.clip.frames as i64, self.clip.channels());
        let Ok(held) = self.ring.read_chunk(self.ring.slots()) else { return };
        let (early, late) = held.as_slices();
        let sample = |frame: i64| {
            let index = usize::try_from(frame + lap * length - self.first).ok()? * channels + channel;
            let is_heard = loops || (0..length).contains(&frame);
            early.get(index).or_else(|| late.get(index - early.len())).filter(|_| is_heard).copied()
        };
        out.extend(frames.map(|frame| sample(frame).unwrap_or(0.0)));
    }

    fn move_to(&mut self, frame: i64, laps: i64) {
        self.first -= laps * self.clip.frames as i64;
        let spent = (frame - HISTORY_FRAMES - self.first).clamp(0, self.held_frames());
        if let Ok(chunk) = self.ring.read_chunk(spent as usize * self.clip.channels()) {
            chunk.commit_all();
            self.first += spent;
        }
    }
}

/// Decodes into the ring buffer until its voice is dropped.
fn decode(clip: &Clip, mut start: usize, mut ring: Producer<f32>) {
    let mut samples = Vec::new();
    while let Some(mut decoder) = clip.decoder_at(start) {
        while decoder.read(&mut samples).is_some() {
            for sample in samples.drain(..) {
                while ring.push(sample).is_err() {
                    if ring.is_abandoned() {
                        return;
                    }
                    std::thread::sleep(Duration::from_millis(20));
                }
            }
        }
        start = 0;
    }
}
