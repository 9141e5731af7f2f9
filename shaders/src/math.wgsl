// Small functions that several topics use.

const PI = 3.14159265;

fn luminance(color: vec3f) -> f32 {
    return dot(color, vec3f(0.2126, 0.7152, 0.0722));
}

fn largest(vector: vec3f) -> f32 {
    return max(max(vector.x, vector.y), vector.z);
}

// Safe for vectors of any size, and for zero.
fn direction_of(vector: vec3f) -> vec3f {
    let size = largest(abs(vector));
    return select(vec3f(0.0, 0.0, 1.0), normalize(vector * (1.0 / size)), size > 0.0);
}

// For 0 to 3, the corners of the unit square.
fn corner_of_square(index: u32) -> vec2f {
    return vec2f(f32(index & 1u), f32(index >> 1u));
}
