//! [`State`] for containers. There is none for `HashMap`, whose order differs from run to run.

use std::collections::{BTreeMap, VecDeque};
use std::hash::Hash;

use indexmap::IndexMap;

use super::{Blank, Reader, State, Writer};

/// A slice's length is data, and is not written.
impl<T: State> State for [T] {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        for element in self {
            element.write(out);
        }
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        for element in self {
            element.read(input);
        }
    }
}

impl<T: State, const N: usize> State for [T; N] {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        self.as_slice().write(out);
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        self.as_mut_slice().read(input);
    }
}

impl<T: Blank, const N: usize> Blank for [T; N] {
    fn blank() -> Self {
        std::array::from_fn(|_| T::blank())
    }
}

impl<T: State + ?Sized> State for Box<T> {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        T::write(self, out);
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        T::read(self, input);
    }
}

impl<T: Blank> Blank for Box<T> {
    fn blank() -> Self {
        Self::new(T::blank())
    }
}

impl<T: State + Blank> State for Option<T> {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        self.is_some().write(out);
        if let Some(value) = self {
            value.write(out);
        }
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        if input.value() {
            self.get_or_insert_with(T::blank).read(input);
        } else {
            *self = None;
        }
    }
}

impl<T> Blank for Option<T> {
    fn blank() -> Self {
        None
    }
}

macro_rules! sequences {
    ($($sequence:ident),*) => {$(
        impl<T: State + Blank> State for $sequence<T> {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                self.len().write(out);
                for element in self {
                    element.write(out);
                }
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                let length = input.length();
                if length != self.len() {
                    self.resize_with(length, T::blank);
                }
                for element in self {
                    element.read(input);
                }
            }
        }

        impl<T> Blank for $sequence<T> {
            fn blank() -> Self {
                Self::new()
            }
        }
    )*};
}

sequences!(Vec, VecDeque);

/// A `BTreeMap` allocates as it is read, so state that is often restored should use an `IndexMap`.
macro_rules! maps {
    ($($map:ident: $key_bound:path),*) => {$(
        impl<K: State + Blank + Eq + $key_bound, V: State + Blank> State for $map<K, V> {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                self.len().write(out);
                for (key, value) in self {
                    key.write(out);
                    value.write(out);
                }
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                if !self.is_empty() {
                    self.clear();
                }
                for _ in 0..input.length() {
                    self.insert(input.value(), input.value());
                }
            }
        }

        impl<K, V> Blank for $map<K, V> {
            fn blank() -> Self {
                Self::new()
            }
        }
    )*};
}

maps!(BTreeMap: Ord, IndexMap: Hash);

macro_rules! tuples {
    ($(($($name:ident $index:tt),*))*) => {$(
        impl<$($name: State),*> State for ($($name,)*) {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                $(self.$index.write(out);)*
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                $(self.$index.read(input);)*
            }
        }

        impl<$($name: Blank),*> Blank for ($($name,)*) {
            fn blank() -> Self {
                ($($name::blank(),)*)
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2));
