//! Quaternion operations. As specified, none normalizes its inputs.

use glam::{DMat3, DQuat, DVec3};

use super::catalog::{Catalog, apply};
use crate::math::slerp;

/// A cosine past this counts as one: the directions are within 0.003° of each other.
pub(super) const NEARLY_ONE: f64 = 1.0 - 1e-9;

/// How far past one the cosine of two unit quaternions may be. Rotations that went through f32
/// must be at an angle of zero to themselves, not NaN.
const UNIT_TOLERANCE: f64 = 1e-6;

pub(super) fn define(ops: &mut Catalog) {
    ops.unary("math/quatConjugate", DQuat::conjugate);
    ops.binary("math/quatMul", DQuat::mul_quat);
    ops.binary("math/quatAngleBetween", |a: DQuat, b: DQuat| {
        let cosine = a.dot(b);
        2.0 * if cosine.abs() < 1.0 + UNIT_TOLERANCE { cosine.clamp(-1.0, 1.0) } else { cosine }.acos()
    });
    ops.function("math/quatFromAxisAngle", &["axis", "angle"], &["value"], |(axis, angle)| {
        DQuat::from_axis_angle(axis, angle)
    });
    ops.function("math/quatToAxisAngle", &["a"], &["axis", "angle"], |a: DQuat| match a.w.abs() {
        w if (NEARLY_ONE..1.0 + UNIT_TOLERANCE).contains(&w) => (DVec3::X, 0.0),
        _ => (a.xyz() / (1.0 - a.w * a.w).sqrt(), 2.0 * a.w.acos()),
    });
    ops.binary("math/quatFromDirections", from_directions);
    ops.function("math/quatFromUpForward", &["up", "forward"], &["value"], |(up, forward): (DVec3, DVec3)| {
        let across = up.cross(forward);
        let side = if across.length_squared() < 1.0 - NEARLY_ONE { perpendicular(forward) } else { across.normalize() };
        DQuat::from_mat3(&DMat3::from_cols(side, forward.cross(side), forward)).normalize()
    });
    ops.function("math/quatSlerp", &["a", "b", "c"], &["value"], |(a, b, c)| slerp(a, b, c));

    ops.operation("math/quatFromAngles", |node| {
        const ORDERS: [&str; 6] = ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"];
        let order = node.config_or(node.config("order").filter(|order| ORDERS.contains(order)), "yxz");
        let axes: [usize; 3] = std::array::from_fn(|turn| usize::from(order.as_bytes()[turn] - b'x'));
        apply(node, &["x", "y", "z"], &["value"], move |(x, y, z): (f64, f64, f64)| {
            // Intrinsic: each turn is about an axis that the earlier ones have carried along.
            let [first, second, third] = axes.map(|axis| DQuat::from_axis_angle(DVec3::AXES[axis], [x, y, z][axis]));
            first * second * third
        })
    });
}

fn from_directions(a: DVec3, b: DVec3) -> DQuat {
    let cosine = a.dot(b);
    let axis = a.cross(b);
    // Directions that went through f32 can be parallel with a cosine that is not quite one.
    let is_parallel =
        cosine.abs() > NEARLY_ONE || cosine.abs() > 1.0 - UNIT_TOLERANCE && axis.length_squared() < 1.0 - NEARLY_ONE;
    match (is_parallel, cosine > 0.0) {
        (true, true) => DQuat::IDENTITY,
        (true, false) => DQuat::from_vec4(perpendicular(a).extend(0.0)),
        (false, _) => {
            DQuat::from_vec4((axis.normalize() * (0.5 - 0.5 * cosine).sqrt()).extend((0.5 + 0.5 * cosine).sqrt()))
        }
    }
}

pub(super) fn perpendicular(direction: DVec3) -> DVec3 {
    direction.any_orthogonal_vector().normalize()
}
