//! Groups objects by a small number, such as their batch, in linear time and without allocating.

use super::object_buffer::ObjectId;

#[derive(Default)]
pub(in crate::render) struct Buckets {
    by_key: Vec<Vec<ObjectId>>,
    /// The keys whose buckets are not empty.
    pub keys: Vec<u32>,
}

impl Buckets {
    /// Empties it, for keys below a limit.
    pub fn reset(&mut self, key_limit: usize) {
        for key in self.keys.drain(..) {
            self.by_key[key as usize].clear();
        }
        self.by_key.resize_with(key_limit, Vec::new);
    }

    #[inline]
    pub fn push(&mut self, key: u32, id: ObjectId) {
        let bucket = &mut self.by_key[key as usize];
        if bucket.is_empty() {
            self.keys.push(key);
        }
        bucket.push(id);
    }

    pub fn get(&self, key: u32) -> &[ObjectId] {
        &self.by_key[key as usize]
    }

    pub fn sort_each_by_key<K: Ord>(&mut self, order: impl Fn(ObjectId) -> K) {
        for key in &self.keys {
            self.by_key[*key as usize].sort_by_key(|id| order(*id));
        }
    }
}
