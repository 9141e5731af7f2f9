//! One source as it sounds: resampled, then scaled and panned. It runs on the device's thread, so it
//! neither allocates nor waits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec4;
use kira::Frame;
use kira::command::{CommandReader, CommandWriter, command_writer_and_reader};

use super::feed::Feed;
use super::resample::{Stretch, TAPS};

/// The most frames that kira asks for at once.
pub(super) const BLOCK: usize = 512;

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
    window: Vec<f32>,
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
        let sides = feed.clip.sides();
        let mut window = Vec::with_capacity(sides * (BLOCK * MAX_STEP as usize + 2 * TAPS));
        window.resize(sides, 0.0);
        let remote = Remote { orders, mailbox: writer, cursor: cursor.clone() };
        (Self { feed, orders, mailbox, gains, window, fraction, overrun: 0, cursor }, remote)
    }

    pub fn take_orders(&mut self) {
        if let Some(orders) = self.mailbox.read() {
            self.orders = orders;
        }
    }

    /// `dt` is the seconds between two frames of `out`, which is no longer than a block.
    pub fn add_to(&mut self, out: &mut [Frame], dt: f64) {
        let glide_frames = (self.orders.glide_seconds / dt as f32).round();
        let (gliding, holding) = out.split_at_mut(out.len().min(glide_frames as usize));
        if !gliding.is_empty() {
            self.add_stretch(gliding, dt, (self.orders.gains - self.gains) / glide_frames);
        }
        self.orders.glide_seconds = (glide_frames - gliding.len() as f32) * dt as f32;
        if self.orders.glide_seconds <= 0.0 {
            self.gains = self.orders.gains;
        }
        if !holding.is_empty() {
            self.add_stretch(holding, dt, Vec4::ZERO);
        }
    }

    fn add_stretch(&mut self, out: &mut [Frame], dt: f64, slope: Vec4) {
        let step = (self.orders.speed * f64::from(self.feed.clip.sample_rate) * dt).min(MAX_STEP);
        let (stretch, sides) =
            (Stretch { place: self.fraction, step, gains: self.gains, slope }, self.feed.clip.sides());
        self.gains += slope * out.len() as f32;

        let needed = (self.fraction + step * out.len().next_multiple_of(2) as f64) as usize + TAPS;
        let held = self.window.len() / sides;
        let missing = needed.saturating_sub(held);
        // If the decoder has fallen behind, there is silence until it catches up.
        if !self.feed.has(missing) {
            return;
        }
        let end = self.fraction + step * out.len() as f64;
        let spent = end as usize * sides;
        if let Some(in_place) = self.feed.lend(held, missing) {
            stretch.add(in_place, sides, out);
            self.window.clear();
            self.window.extend_from_slice(&in_place[spent..]);
        } else {
            self.overrun += self.feed.read(&mut self.window, missing, self.orders.loops && self.overrun == 0);
            stretch.add(&self.window, sides, out);
            self.window.drain(..spent);
        }
        self.fraction = end - (end as usize) as f64;
        self.cursor.store(self.feed.cursor + self.overrun, Ordering::Relaxed);
    }

    pub fn is_finished(&self) -> bool {
        self.overrun * self.feed.clip.sides() >= self.window.len().max(1)
            || self.orders.is_last && self.orders.glide_seconds <= 0.0
    }
}
