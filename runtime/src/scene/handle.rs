//! The handle to an instance, and what tells one runtime's handles from another's.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use crate::state::{Blank, Reader, RuntimeId, SlotKey, State, Writer};

/// A handle to one spawned copy of an [`Asset`](crate::Asset). It is also a component of that
/// copy's [root entity](crate::Runtime::root). The default one names no instance.
///
/// Another runtime refuses it, unless that has taken on this one's state from a [snapshot](crate::Runtime::restore) or
/// a [save](crate::Runtime::load). Comparisons leave out which runtime gave it, so two runs that are alike have equal
/// handles and equal events.
#[derive(Clone, Copy)]
pub struct Instance {
    key: SlotKey,
    origin: Origin,
}

/// Where a handle came from. It is not state.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// `None` for a handle that was read from a save.
    runtime: Option<RuntimeId>,
    /// The fingerprint of its asset; zero for a handle that was read from a snapshot or a save.
    asset: u32,
}

impl Instance {
    pub(crate) fn from_key(key: SlotKey) -> Self {
        Self { key, origin: Origin::default() }
    }

    pub(crate) fn key(self) -> SlotKey {
        self.key
    }

    /// Its number in a save. Instances tick in this order.
    pub(crate) fn slot(self) -> u32 {
        self.key.slot
    }

    /// The same handle, as a runtime gives it out for an asset of this fingerprint.
    pub(super) fn issued_by(self, runtime: RuntimeId, asset: u32) -> Self {
        Self { origin: Origin { runtime: Some(runtime), asset }, ..self }
    }

    /// Whether a runtime takes this handle for `own`, its equal. Neither a save nor a chain of snapshots says which
    /// runtimes it has been through, so one that `has_foreign_state` can only tell handles apart by their assets.
    #[inline]
    pub(super) fn stands_for(self, own: Self, has_foreign_state: bool) -> bool {
        let Origin { runtime, asset } = self.origin;
        runtime == own.origin.runtime || has_foreign_state && (asset == own.origin.asset || asset == 0)
    }
}

impl Default for Instance {
    fn default() -> Self {
        Self::from_key(SlotKey { slot: u32::MAX, version: 1 })
    }
}

impl PartialEq for Instance {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Instance {}

impl PartialOrd for Instance {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Instance {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.key.slot, self.key.version).cmp(&(other.key.slot, other.key.version))
    }
}

impl Hash for Instance {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key.to_bits().hash(hasher);
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance({}v{})", self.key.slot.wrapping_add(1), self.key.version)
    }
}

/// The version changes no result, so a hash leaves it out.
impl State for Instance {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        out.word(if W::IS_HASH { self.slot().into() } else { self.key.to_bits() });
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        *self = SlotKey::from_bits(input.word()).map(Self::from_key).unwrap_or_default().issued_by(input.runtime(), 0);
    }
}

impl Blank for Instance {
    fn blank() -> Self {
        Self::default()
    }
}
