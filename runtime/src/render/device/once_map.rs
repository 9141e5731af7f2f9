//! A cache that threads share.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Creates each value once, on whichever thread asks first. Clones are the same map.
///
/// Another thread that asks for the same key meanwhile waits for it. Those that ask for other keys do not.
pub(in crate::render) struct OnceMap<K, V>(Arc<Mutex<HashMap<K, Arc<OnceLock<V>>>>>);

impl<K: Eq + Hash, V: Clone> OnceMap<K, V> {
    pub fn get_or_create(&self, key: &K, create: impl FnOnce() -> V) -> V
    where
        K: Clone,
    {
        let mut cells = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = match cells.get(key) {
            Some(cell) => cell.clone(),
            None => cells.entry(key.clone()).or_default().clone(),
        };
        drop(cells);
        cell.get_or_init(create).clone()
    }

    /// Whether the value has been created.
    pub fn contains(&self, key: &K) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(key).is_some_and(|cell| cell.get().is_some())
    }
}

impl<K, V> Default for OnceMap<K, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<K, V> Clone for OnceMap<K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
