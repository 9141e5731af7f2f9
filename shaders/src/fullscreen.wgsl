// One triangle that covers the target, at the far plane.

struct Corner {
    @builtin(position) pixel: vec4f,
    // From (0, 0) at the top left to (1, 1).
    @location(0) uv: vec2f,
    // The draw's instance index, which carries a small parameter for free.
    @location(1) @interpolate(flat) parameter: u32,
}

@vertex
fn place(@builtin(vertex_index) index: u32, @builtin(instance_index) parameter: u32) -> Corner {
    let uv = corner_of_square(index) * 2.0;
    return Corner(vec4f(uv.x * 2.0 - 1.0, 1.0 - uv.y * 2.0, 0.0, 1.0), uv, parameter);
}
