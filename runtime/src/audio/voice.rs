//! One source as it sounds: resampled, then scaled and panned. It runs on the device's thread, so it
//! neither allocates nor waits.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec4;
use kira::Frame;
use kira::command::{CommandReader, CommandWriter, command_writer_and_reader};
use kira::info::Info;
use kira::sound::{Sound, SoundData};

use super::decode::Planes;
use super::feed::Feed;
use super::resample::{Glide, TAPS, render};

/// The most frames that kira asks for at once.
pub(super) const BLOCK: usize = 256;

/// The most frames of a clip for one of output.
const MAX_STEP: f64 = 64.0;

#[derive(Clone, Copy)]
pub(super) struct Orders {
    /// Left to left, left to right, right to left and right to right.
    pub gains: Vec4,
    /// How long the gains take to get there.
    pub glide_seconds: f32,
    pub speed: f64,
    pub loops: bool,
    /// It ends when the gains have got there.
    pub is_last: bool,
}

pub(super) struct Voice {
    feed: Feed,
    orders: Orders,
    mailbox: CommandReader<Orders>,
    gains: Vec4,
    /// The clip's frames, from the one before the current place.
    window: Planes,
    /// How far the current place is past a whole frame.
    fraction: f64,
    /// The frames of silence that have been read since the clip ended.
    overrun: usize,
    cursor: Arc<AtomicUsize>,
}

pub(super) struct Remote {
    pub orders: Orders,
    mailbox: CommandWriter<Orders>,
    cursor: Arc<AtomicUsize>,
}

impl Remote {
    pub fn order(&mut self, orders: Orders) {
        self.orders = orders;
        self.mailbox.write(orders);
    }

    /// About which frame of its clip the voice has reached; past the last once it has run out.
    pub fn cursor(&self) -> usize {
        self.cursor.load(Ordering::Relaxed)
    }
}

impl Voice {
    /// It starts `fraction` of a frame past the feed's cursor.
    pub fn new(feed: Feed, fraction: f64, gains: Vec4, orders: Orders) -> (Self, Remote) {
        let ((writer, mailbox), cursor) = (command_writer_and_reader(), Arc::new(AtomicUsize::new(feed.cursor)));
        let mut window = [(); 2].map(|()| Vec::with_capacity(BLOCK * MAX_STEP as usize + 2 * TAPS));
        window.iter_mut().take(if feed.clip.is_mono { 1 } else { 2 }).for_each(|plane| plane.push(0.0));
        let remote = Remote { orders, mailbox: writer, cursor: cursor.clone() };
        (Self { feed, orders, mailbox, gains, window, fraction, overrun: 0, cursor }, remote)
    }

    /// Returns the gains for the next `count` frames, and moves on past them.
    fn glide(&mut self, count: f32, dt: f32) -> Glide {
        let frames = (self.orders.glide_seconds / dt).round();
        let start = if frames > 0.0 { self.gains } else { self.orders.gains };
        let slope = (self.orders.gains - start) / frames.max(1.0);
        self.gains = if count < frames { start + slope * count } else { self.orders.gains };
        self.orders.glide_seconds = (frames - count).max(0.0) * dt;
        Glide { start, slope, frames }
    }
}

impl Sound for Voice {
    fn on_start_processing(&mut self) {
        if let Some(orders) = self.mailbox.read() {
            self.orders = orders;
        }
    }

    fn process(&mut self, out: &mut [Frame], dt: f64, _: &Info) {
        let step = (self.orders.speed * f64::from(self.feed.clip.sample_rate) * dt).min(MAX_STEP);
        let padded = out.len().next_multiple_of(4);
        let needed = (self.fraction + step * padded as f64) as usize + TAPS;
        let missing = needed.saturating_sub(self.window[0].len());
        if !self.feed.has(missing) {
            // The decoder has fallen behind, so there is nothing to fade either.
            self.orders.glide_seconds = if self.orders.is_last { 0.0 } else { self.orders.glide_seconds };
            return out.fill(Frame::ZERO);
        }
        self.overrun += self.feed.read(&mut self.window, missing, self.orders.loops && self.overrun == 0);

        let (glide, [left, right]) = (self.glide(out.len() as f32, dt as f32), &self.window);
        match self.feed.clip.is_mono {
            true => render([left], [self.fraction, step], &glide, out),
            false => render([left, right], [self.fraction, step], &glide, out),
        }
        let end = self.fraction + step * out.len() as f64;
        self.window.iter_mut().filter(|plane| !plane.is_empty()).for_each(|plane| drop(plane.drain(..end as usize)));
        self.fraction = end.fract();
        self.cursor.store(self.feed.cursor + self.overrun, Ordering::Relaxed);
    }

    fn finished(&self) -> bool {
        self.overrun >= self.window[0].len().max(1) || self.orders.is_last && self.orders.glide_seconds <= 0.0
    }
}

/// A sound that is over at once. kira frees finished sounds only when another is played.
pub(super) struct Silence;

impl Sound for Silence {
    fn process(&mut self, _: &mut [Frame], _: f64, _: &Info) {}

    fn finished(&self) -> bool {
        true
    }
}

/// Hands kira a sound that is ready as it is.
pub(super) struct Ready<S>(pub S);

impl<S: Sound + 'static> SoundData for Ready<S> {
    type Error = Infallible;
    type Handle = ();

    fn into_sound(self) -> Result<(Box<dyn Sound>, ()), Infallible> {
        Ok((Box::new(self.0), ()))
    }
}
