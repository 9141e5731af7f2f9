//! One source as it sounds: resampled, then scaled and panned. It runs on the device's thread, so it
//! neither allocates nor waits.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{Mat4, Vec4};
use kira::Frame;
use kira::command::{CommandReader, CommandWriter, command_writer_and_reader};
use kira::info::Info;
use kira::sound::{Sound, SoundData};

use super::decode::Planes;
use super::feed::Feed;

/// The most frames that kira asks for at once.
pub(super) const BLOCK: usize = 256;

/// The most frames of a clip for one of output.
const MAX_STEP: f64 = 64.0;

/// The frames that one interpolation reads: one before its place, and three from it on.
const TAPS: usize = 4;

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

    /// Scales and pans, gliding toward the gains that were ordered.
    fn spread(&mut self, out: &mut [Frame], [left, right]: [&[f32]; 2], dt: f32) {
        let frames_left = (self.orders.glide_seconds / dt).round().max(0.0);
        let slope = (self.orders.gains - self.gains) / frames_left.max(1.0);
        let start = if frames_left > 0.0 { self.gains } else { self.orders.gains };
        for (index, ((out, left), right)) in (0..BLOCK as i32).zip(out.iter_mut().zip(left).zip(right)) {
            let elapsed = (index as f32).min(frames_left);
            let gain = |lane: usize| start[lane] + slope[lane] * elapsed;
            *out = Frame::new(left * gain(0) + right * gain(2), left * gain(1) + right * gain(3));
        }
        let count = out.len() as f32;
        self.gains = if count < frames_left { start + slope * count } else { self.orders.gains };
        self.orders.glide_seconds = (frames_left - count).max(0.0) * dt;
    }
}

/// Catmull-Rom interpolation, four outputs at a time. `window` starts one frame before the place `start`.
fn resample(window: &[f32], start: f32, step: f32, out: &mut [f32]) {
    for (quad, out) in (0..BLOCK as i32).zip(out.chunks_exact_mut(4)) {
        let places = (Vec4::new(0.0, 1.0, 2.0, 3.0) + (4 * quad) as f32) * step + start;
        let wholes = places.to_array().map(|place| place as i32);
        let t = places - Vec4::from(wholes.map(|whole| whole as f32));
        let [w, x, y, z] = wholes.map(|whole| Vec4::from_slice(&window[whole as usize..]));
        let Mat4 { x_axis: a, y_axis: b, z_axis: c, w_axis: d } = Mat4::from_cols(w, x, y, z).transpose();
        let cubic = (d - a) * 0.5 + (b - c) * 1.5;
        (((cubic * t + (a - b * 2.5 + c * 2.0 - d * 0.5)) * t + (c - a) * 0.5) * t + b).write_to_slice(out);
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
        // One more than is read, in case `f32` rounds a place up.
        let needed = (self.fraction + step * padded as f64) as usize + TAPS + 1;
        let missing = needed.saturating_sub(self.window[0].len());
        if !self.feed.has(missing) {
            // The decoder has fallen behind, so there is nothing to fade either.
            self.orders.glide_seconds = if self.orders.is_last { 0.0 } else { self.orders.glide_seconds };
            return out.fill(Frame::ZERO);
        }
        self.overrun += self.feed.read(&mut self.window, missing, self.orders.loops && self.overrun == 0);

        let end = self.fraction + step * out.len() as f64;
        let mut resampled = [[0.0; BLOCK]; 2];
        let sides = if self.feed.clip.is_mono { 1 } else { 2 };
        for (window, resampled) in self.window.iter_mut().zip(&mut resampled).take(sides) {
            resample(window, self.fraction as f32, step as f32, &mut resampled[..padded]);
            window.drain(..end as usize);
        }
        self.fraction = end.fract();
        self.cursor.store(self.feed.cursor + self.overrun, Ordering::Relaxed);
        self.spread(out, [&resampled[0], &resampled[sides - 1]], dt as f32);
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
