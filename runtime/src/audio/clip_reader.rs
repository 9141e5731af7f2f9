//! Reads a clip's frames in order, from memory or from a thread that decodes them as they are needed.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::clip::Clip;
use crate::state::State;

/// About a second and a half.
const RING_FRAMES: usize = 1 << 16;

#[derive(State)]
pub(super) struct ClipReader {
    #[state(data)]
    pub clip: Arc<Clip>,
    /// The next frame to be read.
    pub cursor: usize,
    /// It goes round the clip for ever, since looping may be turned on at any time.
    /// The mutex is never locked. It lets a runtime be `Sync`.
    #[state(cache)]
    stream: Option<Mutex<Consumer<f32>>>,
}

impl ClipReader {
    /// The clip is decoded on the first read, unless it has been already.
    pub fn whole(clip: Arc<Clip>, cursor: usize) -> Self {
        Self { clip, cursor, stream: None }
    }

    #[cfg_attr(not(feature = "audio-device"), expect(dead_code))]
    pub fn streamed(clip: Arc<Clip>, cursor: usize) -> Self {
        let ((producer, consumer), shared) = (RingBuffer::new(RING_FRAMES * clip.channels()), clip.clone());
        match std::thread::Builder::new().name("audio decoder".into()).spawn(move || stream(&shared, cursor, producer))
        {
            Ok(_) => Self { clip, cursor, stream: Some(Mutex::new(consumer)) },
            Err(_) => Self::decoded(clip, cursor),
        }
    }

    /// Decodes the clip now, so that the audio thread does not have to.
    pub fn decoded(clip: Arc<Clip>, cursor: usize) -> Self {
        clip.samples();
        Self::whole(clip, cursor)
    }

    /// Whether this many frames can be read without waiting.
    pub fn has(&mut self, frames: usize) -> bool {
        self.stream.as_mut().map(unlocked).is_none_or(|stream| stream.slots() >= frames * self.clip.channels())
    }

    /// The last `behind` frames that were read and `ahead` more, with no copy, if they lie together in memory.
    pub fn borrow_frames(&mut self, behind: usize, ahead: usize) -> Option<&[f32]> {
        let (start, end) = (self.cursor.checked_sub(behind)?, self.cursor + ahead);
        if self.stream.is_some() || end >= self.clip.frames {
            return None;
        }
        self.cursor = end;
        Some(&self.clip.samples()[start * self.clip.channels()..end * self.clip.channels()])
    }

    /// Adds `frames` frames, and returns how many of them are silence past the clip's end.
    pub fn read(&mut self, samples: &mut Vec<f32>, mut frames: usize, loops: bool) -> usize {
        let channels = self.clip.channels();
        while frames > 0 && (loops || self.cursor < self.clip.frames) {
            self.cursor = if self.cursor < self.clip.frames { self.cursor } else { 0 };
            let run = frames.min(self.clip.frames - self.cursor);
            match self.stream.as_mut().map(unlocked) {
                None => samples.extend_from_slice(&self.clip.samples()[self.cursor * channels..][..run * channels]),
                Some(stream) => {
                    for _ in 0..run * channels {
                        samples.push(stream.pop().unwrap_or_default());
                    }
                }
            }
            (self.cursor, frames) = (self.cursor + run, frames - run);
        }
        samples.resize(samples.len() + frames * channels, 0.0);
        frames
    }
}

fn unlocked<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// Decodes into the ring buffer until its voice is dropped.
fn stream(clip: &Clip, mut start: usize, mut ring: Producer<f32>) {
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
