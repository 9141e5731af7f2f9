//! State as one number.

use hecs::Entity;

use super::{EntityIds, Writer};

/// The hash behind [`Runtime::state_hash`](crate::Runtime::state_hash). It is not cryptographic.
pub(crate) struct StateHasher<'a> {
    hash: u64,
    entities: &'a EntityIds,
}

impl<'a> StateHasher<'a> {
    pub fn new(entities: &'a EntityIds) -> Self {
        Self { hash: 0, entities }
    }

    pub fn finish(&self) -> u64 {
        self.hash
    }
}

impl Writer for StateHasher<'_> {
    const IS_HASH: bool = true;

    /// One round of SplitMix64's mixing function.
    #[inline]
    fn word(&mut self, word: u64) {
        let mixed = (self.hash ^ word).wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        self.hash = mixed ^ mixed >> 31;
    }

    #[inline]
    fn float_bits(&mut self, bits: &[u64]) {
        for &word in bits {
            self.word(if f64::from_bits(word).is_nan() { f64::NAN.to_bits() } else { word });
        }
    }

    /// By its slot, which does not depend on what the host has spawned.
    fn entity(&mut self, entity: Entity) {
        self.word(self.entities.key(entity).map_or(u64::MAX, |key| key.slot.into()));
    }

    fn attach<T>(&mut self, _: T, _: usize) {}

    fn is_save(&self) -> bool {
        false
    }
}
