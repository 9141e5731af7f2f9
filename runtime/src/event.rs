//! What a runtime tells its host.

mod queue;

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use glam::DVec3;
use hecs::Entity;

pub use queue::EventQueue;

use crate::error::Diagnostic;
use crate::scene::Instance;
use crate::state::{Blank, Reader, State, Writer};
use crate::value::{Value, Word};

/// Something that happened in a tick.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The tick that it happened in; the first is 1.
    pub tick: u64,
    /// The instance that it happened in.
    pub instance: Instance,
    /// What it was.
    pub kind: EventKind,
}

/// The kinds of [`Event`].
#[derive(Clone, Debug, PartialEq, State)]
#[non_exhaustive]
pub enum EventKind {
    /// A graph ran `event/send`. Events without an id are private to their graph and not reported.
    #[non_exhaustive]
    Custom {
        /// The event's id in the file.
        id: String,
        /// Its values, by socket id, in the file's order.
        values: Vec<(String, Value)>,
    },
    /// A graph ran `debug/log`.
    #[non_exhaustive]
    Log {
        /// As the author configured it; 0 by default.
        severity: i32,
        /// The text comes from the file, so escape it before showing it.
        message: String,
    },
    /// A graph went over one of its [`Limits`](crate::Limits), or a host's operation failed.
    /// That graph has stopped for good, and the rest of the scene goes on.
    Halted(Diagnostic),
    /// A solid collider began to overlap a trigger. The event's instance is the trigger's.
    #[non_exhaustive]
    TriggerEnter {
        /// The trigger's node; for a compound trigger, the outermost.
        trigger: Entity,
        /// The collider's node.
        node: Entity,
        /// The node whose motion the collider belongs to, if it has one.
        body: Option<Entity>,
    },
    /// A solid collider left the last part of a trigger, or one of the two was despawned.
    #[non_exhaustive]
    TriggerExit {
        /// The trigger's node.
        trigger: Entity,
        /// The collider's node.
        node: Entity,
        /// The node whose motion the collider belongs to, if it has one.
        body: Option<Entity>,
    },
    /// Two solid colliders came into contact. The event's instance is the first's.
    #[non_exhaustive]
    ContactBegin {
        /// The colliders' nodes.
        nodes: [Entity; 2],
        /// Where, in the world's space.
        point: DVec3,
        /// From the first collider toward the second.
        normal: DVec3,
        /// How fast they were closing, in m/s.
        speed: f64,
    },
    /// Two solid colliders parted, or one was despawned.
    #[non_exhaustive]
    ContactEnd {
        /// The colliders' nodes, in the order that the contact began with.
        nodes: [Entity; 2],
    },
    /// An audio source that does not loop has played to its end.
    #[non_exhaustive]
    SoundEnded {
        /// Its index in the file.
        source: usize,
    },
    /// A clip that does not loop has played to its end. One that was being faded out does not count.
    #[non_exhaustive]
    ClipEnded {
        /// Its index in its own file. Of a blend, the clip that had the most weight.
        clip: usize,
        /// The [layer](crate::Runtime::layer) that it played on, if any.
        layer: Option<usize>,
    },
    /// A graph activated a node. Reported only while [tracing](crate::Runtime::set_tracing).
    #[non_exhaustive]
    Flow {
        /// The node's index in the file's graph.
        node: usize,
        /// Its operation, such as `flow/branch`.
        operation: String,
        /// The input flow socket; empty for an event handler, and when a loop resumes.
        socket: String,
    },
}

/// Turns an event's words into an [`EventKind`], once the host asks for it.
pub(crate) trait EventFormat: Send + Sync {
    /// It may take over the memory of a `spent` event.
    fn unpack(&self, words: &[Word], spent: Option<EventKind>) -> EventKind;

    /// Whether its events are [`EventKind::Custom`].
    fn is_custom(&self) -> bool {
        false
    }
}

#[derive(Clone, State)]
enum Content {
    Ready(EventKind),
    Packed(Batch),
}

/// Events of one format that follow one another, as a loop sends them.
#[derive(Clone)]
struct Batch {
    format: Arc<dyn EventFormat>,
    /// The words of each.
    width: usize,
    count: usize,
}

impl State for Batch {
    fn write<W: Writer>(&self, out: &mut W) {
        out.attach(self.format.clone(), 0);
        (self.width, self.count).write(out);
    }

    fn read(&mut self, input: &mut Reader) {
        if let Some(format) = input.attachment::<Arc<dyn EventFormat>>() {
            self.format = format.clone();
        }
        (self.width, self.count) = input.value();
    }
}

impl Blank for Batch {
    fn blank() -> Self {
        struct NoFormat;

        impl EventFormat for NoFormat {
            fn unpack(&self, _: &[Word], _: Option<EventKind>) -> EventKind {
                EventKind::blank()
            }
        }

        static NO_FORMAT: LazyLock<Arc<dyn EventFormat>> = LazyLock::new(|| Arc::new(NoFormat));
        Self { format: NO_FORMAT.clone(), width: 0, count: 0 }
    }
}

/// A host that never drains its events must not run out of memory, so past these the oldest go.
const MAX_EVENTS: usize = 1 << 20;
const MAX_WORDS: usize = 1 << 24;

/// Events that wait for the host. They are kept as words, so that a tick allocates nothing for them.
#[derive(Clone, Default)]
pub(crate) struct Outbox {
    /// The tick that is running, or that ran last.
    pub tick: u64,
    entries: VecDeque<(u64, Instance, Content)>,
    event_count: usize,
    words: VecDeque<Word>,
    /// The words of the event that is being drained.
    unpacking: Vec<Word>,
}

impl State for Outbox {
    fn write<W: Writer>(&self, out: &mut W) {
        let Self { tick, entries, event_count, words, unpacking: _ } = self;
        (*tick, *event_count).write(out);
        if out.is_save() {
            // A save cannot hold the formats of packed events.
            let mut copy = self.clone();
            let events = copy.drain(|| None).map(|event| (event.tick, event.instance, Content::Ready(event.kind)));
            (events.collect::<VecDeque<_>>(), VecDeque::<Word>::new()).write(out);
        } else {
            entries.write(out);
            words.write(out);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        (self.tick, self.event_count) = input.value();
        self.entries.read(input);
        self.words.read(input);
    }
}

impl Blank for Outbox {
    fn blank() -> Self {
        Self::default()
    }
}

impl Outbox {
    pub fn push(&mut self, instance: Instance, kind: EventKind) {
        self.entries.push_back((self.tick, instance, Content::Ready(kind)));
        self.count_one_more();
    }

    #[inline]
    pub fn push_packed(
        &mut self,
        instance: Instance,
        format: &Arc<impl EventFormat + 'static>,
        words: impl ExactSizeIterator<Item = Word>,
    ) {
        match self.entries.back_mut() {
            Some((tick, sender, Content::Packed(batch)))
                if (*tick, *sender) == (self.tick, instance) && std::ptr::addr_eq(&*batch.format, &**format) =>
            {
                batch.count += 1
            }
            _ => {
                let batch = Batch { format: format.clone(), width: words.len(), count: 1 };
                self.entries.push_back((self.tick, instance, Content::Packed(batch)));
            }
        }
        for word in words {
            self.words.push_back(word);
        }
        self.count_one_more();
    }

    #[inline]
    fn count_one_more(&mut self) {
        self.event_count += 1;
        if self.event_count > MAX_EVENTS || self.words.len() > MAX_WORDS {
            self.enforce_limits();
        }
    }

    fn enforce_limits(&mut self) {
        self.forget_oldest(self.event_count.saturating_sub(MAX_EVENTS));
        while self.words.len() > MAX_WORDS {
            self.forget_oldest(1);
        }
    }

    /// It must have that many.
    fn forget_oldest(&mut self, mut count: usize) {
        self.event_count -= count;
        while count > 0 {
            let Some((_, _, Content::Packed(batch))) = self.entries.front_mut() else {
                self.entries.pop_front();
                count -= 1;
                continue;
            };
            let forgotten = count.min(batch.count);
            self.words.drain(..forgotten * batch.width);
            (batch.count, count) = (batch.count - forgotten, count - forgotten);
            if batch.count == 0 {
                self.entries.pop_front();
            }
        }
    }

    /// Yields every event. Those that the iterator does not get to are dropped with it.
    /// `spent` gives events that nobody wants any more, so that a steady stream of them allocates nothing.
    pub fn drain(&mut self, mut spent: impl FnMut() -> Option<Event>) -> impl Iterator<Item = Event> {
        self.event_count = 0;
        let (mut entries, mut words, own) = (self.entries.drain(..), self.words.drain(..), &mut self.unpacking);
        let mut open: Option<(u64, Instance, Batch)> = None;
        std::iter::from_fn(move || {
            if open.as_ref().is_none_or(|(.., batch)| batch.count == 0) {
                match entries.next()? {
                    (tick, instance, Content::Ready(kind)) => return Some(Event { tick, instance, kind }),
                    (tick, instance, Content::Packed(batch)) => open = Some((tick, instance, batch)),
                }
            }
            let (tick, instance, batch) = open.as_mut()?;
            batch.count -= 1;
            own.clear();
            own.extend(words.by_ref().take(batch.width));
            let kind = batch.format.unpack(own, spent().map(|event| event.kind));
            Some(Event { tick: *tick, instance: *instance, kind })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Numbered;

    impl EventFormat for Numbered {
        fn unpack(&self, words: &[Word], _: Option<EventKind>) -> EventKind {
            EventKind::SoundEnded { source: words[0] as usize }
        }
    }

    #[test]
    fn a_full_outbox_keeps_its_latest_events_in_order_with_their_ticks() {
        let (mut outbox, formats) = (Outbox::default(), [Arc::new(Numbered), Arc::new(Numbered)]);
        let numbers = 0..MAX_EVENTS + 123;
        for number in numbers.clone() {
            outbox.tick = number as u64 / 50;
            match number % 11 {
                0 => outbox.push(Instance::default(), EventKind::SoundEnded { source: number }),
                rest => outbox.push_packed(Instance::default(), &formats[rest / 8], [number as Word, 0].into_iter()),
            }
        }
        let expected = numbers.skip(123).map(|source| (source as u64 / 50, EventKind::SoundEnded { source }));
        assert!(outbox.drain(|| None).map(|event| (event.tick, event.kind)).eq(expected));
        assert_eq!(outbox.drain(|| None).count(), 0);
    }
}
