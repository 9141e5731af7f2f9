// Copies depth between the host's buffer and ours. The parameter holds where the source's part
// starts, less where the target's does: x and y in 16 bits each, with 0x8000 for zero.

#if MULTISAMPLED
@group(0) @binding(0) var source: texture_depth_multisampled_2d;
#else
@group(0) @binding(0) var source: texture_depth_2d;
#endif

@fragment
fn shade(in: Corner) -> @builtin(frag_depth) f32 {
    let shift = vec2i(vec2u(in.parameter & 0xffffu, in.parameter >> 16u)) - 0x8000;
    return textureLoad(source, vec2i(in.pixel.xy) + shift, 0);
}
