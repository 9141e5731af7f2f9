//! Arithmetic and bitwise operations on ints, which wrap at 32 bits.

use super::catalog::Catalog;

pub(super) fn define(ops: &mut Catalog) {
    ops.unary("math/abs", i32::wrapping_abs);
    ops.unary("math/sign", i32::signum);
    ops.unary("math/neg", i32::wrapping_neg);
    ops.binary("math/add", i32::wrapping_add);
    ops.binary("math/sub", i32::wrapping_sub);
    ops.binary("math/mul", i32::wrapping_mul);
    ops.binary("math/div", |a: i32, b: i32| if b == 0 { 0 } else { a.wrapping_div(b) });
    ops.binary("math/rem", |a: i32, b: i32| if b == 0 { 0 } else { a.wrapping_rem(b) });
    ops.binary("math/min", i32::min);
    ops.binary("math/max", i32::max);
    ops.function("math/clamp", &["a", "b", "c"], &["value"], |(a, b, c): (i32, i32, i32)| a.clamp(b.min(c), b.max(c)));

    ops.unary("math/not", |a: i32| !a);
    ops.binary("math/and", |a: i32, b: i32| a & b);
    ops.binary("math/or", |a: i32, b: i32| a | b);
    ops.binary("math/xor", |a: i32, b: i32| a ^ b);
    ops.binary("math/asr", |a: i32, b: i32| a.wrapping_shr(b as u32));
    ops.binary("math/lsl", |a: i32, b: i32| a.wrapping_shl(b as u32));
    ops.unary("math/clz", |a: i32| a.leading_zeros() as i32);
    ops.unary("math/ctz", |a: i32| a.trailing_zeros() as i32);
    ops.unary("math/popcnt", |a: i32| a.count_ones() as i32);
}
