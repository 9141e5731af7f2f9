// Takes directions through the rows of a matrix.

// −1 if it mirrors, and otherwise 1.
fn handedness(rows: mat3x4f) -> f32 {
    return select(1.0, -1.0, dot(rows[0].xyz, cross(rows[1].xyz, rows[2].xyz)) < 0.0);
}

// A normal of no length stays so, for `facing_normal` to find.
fn transform_normal(normal: vec3f, rows: mat3x4f) -> vec3f {
    // The cofactors are the inverse transpose times the determinant, whose sign must come out again.
    let cofactors = mat3x3f(cross(rows[1].xyz, rows[2].xyz), cross(rows[2].xyz, rows[0].xyz), cross(rows[0].xyz, rows[1].xyz));
    return direction_of(normal * cofactors) * handedness(rows) * f32(any(normal != vec3f(0.0)));
}

fn transform_tangent(tangent: vec4f, rows: mat3x4f) -> vec4f {
    return vec4f(direction_of(vec4f(tangent.xyz, 0.0) * rows), tangent.w * handedness(rows));
}
