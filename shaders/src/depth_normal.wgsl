// Draws the shape of a mesh, for occlusion.wgsl: its depth's bits, and its normal.

@fragment
fn shade(in: Varyings, @builtin(front_facing) is_front: bool) -> @location(0) vec2u {
    let normal = facing_normal(in, is_front);
#if MATERIAL
    if !is_solid(in) {
        discard;
    }
#endif
    return vec2u(bitcast<u32>(depth_of(in.position)), pack4x8snorm(vec4f(normal, 1.0)));
}
