//! Comparisons, boolean operations and type conversions.

use glam::{DMat2, DMat3, DMat4, DVec2, DVec3, DVec4};

use super::catalog::Catalog;
use crate::value::Packed;

pub(super) fn define(ops: &mut Catalog) {
    define_order::<f64>(ops);
    define_order::<i32>(ops);
    define_equality::<bool>(ops);
    define_equality::<DVec2>(ops);
    define_equality::<DVec3>(ops);
    define_equality::<DVec4>(ops);
    define_equality::<DMat2>(ops);
    define_equality::<DMat3>(ops);
    define_equality::<DMat4>(ops);
    ops.unary("math/isNaN", f64::is_nan);
    ops.unary("math/isInf", f64::is_infinite);

    ops.unary("math/not", |a: bool| !a);
    ops.binary("math/and", |a: bool, b: bool| a & b);
    ops.binary("math/or", |a: bool, b: bool| a | b);
    ops.binary("math/xor", |a: bool, b: bool| a ^ b);

    ops.unary("type/boolToInt", |a: bool| i32::from(a));
    ops.unary("type/boolToFloat", |a: bool| f64::from(a));
    ops.unary("type/intToBool", |a: i32| a != 0);
    ops.unary("type/intToFloat", |a: i32| f64::from(a));
    ops.unary("type/floatToBool", |a: f64| a != 0.0 && !a.is_nan());
    ops.unary("type/floatToInt", wrap_to_int);
}

fn define_equality<T: Packed + PartialEq>(ops: &mut Catalog) {
    ops.binary("math/eq", |a: T, b: T| a == b);
}

fn define_order<T: Packed + PartialOrd>(ops: &mut Catalog) {
    define_equality::<T>(ops);
    ops.binary("math/lt", |a: T, b: T| a < b);
    ops.binary("math/le", |a: T, b: T| a <= b);
    ops.binary("math/gt", |a: T, b: T| a > b);
    ops.binary("math/ge", |a: T, b: T| a >= b);
}

/// Truncates and wraps, as ECMAScript's `a | 0`. The remainder of an infinity is NaN, which casts to 0.
fn wrap_to_int(a: f64) -> i32 {
    const WRAP: f64 = (1u64 << 32) as f64;
    (if a.abs() < WRAP { a } else { a % WRAP }) as i64 as i32
}
