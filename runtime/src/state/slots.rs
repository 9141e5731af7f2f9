//! An allocator of generational keys that is itself state, so that a replay is handed the same keys.

use super::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq, State)]
pub(crate) struct SlotKey {
    pub slot: u32,
    /// Always odd.
    pub version: u32,
}

impl SlotKey {
    /// Never zero.
    pub fn to_bits(self) -> u64 {
        u64::from(self.version) << 32 | u64::from(self.slot)
    }

    pub fn from_bits(bits: u64) -> Option<Self> {
        (bits != 0).then_some(Self { slot: bits as u32, version: (bits >> 32) as u32 })
    }
}

#[derive(Clone, Default, State)]
pub(crate) struct Slots {
    /// By slot. Odd while it is in use.
    versions: Vec<u32>,
    /// The last to be freed is the first to be reused.
    free: Vec<u32>,
}

impl Slots {
    /// How many slots have ever been in use.
    pub fn len(&self) -> usize {
        self.versions.len()
    }

    pub fn allocate(&mut self) -> SlotKey {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.versions.push(0);
            self.versions.len() as u32 - 1
        });
        let version = &mut self.versions[slot as usize];
        *version |= 1;
        SlotKey { slot, version: *version }
    }

    /// Allocates this very key, whose slot must be past all others. The slots between become free.
    pub fn allocate_at(&mut self, key: SlotKey) {
        self.free.extend(self.versions.len() as u32..key.slot);
        self.versions.resize(key.slot as usize, 0);
        self.versions.push(key.version);
    }

    pub fn free(&mut self, key: SlotKey) {
        self.versions[key.slot as usize] = key.version.wrapping_add(1);
        self.free.push(key.slot);
    }

    /// The key of a slot that is in use.
    pub fn key_at(&self, slot: u32) -> Option<SlotKey> {
        let version = *self.versions.get(slot as usize)?;
        (version % 2 == 1).then_some(SlotKey { slot, version })
    }

    pub fn contains(&self, key: SlotKey) -> bool {
        self.key_at(key.slot) == Some(key)
    }
}
