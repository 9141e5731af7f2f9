//! Constants, and the float operations that work on each component.

use std::f64::consts::{E, PI, TAU};

use super::catalog::Catalog;
use crate::value::ValueType;

pub(super) fn define(ops: &mut Catalog) {
    for (op, number) in
        [("math/E", E), ("math/Pi", PI), ("math/Tau", TAU), ("math/Inf", f64::INFINITY), ("math/NaN", f64::NAN)]
    {
        ops.operation(op, move |node| {
            let constant = node.constant(ValueType::Float, &[number.to_bits()]);
            node.expose("value", constant);
            Ok(())
        });
    }
    ops.operation("math/random", |node| {
        let value = node.output("value");
        node.compute(move |machine| {
            let number = machine.state.random.unit();
            machine.set(value, number);
        });
        Ok(())
    });
    define_arithmetic(ops);
    define_transcendental(ops);
}

/// These take matrices too.
fn define_arithmetic(ops: &mut Catalog) {
    let any = ValueType::is_float;
    ops.componentwise("math/abs", any, |[a]| a.abs());
    ops.componentwise("math/sign", any, |[a]| if a == 0.0 { a } else { a.signum() });
    ops.componentwise("math/trunc", any, |[a]| a.trunc());
    ops.componentwise("math/floor", any, |[a]| a.floor());
    ops.componentwise("math/ceil", any, |[a]| a.ceil());
    ops.componentwise("math/round", any, |[a]| a.round());
    ops.componentwise("math/fract", any, |[a]| a - a.floor());
    ops.componentwise("math/neg", any, |[a]| -a);
    ops.componentwise("math/add", any, |[a, b]| a + b);
    ops.componentwise("math/sub", any, |[a, b]| a - b);
    ops.componentwise("math/mul", any, |[a, b]| a * b);
    ops.componentwise("math/div", any, |[a, b]| a / b);
    ops.componentwise("math/rem", any, |[a, b]| a % b);
    ops.componentwise("math/min", any, |[a, b]| min(a, b));
    ops.componentwise("math/max", any, |[a, b]| max(a, b));
    ops.componentwise("math/clamp", any, |[a, b, c]| min(max(a, min(b, c)), max(b, c)));
    ops.componentwise("math/saturate", any, |[a]| saturate(a));
    ops.componentwise("math/mix", any, |[a, b, c]| (1.0 - c) * a + c * b);
}

fn define_transcendental(ops: &mut Catalog) {
    let vector = ValueType::is_vector;
    ops.componentwise("math/smoothStep", vector, |[a, b, c]| {
        let t = saturate((c - min(a, b)) / (b - a).abs());
        t * t * (3.0 - 2.0 * t)
    });
    ops.componentwise("math/rad", vector, |[a]| a * PI / 180.0);
    ops.componentwise("math/deg", vector, |[a]| a * 180.0 / PI);
    ops.componentwise("math/sin", vector, |[a]| a.sin());
    ops.componentwise("math/cos", vector, |[a]| a.cos());
    ops.componentwise("math/tan", vector, |[a]| a.tan());
    ops.componentwise("math/asin", vector, |[a]| a.asin());
    ops.componentwise("math/acos", vector, |[a]| a.acos());
    ops.componentwise("math/atan", vector, |[a]| a.atan());
    ops.componentwise("math/atan2", vector, |[a, b]| a.atan2(b));
    ops.componentwise("math/sinh", vector, |[a]| a.sinh());
    ops.componentwise("math/cosh", vector, |[a]| a.cosh());
    ops.componentwise("math/tanh", vector, |[a]| a.tanh());
    // The standard library's inverses overflow for large arguments and lose digits near their limits.
    ops.componentwise("math/asinh", vector, |[a]| libm::asinh(a));
    ops.componentwise("math/acosh", vector, |[a]| if a < 1.0 { f64::NAN } else { libm::acosh(a) });
    ops.componentwise("math/atanh", vector, |[a]| libm::atanh(a));
    ops.componentwise("math/exp", vector, |[a]| a.exp());
    ops.componentwise("math/log", vector, |[a]| a.ln());
    ops.componentwise("math/log2", vector, |[a]| a.log2());
    ops.componentwise("math/log10", vector, |[a]| a.log10());
    ops.componentwise("math/sqrt", vector, |[a]| a.sqrt());
    ops.componentwise("math/cbrt", vector, |[a]| a.cbrt());
    // As in ECMAScript, ±1 to a non-finite power is NaN, where IEEE 754 has 1.
    ops.componentwise("math/pow", vector, |[a, b]| if a.abs() == 1.0 && !b.is_finite() { f64::NAN } else { a.powf(b) });
}

/// Unlike `f64::min`, a NaN wins, and −0 is less than +0.
fn min(a: f64, b: f64) -> f64 {
    if a < b || a.is_nan() || a == b && a.is_sign_negative() { a } else { b }
}

fn max(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() || a == b && a.is_sign_positive() { a } else { b }
}

fn saturate(a: f64) -> f64 {
    min(max(a, 0.0), 1.0)
}
