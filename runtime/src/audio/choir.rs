//! All the voices as one of kira's sounds. They add into one buffer, which kira would otherwise clear and
//! add up again for each.

use std::convert::Infallible;

use kira::Frame;
use kira::info::Info;
use kira::sound::{Sound, SoundData};
use rtrb::{Consumer, Producer, RingBuffer};

use super::voice::Voice;

/// Sources past this many stay silent until others end.
const MAX_VOICES: usize = 4096;

/// The end that sounds. Voices come and go through rings, so that it neither allocates nor frees.
pub(super) struct Choir {
    voices: Vec<Voice>,
    arrivals: Consumer<Option<Voice>>,
    departures: Producer<Option<Voice>>,
}

/// The end that the tick holds.
pub(super) struct Conductor {
    arrivals: Producer<Option<Voice>>,
    departures: Consumer<Option<Voice>>,
    /// The voices that have been sent and have not come back.
    away: usize,
}

/// It is gone round once, so that its pages are all there before the audio thread needs them.
fn ring() -> (Producer<Option<Voice>>, Consumer<Option<Voice>>) {
    let (mut producer, mut consumer) = RingBuffer::new(MAX_VOICES);
    while producer.push(None).is_ok() {}
    while consumer.pop().is_ok() {}
    (producer, consumer)
}

pub(super) fn choir() -> (Choir, Conductor) {
    let [(arrive, arrivals), (depart, departures)] = [ring(), ring()];
    (
        Choir { voices: Vec::with_capacity(MAX_VOICES), arrivals, departures: depart },
        Conductor { arrivals: arrive, departures, away: 0 },
    )
}

impl Conductor {
    pub fn has_room(&self) -> bool {
        self.away < MAX_VOICES
    }

    pub fn start(&mut self, voice: Voice) {
        self.away += usize::from(self.arrivals.push(Some(voice)).is_ok());
    }

    /// They hold their clips, and any decoder's thread.
    pub fn free_finished_voices(&mut self) {
        self.away -= std::iter::from_fn(|| self.departures.pop().ok()).count();
    }
}

impl Sound for Choir {
    fn on_start_processing(&mut self) {
        for voice in self.voices.extract_if(.., |voice| voice.is_finished()) {
            // The ring has room for every voice that is away.
            _ = self.departures.push(Some(voice));
        }
        self.voices.extend(std::iter::from_fn(|| self.arrivals.pop().ok()?));
        self.voices.iter_mut().for_each(Voice::take_orders);
    }

    fn process(&mut self, out: &mut [Frame], dt: f64, _: &Info) {
        out.fill(Frame::ZERO);
        self.voices.iter_mut().for_each(|voice| voice.add_to(out, dt));
    }

    fn finished(&self) -> bool {
        false
    }
}

impl SoundData for Choir {
    type Error = Infallible;
    type Handle = ();

    fn into_sound(self) -> Result<(Box<dyn Sound>, ()), Infallible> {
        Ok((Box::new(self), ()))
    }
}
