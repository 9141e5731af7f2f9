//! The values that properties, variables and events carry.
//!
//! Hosts see a tagged [`Value`]. A tick sees untagged [`Word`]s, whose types were settled at load.

mod convert;
mod json;
pub(crate) mod portable;
mod property_type;
mod reference;
mod words;

use std::fmt;

use glam::{DMat2, DMat3, DMat4, DVec2, DVec3, DVec4};

use crate::state::State;

pub use convert::FromValue;
pub use property_type::PropertyType;
pub use reference::Ref;
pub(crate) use reference::{Collection, is_json_pointer};
pub(crate) use words::{MAX_WIDTH, Packed, Word};

/// The type of a [`Value`], named as in KHR_interactivity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// `bool`
    Bool,
    /// `int`: 32 bits, wrapping.
    Int,
    /// `float`: 64 bits.
    Float,
    /// `float2`
    Float2,
    /// `float3`
    Float3,
    /// `float4`; also quaternions, as XYZW.
    Float4,
    /// `float2x2`
    Float2x2,
    /// `float3x3`
    Float3x3,
    /// `float4x4`
    Float4x4,
    /// `ref`
    Ref,
    /// `float[]`: a node's morph weights. Graphs reach only the elements.
    FloatArray,
    /// A vendor's type, by its index among its graph's types. Its values are opaque.
    Custom(u32),
}

impl ValueType {
    /// The types that a graph can name.
    const SIGNATURES: [Self; 10] = [
        Self::Bool,
        Self::Int,
        Self::Float,
        Self::Float2,
        Self::Float3,
        Self::Float4,
        Self::Float2x2,
        Self::Float3x3,
        Self::Float4x4,
        Self::Ref,
    ];

    pub(crate) fn from_signature(signature: &str) -> Option<Self> {
        Self::SIGNATURES.into_iter().find(|ty| ty.signature() == signature)
    }

    pub(crate) fn signature(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Float2 => "float2",
            Self::Float3 => "float3",
            Self::Float4 => "float4",
            Self::Float2x2 => "float2x2",
            Self::Float3x3 => "float3x3",
            Self::Float4x4 => "float4x4",
            Self::Ref => "ref",
            Self::FloatArray => "float[]",
            Self::Custom(_) => "custom",
        }
    }

    /// How many [`Word`]s a value takes.
    pub(crate) fn width(self) -> usize {
        match self {
            Self::Float2 => 2,
            Self::Float3 => 3,
            Self::Float4 | Self::Float2x2 => 4,
            Self::Float3x3 => 9,
            Self::Float4x4 => 16,
            _ => 1,
        }
    }

    /// The specification's `floatN`.
    #[inline]
    pub(crate) fn is_vector(self) -> bool {
        matches!(self, Self::Float | Self::Float2 | Self::Float3 | Self::Float4)
    }

    /// The specification's `floatN` or `floatNxN`.
    #[inline]
    pub(crate) fn is_float(self) -> bool {
        self.is_vector() || matches!(self, Self::Float2x2 | Self::Float3x3 | Self::Float4x4)
    }

    /// The type-default value: NaNs, false, zero or null.
    pub(crate) fn default_words(self) -> &'static [Word] {
        const NANS: &[Word] = &[f64::NAN.to_bits(); MAX_WIDTH];
        if self.is_float() { &NANS[..self.width()] } else { &[0] }
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.signature())
    }
}

/// A property's, variable's or socket's value.
///
/// Most code never names this type: numbers, arrays and glam's types convert into it, and
/// [`FromValue`] converts back. In JSON and TOML, scalars are bare, vectors and matrices are flat
/// column-major arrays, a reference is its pointer or `null`, and the non-finite floats are the
/// strings `"NaN"`, `"Infinity"` and `"-Infinity"`.
#[derive(Clone, Debug, PartialEq, State)]
#[non_exhaustive]
pub enum Value {
    /// `bool`
    Bool(bool),
    /// `int`
    Int(i32),
    /// `float`
    Float(f64),
    /// `float2`
    Float2(DVec2),
    /// `float3`
    Float3(DVec3),
    /// `float4`
    Float4(DVec4),
    /// `float2x2`
    Float2x2(DMat2),
    /// `float3x3`
    Float3x3(DMat3),
    /// `float4x4`
    Float4x4(DMat4),
    /// `ref`
    Ref(Ref),
    /// Any number of floats. It stands in for a vector or matrix of the same length.
    FloatArray(Vec<f64>),
    /// A value of [`ValueType::Custom`].
    Custom(u32),
}

impl Value {
    /// This value's type.
    pub fn value_type(&self) -> ValueType {
        match self {
            Self::Bool(_) => ValueType::Bool,
            Self::Int(_) => ValueType::Int,
            Self::Float(_) => ValueType::Float,
            Self::Float2(_) => ValueType::Float2,
            Self::Float3(_) => ValueType::Float3,
            Self::Float4(_) => ValueType::Float4,
            Self::Float2x2(_) => ValueType::Float2x2,
            Self::Float3x3(_) => ValueType::Float3x3,
            Self::Float4x4(_) => ValueType::Float4x4,
            Self::Ref(_) => ValueType::Ref,
            Self::FloatArray(_) => ValueType::FloatArray,
            Self::Custom(index) => ValueType::Custom(*index),
        }
    }

    /// The components of a float, vector, matrix or array. A matrix is column-major.
    pub fn floats(&self) -> Option<&[f64]> {
        match self {
            Self::Float(value) => Some(std::slice::from_ref(value)),
            Self::Float2(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::Float3(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::Float4(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::Float2x2(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::Float3x3(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::Float4x4(value) => Some(bytemuck::cast_slice(std::slice::from_ref(value))),
            Self::FloatArray(values) => Some(values),
            _ => None,
        }
    }

    pub(crate) fn unpack(ty: ValueType, words: &[Word]) -> Self {
        match ty {
            ValueType::Bool => Self::Bool(Packed::load(words)),
            ValueType::Int => Self::Int(Packed::load(words)),
            ValueType::Float => Self::Float(Packed::load(words)),
            ValueType::Float2 => Self::Float2(Packed::load(words)),
            ValueType::Float3 => Self::Float3(Packed::load(words)),
            ValueType::Float4 => Self::Float4(Packed::load(words)),
            ValueType::Float2x2 => Self::Float2x2(Packed::load(words)),
            ValueType::Float3x3 => Self::Float3x3(Packed::load(words)),
            ValueType::Float4x4 => Self::Float4x4(Packed::load(words)),
            ValueType::Ref => Self::Ref(Packed::load(words)),
            ValueType::FloatArray => Self::FloatArray(bytemuck::cast_slice(words).to_vec()),
            ValueType::Custom(index) => Self::Custom(index),
        }
    }

    /// Writes this value as `ty`, if no information is lost: an int may serve as a float, a whole
    /// float as an int, and an array as a vector or matrix of its length.
    pub(crate) fn pack(&self, ty: ValueType, words: &mut [Word]) -> Option<()> {
        match (self, ty) {
            (Self::Bool(value), ValueType::Bool) => value.store(words),
            (Self::Int(value), ValueType::Int) => value.store(words),
            (Self::Int(value), ValueType::Float) => f64::from(*value).store(words),
            (Self::Float(value), ValueType::Int) => exact_int(*value)?.store(words),
            (Self::Ref(value), ValueType::Ref) => value.store(words),
            (Self::Custom(index), ValueType::Custom(wanted)) if *index == wanted => words[0] = 0,
            _ if ty.is_float() && [ty, ValueType::FloatArray].contains(&self.value_type()) => {
                let floats = self.floats().filter(|floats| floats.len() == ty.width())?;
                words[..floats.len()].copy_from_slice(bytemuck::cast_slice(floats));
            }
            _ => return None,
        }
        Some(())
    }

    /// This value as `ty`, by the rules of [`Value::pack`].
    pub(crate) fn coerce(&self, ty: ValueType) -> Option<Self> {
        if self.value_type() == ty {
            return Some(self.clone());
        }
        let mut words = [0; MAX_WIDTH];
        self.pack(ty, &mut words)?;
        Some(Self::unpack(ty, &words))
    }
}

/// The int that a JSON number or a float stands for exactly, if any.
pub(crate) fn exact_int(number: f64) -> Option<i32> {
    let int = number as i32;
    (f64::from(int) == number).then_some(int)
}
