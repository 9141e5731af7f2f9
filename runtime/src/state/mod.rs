//! One definition of state, from which come snapshots, the state hash and the exact part of saves.
//!
//! `#[derive(State)]` writes a type's fields in order to a stream of words, and reads them back in place. A field is
//! state unless it is marked:
//!
//! | Mark | The field | In a snapshot | In the hash |
//! |---|---|---|---|
//! | None | Can be changed by a tick or by the host | Yes | Yes |
//! | `#[state(unhashed)]` | Is such too, but only feeds an output, or belongs to one viewer | Yes | No |
//! | `#[state(data)]` | Is fixed when its instance is spawned | No | No |
//! | `#[state(cache)]` | Is scratch, or can be rebuilt. Reading leaves it as it is. | No | No |

mod collections;
mod entity_ids;
mod hash;
mod primitives;
mod slots;
#[cfg(any(feature = "physics", feature = "audio"))]
mod sparse;
mod stream;

use hecs::Entity;

pub(crate) use entity_ids::{EntityIds, RuntimeId};
pub(crate) use gltf_runtime_derive::State;
pub(crate) use hash::StateHasher;
pub(crate) use slots::{SlotKey, Slots};
#[cfg(any(feature = "physics", feature = "audio"))]
pub(crate) use sparse::Sparse;
pub(crate) use stream::{Reader, Stream};

/// Names the sources, compiler, target and features. A stream's layout and a state hash hold within one build.
pub(crate) const BUILD: &str = env!("GLTF_RUNTIME_BUILD");

pub(crate) trait State {
    fn write<W: Writer>(&self, out: &mut W);

    /// Reads what [`State::write`] wrote. It reuses the value's memory, so it allocates only to grow.
    fn read(&mut self, input: &mut Reader);
}

/// A value to read into, where there was none. `#[derive(State)]` gives it to any type that has no data field.
pub(crate) trait Blank {
    fn blank() -> Self;
}

/// Where state is written: to a stream, or into a hash.
pub(crate) trait Writer {
    const IS_HASH: bool;

    fn word(&mut self, word: u64);

    /// A word that may hold a float. A hash counts all NaNs as one, since their bits depend on the optimiser.
    fn float_bits(&mut self, bits: &[u64]);

    /// One of our entities, in a form that means the same in another runtime. Any other reads back as dangling.
    fn entity(&mut self, entity: Entity);

    /// Keeps a value that has no form as words, and holds about `heap_bytes` of its own. A hash leaves it out.
    /// In a save, only an asset can be kept so.
    fn attach<T: Clone + Send + Sync + 'static>(&mut self, value: T, heap_bytes: usize);

    /// Whether another process is to read it.
    fn is_save(&self) -> bool;

    fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u64);
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.word(u64::from_ne_bytes(word));
        }
    }
}
