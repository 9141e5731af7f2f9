//! Untagged storage for values.

use glam::{DMat2, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4};

use super::ValueType;

/// The bits of one float, int, bool or reference. Vectors and matrices take one per component.
pub(crate) type Word = u64;

/// The most words that one value takes.
pub(crate) const MAX_WIDTH: usize = 16;

/// A Rust type of one [`ValueType`], which is loaded from and stored to the start of a slice of words.
pub(crate) trait Packed: Copy + Send + Sync + 'static {
    const TYPE: ValueType;
    const WIDTH: usize = 1;

    fn load(words: &[Word]) -> Self;
    fn store(self, words: &mut [Word]);
}

macro_rules! pack_scalar {
    ($rust:ty, $ty:ident, $load:expr, $store:expr) => {
        impl Packed for $rust {
            const TYPE: ValueType = ValueType::$ty;

            #[inline]
            fn load(words: &[Word]) -> Self {
                $load(words[0])
            }

            #[inline]
            fn store(self, words: &mut [Word]) {
                words[0] = $store(self);
            }
        }
    };
}

pack_scalar!(bool, Bool, |word| word != 0, Word::from);
pack_scalar!(i32, Int, |word| word as i32, |int| Word::from(int as u32));
pack_scalar!(f64, Float, f64::from_bits, f64::to_bits);

macro_rules! pack_floats {
    ($($rust:ty: $ty:ident[$width:literal]),*) => {$(
        impl Packed for $rust {
            const TYPE: ValueType = ValueType::$ty;
            const WIDTH: usize = $width;

            #[inline]
            fn load(words: &[Word]) -> Self {
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..$width]))
            }

            #[inline]
            fn store(self, words: &mut [Word]) {
                words[..$width].copy_from_slice(&bytemuck::cast::<Self, [Word; $width]>(self));
            }
        }
    )*};
}

pack_floats!(
    DVec2: Float2[2], DVec3: Float3[3], DVec4: Float4[4], DQuat: Float4[4],
    DMat2: Float2x2[4], DMat3: Float3x3[9], DMat4: Float4x4[16]
);
