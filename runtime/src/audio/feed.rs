//! A clip's frames in order, from memory or from a thread that decodes them as they are needed.

use std::sync::Arc;
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::clip::Clip;
use super::decode::Planes;

/// About a second and a half.
const RING_FRAMES: usize = 1 << 16;

pub(super) struct Feed {
    pub clip: Arc<Clip>,
    /// The next frame to be read.
    pub cursor: usize,
    /// It goes round the clip for ever, since looping may be turned on at any time.
    stream: Option<Consumer<[f32; 2]>>,
}

impl Feed {
    pub fn whole(clip: Arc<Clip>, cursor: usize) -> Self {
        // Here, and not on the device's thread.
        clip.samples();
        Self { clip, cursor, stream: None }
    }

    pub fn streamed(clip: Arc<Clip>, cursor: usize) -> Self {
        let ((producer, consumer), shared) = (RingBuffer::new(RING_FRAMES), clip.clone());
        match std::thread::Builder::new().name("audio decoder".into()).spawn(move || stream(&shared, cursor, producer))
        {
            Ok(_) => Self { clip, cursor, stream: Some(consumer) },
            Err(_) => Self::whole(clip, cursor),
        }
    }

    /// Whether this many frames can be read without waiting.
    pub fn has(&self, frames: usize) -> bool {
        self.stream.as_ref().is_none_or(|stream| stream.slots() >= frames)
    }

    /// Adds `frames` frames, and returns how many of them are silence past the clip's end.
    pub fn read(&mut self, planes: &mut Planes, mut frames: usize, loops: bool) -> usize {
        let sides = if self.clip.is_mono { 1 } else { 2 };
        while frames > 0 && (loops || self.cursor < self.clip.frames) {
            self.cursor %= self.clip.frames;
            let run = frames.min(self.clip.frames - self.cursor);
            match &mut self.stream {
                None => (0..sides)
                    .for_each(|side| planes[side].extend_from_slice(&self.clip.samples()[side][self.cursor..][..run])),
                Some(stream) => {
                    for frame in std::iter::repeat_with(|| stream.pop().unwrap_or_default()).take(run) {
                        (0..sides).for_each(|side| planes[side].push(frame[side]));
                    }
                }
            }
            (self.cursor, frames) = (self.cursor + run, frames - run);
        }
        planes[..sides].iter_mut().for_each(|plane| plane.resize(plane.len() + frames, 0.0));
        frames
    }
}

/// Runs until its voice is dropped.
fn stream(clip: &Clip, mut start: usize, mut ring: Producer<[f32; 2]>) -> Option<()> {
    let mut planes = Planes::default();
    loop {
        let mut decoder = clip.decoder_at(std::mem::take(&mut start))?;
        while decoder.read(&mut planes).is_some() {
            for (index, left) in planes[0].iter().enumerate() {
                while ring.push([*left, planes[1].get(index).copied().unwrap_or_default()]).is_err() {
                    if ring.is_abandoned() {
                        return None;
                    }
                    std::thread::sleep(Duration::from_millis(20));
                }
            }
            planes.iter_mut().for_each(Vec::clear);
        }
    }
}
