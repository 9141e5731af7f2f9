//! The handle to an instance, and what tells one runtime's handles from another's.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use slotmap::{Key, KeyData};

use crate::state::{Blank, Reader, RuntimeId, SlotKey, State, Writer};

/// A handle to one spawned copy of an [`Asset`](crate::Asset). It is also a component of that
/// copy's [root entity](crate::Runtime::root). The default one names no instance.
///
/// Another runtime refuses it, unless that has taken on this one's state from a [snapshot](crate::Runtime::restore) or
/// a [save](crate::Runtime::load). Comparisons leave out which runtime gave it, so two runs that are alike have equal
/// handles and equal events.
///
/// It is a [`slotmap::Key`], so it can index a `SecondaryMap` or cross an FFI as a number. Neither that nor its
/// serialized form says which runtime gave it, so a handle that is made from one is refused only if it is stale.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "SerializedKey", into = "SerializedKey")]
pub struct Instance {
    /// Its index is one more than the slot, since slotmap keeps index 0 for itself.
    data: KeyData,
    origin: Origin,
}

/// Where a handle came from. It is not state.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// `None` for a handle that was made from a bare key.
    runtime: Option<RuntimeId>,
    /// The fingerprint of its asset; zero for a handle that was read from a snapshot or a save.
    asset: u32,
}

impl Instance {
    pub(crate) fn from_key(key: SlotKey) -> Self {
        SerializedKey { idx: key.slot.wrapping_add(1), version: key.version }.into()
    }

    #[inline]
    pub(crate) fn key(self) -> SlotKey {
        let SerializedKey { idx, version } = self.into();
        SlotKey { slot: idx.wrapping_sub(1), version }
    }

    /// Its number in a save. Instances tick in this order.
    #[inline]
    pub(crate) fn slot(self) -> u32 {
        self.key().slot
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
        runtime == own.origin.runtime
            || runtime.is_none()
            || has_foreign_state && (asset == own.origin.asset || asset == 0)
    }
}

// SAFETY: slotmap asks that a key behave exactly as its `KeyData` does. `data` and `from` pass it on unchanged, the
// default is its default, and equality, order and the hash are its own: none of them reads `origin`.
#[expect(unsafe_code, reason = "slotmap's macro can only make a key that has no other field")]
unsafe impl Key for Instance {
    #[inline]
    fn data(&self) -> KeyData {
        self.data
    }
}

impl From<KeyData> for Instance {
    #[inline]
    fn from(data: KeyData) -> Self {
        Self { data, origin: Origin::default() }
    }
}

/// The two halves of a key, named as slotmap serializes them.
#[derive(Serialize, Deserialize)]
struct SerializedKey {
    idx: u32,
    version: u32,
}

impl From<Instance> for SerializedKey {
    #[inline]
    fn from(instance: Instance) -> Self {
        let bits = instance.data.as_ffi();
        Self { idx: bits as u32, version: (bits >> 32) as u32 }
    }
}

impl From<SerializedKey> for Instance {
    #[inline]
    fn from(SerializedKey { idx, version }: SerializedKey) -> Self {
        KeyData::from_ffi(u64::from(version) << 32 | u64::from(idx)).into()
    }
}

impl PartialEq for Instance {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data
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
        self.data.cmp(&other.data)
    }
}

impl Hash for Instance {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.data.hash(hasher);
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Instance").field(&self.data).finish()
    }
}

/// The version changes no result, so a hash leaves it out.
impl State for Instance {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        out.word(if W::IS_HASH { self.slot().into() } else { self.key().to_bits() });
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
