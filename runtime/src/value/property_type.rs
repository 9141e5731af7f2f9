//! The Rust types of property handles, which go to and from words with no [`Value`](super::Value) between.

use std::convert::identity;

use glam::{DMat2, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Mat2, Mat3, Mat4, Quat, Vec2, Vec3, Vec4};

use super::{Packed, Ref, ValueType, Word};

/// A type that a [`PropertyHandle`](crate::PropertyHandle) can have: `bool`, `i32`, `f32`, `f64`, glam's vectors,
/// quaternions and matrices in either precision, and [`Ref`]. No other crate can implement it.
pub trait PropertyType: Sealed {}

/// It is public only in name: nothing exports it.
pub trait Sealed: Copy {
    const TYPE: ValueType;
    const WORDS: usize;

    fn from_words(words: &[Word]) -> Self;
    fn to_words(self, words: &mut [Word]);
}

macro_rules! property_types {
    ($($rust:ty: $packed:ty, $widen:expr, $narrow:expr;)*) => {$(
        impl PropertyType for $rust {}

        impl Sealed for $rust {
            const TYPE: ValueType = <$packed as Packed>::TYPE;
            const WORDS: usize = <$packed as Packed>::WIDTH;

            #[inline]
            fn from_words(words: &[Word]) -> Self {
                $narrow(<$packed>::load(words))
            }

            #[inline]
            fn to_words(self, words: &mut [Word]) {
                <$packed>::store($widen(self), words);
            }
        }
    )*};
    ($($rust:ty),*) => {
        property_types! { $($rust: $rust, identity, identity;)* }
    };
}

property_types!(bool, i32, Ref, f64, DVec2, DVec3, DVec4, DQuat, DMat2, DMat3, DMat4);

property_types! {
    f32: f64, f64::from, |wide| wide as f32;
    Vec2: DVec2, DVec2::from, |wide: DVec2| wide.as_vec2();
    Vec3: DVec3, DVec3::from, |wide: DVec3| wide.as_vec3();
    Vec4: DVec4, DVec4::from, |wide: DVec4| wide.as_vec4();
    Quat: DQuat, Quat::as_dquat, DQuat::as_quat;
    Mat2: DMat2, |narrow: Mat2| narrow.as_dmat2(), |wide: DMat2| wide.as_mat2();
    Mat3: DMat3, |narrow: Mat3| narrow.as_dmat3(), |wide: DMat3| wide.as_mat3();
    Mat4: DMat4, |narrow: Mat4| narrow.as_dmat4(), |wide: DMat4| wide.as_mat4();
}
