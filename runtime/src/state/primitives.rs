//! [`State`] for numbers, vectors, text and entities.

use glam::{DAffine3, DMat2, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Quat, Vec3, Vec4};
use hecs::Entity;

use super::{Blank, Reader, State, Writer};

macro_rules! blank_is_default {
    ($($ty:ty),*) => {$(
        impl Blank for $ty {
            #[inline]
            fn blank() -> Self {
                Self::default()
            }
        }
    )*};
}

macro_rules! integers {
    ($($ty:ty),*) => {$(
        blank_is_default!($ty);

        impl State for $ty {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                out.word(*self as u64);
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                *self = input.word() as Self;
            }
        }
    )*};
}

/// Types that are nothing but `f64`s.
macro_rules! doubles {
    ($($ty:ty),*) => {$(
        blank_is_default!($ty);

        impl State for $ty {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                out.float_bits(bytemuck::cast_slice(std::slice::from_ref(self)));
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                input.float_bits(bytemuck::cast_slice_mut(std::slice::from_mut(self)));
            }
        }
    )*};
}

macro_rules! single_vectors {
    ($($ty:ty),*) => {$(
        blank_is_default!($ty);

        impl State for $ty {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                self.to_array().write(out);
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                *self = Self::from_array(input.value());
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, usize, i32, i64);
doubles!(f64, DVec2, DVec3, DVec4, DQuat, DMat2, DMat3, DMat4, DAffine3);
single_vectors!(Vec3, Vec4, Quat);
blank_is_default!(bool, f32, String);

impl State for bool {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        out.word(u64::from(*self));
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        *self = input.word() != 0;
    }
}

impl State for f32 {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        let canonical = if W::IS_HASH && self.is_nan() { f32::NAN } else { *self };
        out.word(canonical.to_bits().into());
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        *self = f32::from_bits(input.word() as u32);
    }
}

impl State for String {
    fn write<W: Writer>(&self, out: &mut W) {
        out.bytes(self.as_bytes());
    }

    fn read(&mut self, input: &mut Reader) {
        match str::from_utf8(input.bytes()) {
            Ok(text) => text.clone_into(self),
            Err(_) => input.fail(),
        }
    }
}

impl State for Entity {
    fn write<W: Writer>(&self, out: &mut W) {
        out.entity(*self);
    }

    fn read(&mut self, input: &mut Reader) {
        *self = input.entity();
    }
}

impl Blank for Entity {
    fn blank() -> Self {
        Self::DANGLING
    }
}
