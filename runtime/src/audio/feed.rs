//! A clip's frames in order, from memory or from a thread that decodes them as they are needed.

use std::sync::Arc;
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::clip::Clip;

/// About a second and a half.
const RING_FRAMES: usize = 1 << 16;

pub(super) struct Feed {
    pub clip: Arc<Clip>,
    /// The next frame to be read.
    pub cursor: usize,
    /// It goes round the clip for ever, since looping may be turned on at any time.
    stream: Option<Consumer<f32>>,
}

impl Feed {
    pub fn whole(clip: Arc<Clip>, cursor: usize) -> Self {
        // Here, and not on the device's thread.
        clip.samples();
        Self { clip, cursor, stream: None }
    }

    pub fn streamed(clip: Arc<Clip>, cursor: usize) -> Self {
        let ((producer, consumer), shared) = (RingBuffer::new(RING_FRAMES * clip.sides()), clip.clone());
        match std::thread::Builder::new().name("audio decoder".into()).spawn(move || stream(&shared, cursor, producer))
        {
            Ok(_) => Self { clip, cursor, stream: Some(consumer) },
            Err(_) => Self::whole(clip, cursor),
        }
    }

    /// Whether this many frames can be read without waiting.
    pub fn has(&self, frames: usize) -> bool {
        self.stream.as_ref().is_none_or(|stream| stream.slots() >= frames * self.clip.sides())
    }

    /// The last `behind` frames that were read and `ahead` more, with no copy, if they lie together in memory.
    pub fn lend(&mut self, behind: usize, ahead: usize) -> Option<&[f32]> {
        let (start, end) = (self.cursor.checked_sub(behind)?, self.cursor + ahead);
        if self.stream.is_some() || end >= self.clip.frames {
            return None;
        }
        self.cursor = end;
        Some(&self.clip.samples()[start * self.clip.sides()..end * self.clip.sides()])
    }

    /// Adds `frames` frames, and returns how many of them are silence past the clip's end.
    pub fn read(&mut self, samples: &mut Vec<f32>, mut frames: usize, loops: bool) -> usize {
        let sides = self.clip.sides();
        while frames > 0 && (loops || self.cursor < self.clip.frames) {
            self.cursor = if self.cursor < self.clip.frames { self.cursor } else { 0 };
            let run = frames.min(self.clip.frames - self.cursor);
            match &mut self.stream {
                None => samples.extend_from_slice(&self.clip.samples()[self.cursor * sides..][..run * sides]),
                Some(stream) => samples.extend((0..run * sides).map(|_| stream.pop().unwrap_or_default())),
            }
            (self.cursor, frames) = (self.cursor + run, frames - run);
        }
        samples.resize(samples.len() + frames * sides, 0.0);
        frames
    }
}

/// Runs until its voice is dropped.
fn stream(clip: &Clip, mut start: usize, mut ring: Producer<f32>) -> Option<()> {
    let mut samples = Vec::new();
    loop {
        let mut decoder = clip.decoder_at(std::mem::take(&mut start))?;
        while decoder.read(&mut samples).is_some() {
            for sample in samples.drain(..) {
                while ring.push(sample).is_err() {
                    if ring.is_abandoned() {
                        return None;
                    }
                    std::thread::sleep(Duration::from_millis(20));
                }
            }
        }
    }
}
