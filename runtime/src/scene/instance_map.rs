//! A value for each of some instances.

use std::ops::{Index, IndexMut};

use super::Instance;

/// A map from instances, in the order of their slots. It tells a stale handle from a live one, but not whose it is:
/// [`Scene::instance`](super::Scene::instance) does that.
#[derive(Clone)]
pub(crate) struct InstanceMap<T> {
    slots: Vec<Option<(Instance, T)>>,
    len: usize,
}

impl<T> Default for InstanceMap<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), len: 0 }
    }
}

impl<T> InstanceMap<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Replaces whatever is in the instance's slot.
    pub fn insert(&mut self, id: Instance, value: T) {
        let slot = id.slot() as usize;
        if slot >= self.slots.len() {
            self.slots.resize_with(slot + 1, || None);
        }
        self.len += usize::from(self.slots[slot].is_none());
        self.slots[slot] = Some((id, value));
    }

    pub fn remove(&mut self, id: Instance) -> Option<T> {
        let (_, value) = self.slots.get_mut(id.slot() as usize)?.take_if(|(own, _)| *own == id)?;
        self.len -= 1;
        Some(value)
    }

    #[cfg(feature = "render")]
    pub fn in_slot(&self, slot: u32) -> Option<(Instance, &T)> {
        let (own, value) = self.slots.get(slot as usize)?.as_ref()?;
        Some((*own, value))
    }

    /// The handle as it was inserted, and its value.
    #[inline]
    pub fn entry(&self, id: Instance) -> Option<(Instance, &T)> {
        let (own, value) = self.slots.get(id.slot() as usize)?.as_ref()?;
        (*own == id).then_some((*own, value))
    }

    #[inline]
    pub fn entry_mut(&mut self, id: Instance) -> Option<(Instance, &mut T)> {
        let (own, value) = self.slots.get_mut(id.slot() as usize)?.as_mut()?;
        (*own == id).then_some((*own, value))
    }

    #[inline]
    pub fn get(&self, id: Instance) -> Option<&T> {
        self.entry(id).map(|(_, value)| value)
    }

    #[inline]
    pub fn get_mut(&mut self, id: Instance) -> Option<&mut T> {
        self.entry_mut(id).map(|(_, value)| value)
    }

    #[cfg(any(feature = "physics", feature = "avatar"))]
    pub fn contains_key(&self, id: Instance) -> bool {
        self.get(id).is_some()
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.slots.iter())
    }

    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut(self.slots.iter_mut())
    }

    #[cfg(feature = "physics")]
    pub fn keys(&self) -> impl Iterator<Item = Instance> {
        self.iter().map(|(id, _)| id)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, value)| value)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.iter_mut().map(|(_, value)| value)
    }
}

impl<T> Index<Instance> for InstanceMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: Instance) -> &T {
        self.get(id).expect("the instance is in the map")
    }
}

impl<T> IndexMut<Instance> for InstanceMap<T> {
    #[inline]
    fn index_mut(&mut self, id: Instance) -> &mut T {
        self.get_mut(id).expect("the instance is in the map")
    }
}

impl<T> FromIterator<(Instance, T)> for InstanceMap<T> {
    fn from_iter<I: IntoIterator<Item = (Instance, T)>>(entries: I) -> Self {
        let mut map = Self::default();
        for (id, value) in entries {
            map.insert(id, value);
        }
        map
    }
}

pub(crate) struct Iter<'a, T>(std::slice::Iter<'a, Option<(Instance, T)>>);

pub(crate) struct IterMut<'a, T>(std::slice::IterMut<'a, Option<(Instance, T)>>);

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = (Instance, &'a T);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.find_map(Option::as_ref).map(|(id, value)| (*id, value))
    }
}

impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = (Instance, &'a mut T);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.find_map(Option::as_mut).map(|(id, value)| (*id, value))
    }
}

impl<'a, T> IntoIterator for &'a InstanceMap<T> {
    type Item = (Instance, &'a T);
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut InstanceMap<T> {
    type Item = (Instance, &'a mut T);
    type IntoIter = IterMut<'a, T>;

    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}
