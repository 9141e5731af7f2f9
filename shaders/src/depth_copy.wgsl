// Copies depth between the host's buffer and ours.

#if MULTISAMPLED
@group(0) @binding(0) var source: texture_depth_multisampled_2d;
#else
@group(0) @binding(0) var source: texture_depth_2d;
#endif

#if SCALED
// The left edge, top edge, width and height of what is copied, in pixels.
struct Parts {
    from_source: vec4u,
    to_target: vec4u,
}

@group(0) @binding(1) var<uniform> parts: Parts;

// The farthest of the source's pixels that this one overlaps. So a depth that is copied in and out again is nowhere
// nearer than it was, and the host's own depth comes through unchanged.
@fragment
fn shade(in: Corner) -> @builtin(frag_depth) f32 {
    let pixel = vec2u(in.pixel.xy) - parts.to_target.xy;
    let first = pixel * parts.from_source.zw / parts.to_target.zw;
    let last = ((pixel + 1u) * parts.from_source.zw - 1u) / parts.to_target.zw;
    var farthest = 1.0;
    for (var y = first.y; y <= last.y; y++) {
        for (var x = first.x; x <= last.x; x++) {
            farthest = min(farthest, textureLoad(source, parts.from_source.xy + vec2u(x, y), 0));
        }
    }
    return farthest;
}
#else
// The parameter holds where the source's part starts, less where the target's does: x and y in 16 bits each,
// with 0x8000 for zero.
@fragment
fn shade(in: Corner) -> @builtin(frag_depth) f32 {
    let shift = vec2i(vec2u(in.parameter & 0xffffu, in.parameter >> 16u)) - 0x8000;
    return textureLoad(source, vec2i(in.pixel.xy) + shift, 0);
}
#endif
