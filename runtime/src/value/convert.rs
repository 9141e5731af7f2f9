//! Conversions between [`Value`] and the types that hosts use.

use std::convert::identity;

use glam::{DMat2, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Mat2, Mat3, Mat4, Quat, Vec2, Vec3, Vec4};

use super::{Ref, Value, ValueType};

/// A type that a [`Value`] can be read as: `bool`, `i32`, `f32`, `f64`, glam's vectors, quaternions
/// and matrices in either precision, [`Ref`], `Vec<f64>`, and `Value` itself.
pub trait FromValue: Sized {
    /// Converts `value`.
    ///
    /// # Errors
    /// Returns the type that it should have had.
    fn from_value(value: &Value) -> Result<Self, ValueType>;
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Result<Self, ValueType> {
        Ok(value.clone())
    }
}

impl FromValue for Vec<f64> {
    fn from_value(value: &Value) -> Result<Self, ValueType> {
        value.floats().map(<[f64]>::to_vec).ok_or(ValueType::FloatArray)
    }
}

impl From<Vec<f64>> for Value {
    fn from(floats: Vec<f64>) -> Self {
        Self::FloatArray(floats)
    }
}

impl<const N: usize> From<[f64; N]> for Value {
    fn from(floats: [f64; N]) -> Self {
        Self::FloatArray(floats.to_vec())
    }
}

macro_rules! convert {
    ($($rust:ty: $variant:ident, $into:expr, $from:expr;)*) => {$(
        impl From<$rust> for Value {
            fn from(value: $rust) -> Self {
                Self::$variant($into(value))
            }
        }

        impl FromValue for $rust {
            fn from_value(value: &Value) -> Result<Self, ValueType> {
                match value.coerce(ValueType::$variant) {
                    Some(Value::$variant(value)) => Ok($from(value)),
                    _ => Err(ValueType::$variant),
                }
            }
        }
    )*};
}

convert! {
    bool: Bool, identity, identity;
    i32: Int, identity, identity;
    Ref: Ref, identity, identity;
    f64: Float, identity, identity;
    DVec2: Float2, identity, identity;
    DVec3: Float3, identity, identity;
    DVec4: Float4, identity, identity;
    DQuat: Float4, DVec4::from, DQuat::from_vec4;
    DMat2: Float2x2, identity, identity;
    DMat3: Float3x3, identity, identity;
    DMat4: Float4x4, identity, identity;
    f32: Float, f64::from, |wide| wide as f32;
    Vec2: Float2, DVec2::from, |wide: DVec2| wide.as_vec2();
    Vec3: Float3, DVec3::from, |wide: DVec3| wide.as_vec3();
    Vec4: Float4, DVec4::from, |wide: DVec4| wide.as_vec4();
    Quat: Float4, |narrow| Vec4::from(narrow).as_dvec4(), |wide: DVec4| Quat::from_vec4(wide.as_vec4());
    Mat2: Float2x2, |narrow: Mat2| narrow.as_dmat2(), |wide: DMat2| wide.as_mat2();
    Mat3: Float3x3, |narrow: Mat3| narrow.as_dmat3(), |wide: DMat3| wide.as_mat3();
    Mat4: Float4x4, |narrow: Mat4| narrow.as_dmat4(), |wide: DMat4| wide.as_mat4();
}
