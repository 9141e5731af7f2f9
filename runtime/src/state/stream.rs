//! State as a list of words.

use std::any::Any;

use hecs::Entity;

use super::{Blank, EntityIds, RuntimeId, SlotKey, State, Writer};

/// What a snapshot stores.
#[derive(Clone, Default)]
pub(crate) struct Stream {
    pub words: Vec<u64>,
    /// One `Vec<T>` for each type of attachment. They keep their capacity from one use to the next.
    attachments: Vec<Box<dyn AttachmentList>>,
    attached_bytes: usize,
    is_save: bool,
}

trait AttachmentList: Any + Send + Sync {
    fn clear(&mut self);
    fn boxed_clone(&self) -> Box<dyn AttachmentList>;
}

impl<T: Clone + Send + Sync + 'static> AttachmentList for Vec<T> {
    fn clear(&mut self) {
        Vec::clear(self);
    }

    fn boxed_clone(&self) -> Box<dyn AttachmentList> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn AttachmentList> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}

impl Stream {
    /// One for another process to read.
    pub fn for_save() -> Self {
        Self { is_save: true, ..Self::default() }
    }

    /// Empties the stream, to write it afresh.
    pub fn writer<'a>(&'a mut self, entities: &'a EntityIds) -> StreamWriter<'a> {
        self.words.clear();
        self.attached_bytes = 0;
        for list in &mut self.attachments {
            list.clear();
        }
        StreamWriter { stream: self, entities }
    }

    /// `context` is for types that are written as an index into it.
    pub fn reader<'a>(&'a self, entities: &'a EntityIds, context: &'static dyn Any) -> Reader<'a> {
        Reader { words: &self.words, stream: self, entities, context, has_failed: false }
    }

    pub fn size_in_bytes(&self) -> usize {
        size_of_val(self.words.as_slice()) + self.attached_bytes
    }

    pub fn attachments<T: 'static>(&self) -> &[T] {
        let list = self.attachments.iter().find_map(|list| (&**list as &dyn Any).downcast_ref::<Vec<T>>());
        list.map_or(&[], Vec::as_slice)
    }

    pub fn attachments_mut<T: Clone + Send + Sync + 'static>(&mut self) -> &mut Vec<T> {
        let found = self.attachments.iter().position(|list| (&**list as &dyn Any).is::<Vec<T>>());
        let position = found.unwrap_or_else(|| {
            self.attachments.push(Box::new(Vec::<T>::new()));
            self.attachments.len() - 1
        });
        (&mut *self.attachments[position] as &mut dyn Any).downcast_mut().expect("it was found by its type")
    }
}

pub(crate) struct StreamWriter<'a> {
    stream: &'a mut Stream,
    entities: &'a EntityIds,
}

impl Writer for StreamWriter<'_> {
    const IS_HASH: bool = false;

    #[inline]
    fn word(&mut self, word: u64) {
        self.stream.words.push(word);
    }

    #[inline]
    fn float_bits(&mut self, bits: &[u64]) {
        self.stream.words.extend_from_slice(bits);
    }

    fn entity(&mut self, entity: Entity) {
        self.word(self.entities.key(entity).map_or(0, SlotKey::to_bits));
    }

    fn attach<T: Clone + Send + Sync + 'static>(&mut self, value: T, heap_bytes: usize) {
        self.stream.attached_bytes += size_of::<T>() + heap_bytes;
        let list = self.stream.attachments_mut();
        list.push(value);
        let index = list.len() - 1;
        self.word(index as u64);
    }

    fn is_save(&self) -> bool {
        self.stream.is_save
    }
}

/// Reads a [`Stream`]. One that does not fit makes it fail, and from then on it gives zeros. Only a save's can, and
/// that is tried on a scratch runtime first.
pub(crate) struct Reader<'a> {
    words: &'a [u64],
    stream: &'a Stream,
    entities: &'a EntityIds,
    context: &'static dyn Any,
    has_failed: bool,
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn word(&mut self) -> u64 {
        self.words(1).first().copied().unwrap_or(0)
    }

    /// Empty if there are not so many.
    #[inline]
    pub fn words(&mut self, count: usize) -> &'a [u64] {
        let Some((taken, rest)) = self.words.split_at_checked(count) else {
            self.fail();
            return &[];
        };
        self.words = rest;
        taken
    }

    /// Fills a slice with what [`Writer::float_bits`] wrote.
    #[inline]
    pub fn float_bits(&mut self, bits: &mut [u64]) {
        let words = self.words(bits.len());
        if words.len() == bits.len() {
            bits.copy_from_slice(words);
        }
    }

    /// The length of a list whose elements take a word or more each.
    #[inline]
    pub fn length(&mut self) -> usize {
        let length = self.word();
        if length > self.words.len() as u64 {
            self.fail();
            return 0;
        }
        length as usize
    }

    pub fn bytes(&mut self) -> &'a [u8] {
        let length = self.word() as usize;
        bytemuck::cast_slice(self.words(length.div_ceil(8))).get(..length).unwrap_or_default()
    }

    #[inline]
    pub fn value<T: State + Blank>(&mut self) -> T {
        let mut value = T::blank();
        value.read(self);
        value
    }

    pub fn entity(&mut self) -> Entity {
        let key = SlotKey::from_bits(self.word());
        key.and_then(|key| self.entities.entity(key)).unwrap_or(Entity::DANGLING)
    }

    /// The runtime that is being read into.
    #[inline]
    pub fn runtime(&self) -> RuntimeId {
        self.entities.runtime
    }

    /// What [`Writer::attach`] kept.
    pub fn attachment<T: 'static>(&mut self) -> Option<&'a T> {
        let attachment = self.stream.attachments().get(self.word() as usize);
        if attachment.is_none() {
            self.fail();
        }
        attachment
    }

    pub fn context<T: 'static>(&self) -> Option<&'static T> {
        self.context.downcast_ref()
    }

    pub fn is_save(&self) -> bool {
        self.stream.is_save
    }

    #[cold]
    pub fn fail(&mut self) {
        self.has_failed = true;
        self.words = &[];
    }

    /// Whether all of the stream has been read, and it fitted.
    pub fn is_complete(&self) -> bool {
        !self.has_failed && self.words.is_empty()
    }
}
