//! Events in the host's hands, still packed.

use std::sync::Arc;

use super::{Content, Event, EventFormat, EventKind, Outbox};
use crate::state::Blank;

/// Events that wait to be read, oldest first. Each is unpacked only when you come to it, into the memory of the last
/// of its kind, so a queue that you keep from tick to tick allocates nothing. It holds the latest million or so.
///
/// ```
/// use gltf_runtime::{EventKind, EventQueue};
///
/// # let mut runtime = gltf_runtime::Runtime::new();
/// let mut events = EventQueue::new();
/// for _ in 0..60 {
///     runtime.tick(1.0 / 60.0);
///     runtime.drain_events_into(&mut events);
///     while let Some(event) = events.pop() {
///         if matches!(&event.kind, EventKind::Custom { id, .. } if id == "collected") {
///             runtime.despawn(event.instance)?;
///         }
///     }
/// }
/// # Ok::<(), gltf_runtime::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct EventQueue {
    waiting: Outbox,
    /// The last event that was popped of each format, and the last that had none.
    unpacked: Vec<(Arc<dyn EventFormat>, Event)>,
    ready: Option<Event>,
}

impl EventQueue {
    /// An empty queue.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many events wait.
    pub fn len(&self) -> usize {
        self.waiting.event_count
    }

    /// Whether no event waits.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Takes the oldest event, and lends it until the next call.
    pub fn pop(&mut self) -> Option<&Event> {
        let waiting = &mut self.waiting;
        let &(tick, instance, Content::Packed(ref batch)) = waiting.entries.front()? else { return self.pop_ready() };
        let known = self.unpacked.iter().position(|(format, _)| Arc::ptr_eq(format, &batch.format));
        let slot = known.unwrap_or_else(|| {
            // Those of assets that have been dropped will not come again.
            self.unpacked.retain(|(format, _)| Arc::strong_count(format) > 1);
            self.unpacked.push((batch.format.clone(), Event { tick, instance, kind: EventKind::blank() }));
            self.unpacked.len() - 1
        });
        let (format, event) = &mut self.unpacked[slot];
        waiting.unpacking.clear();
        waiting.unpacking.extend(waiting.words.range(..batch.width));
        let spent = std::mem::replace(&mut event.kind, EventKind::blank());
        *event = Event { tick, instance, kind: format.unpack(&waiting.unpacking, Some(spent)) };
        waiting.forget_oldest(1);
        Some(&self.unpacked[slot].1)
    }

    fn pop_ready(&mut self) -> Option<&Event> {
        let (tick, instance, Content::Ready(kind)) = self.waiting.entries.pop_front()? else { return None };
        self.waiting.event_count -= 1;
        Some(self.ready.insert(Event { tick, instance, kind }))
    }

    /// Drops all but the latest `count` events, and returns how many that was.
    pub fn keep_latest(&mut self, count: usize) -> usize {
        let excess = self.len().saturating_sub(count);
        self.waiting.forget_oldest(excess);
        excess
    }

    /// Empties another queue onto the end of this one, as for a log. Custom events, of which a graph may send thousands
    /// in a tick, are all moved without being unpacked. Each of the others is shown to `keeps`, and moved if it agrees.
    pub fn append_filtered(&mut self, other: &mut Self, mut keeps: impl FnMut(&Event) -> bool) {
        loop {
            if let Some((_, _, Content::Packed(batch))) = other.waiting.entries.front()
                && batch.format.is_custom()
            {
                self.waiting.words.extend(other.waiting.words.drain(..batch.count * batch.width));
                self.waiting.event_count += batch.count;
                other.waiting.event_count -= batch.count;
                self.waiting.entries.extend(other.waiting.entries.pop_front());
                continue;
            }
            let Some(event) = other.pop() else { break };
            if matches!(event.kind, EventKind::Custom { .. }) || keeps(event) {
                self.push(event.clone());
            }
        }
        self.waiting.enforce_limits();
    }

    pub(crate) fn push(&mut self, event: Event) {
        self.waiting.tick = event.tick;
        self.waiting.push(event.instance, event.kind);
    }

    pub(crate) fn take_all(&mut self, outbox: &mut Outbox) {
        self.waiting.entries.append(&mut outbox.entries);
        self.waiting.words.append(&mut outbox.words);
        self.waiting.event_count += std::mem::take(&mut outbox.event_count);
        self.waiting.enforce_limits();
    }
}

impl std::fmt::Debug for EventQueue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("EventQueue").field("len", &self.len()).finish_non_exhaustive()
    }
}
