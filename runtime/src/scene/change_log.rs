//! What has changed in the scene, for any number of readers that cannot write to it, such as renderers.
//!
//! It is a ring, and each reader keeps its own [`Cursor`]. One that has fallen too far behind is told so, and looks at
//! everything. Morph weights, lights and environments are not logged: they are few, and are read in each frame.

#![cfg_attr(not(feature = "render"), expect(dead_code))]

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Instance;

/// The entries that are kept beyond those for each entity.
const SPARE_ENTRIES: usize = 1024;

/// What may have changed in one instance.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    /// A node's global transform or inherited flags, or whether it exists.
    Node(u32),
    /// That, for any of its nodes.
    AllNodes,
    Material(u32),
    /// Whether it exists, or its swaps, its variant, its view as first person or any of its materials.
    Instance,
}

pub(crate) struct ChangeLog {
    /// Tells it from the logs of other scenes.
    id: u64,
    /// Each with the slot of its instance.
    entries: VecDeque<(u32, Change)>,
    /// How many entries came before those.
    forgotten: u64,
}

/// How far a reader has read. The default has read nothing, of any log.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    log: u64,
    position: u64,
}

impl Default for ChangeLog {
    fn default() -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), entries: VecDeque::new(), forgotten: 0 }
    }
}

impl ChangeLog {
    /// Makes room for each entity to change twice. Past that, looking at everything is as cheap as reading the log.
    pub fn reserve(&mut self, entity_count: usize) {
        self.entries.reserve((2 * entity_count + SPARE_ENTRIES).saturating_sub(self.entries.len()));
    }

    /// It never allocates once the log has been [reserved](Self::reserve).
    #[inline]
    pub fn note(&mut self, instance: Instance, change: Change) {
        if self.entries.len() == self.entries.capacity() && self.entries.pop_front().is_some() {
            self.forgotten += 1;
        }
        self.entries.push_back((instance.slot(), change));
    }

    /// Makes every reader look at everything.
    pub fn note_everything(&mut self) {
        self.forgotten += self.entries.len() as u64 + 1;
        self.entries.clear();
    }

    pub fn end(&self) -> Cursor {
        Cursor { log: self.id, position: self.forgotten + self.entries.len() as u64 }
    }

    /// `None` if they are not known.
    pub fn since(&self, Cursor { log, position }: Cursor) -> Option<impl Iterator<Item = (u32, Change)>> {
        let start = position.checked_sub(self.forgotten).filter(|_| log == self.id)?;
        Some(self.entries.range(start as usize..).copied())
    }
}
