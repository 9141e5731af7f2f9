// Halves or stretches an image.

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var linear_sampler: sampler;

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
#if CUTOUT
    // The colour of a texel that is cut away must not seep into the edges.
    let texel = fwidth(in.uv);
    var sum = vec4f(0.0);
    for (var i = 0u; i < 4u; i++) {
        let part = textureSampleLevel(source, linear_sampler, in.uv + (corner_of_square(i) - 0.5) * 0.5 * texel, 0.0);
        sum += vec4f(part.rgb, 1.0) * (part.a + 1e-4);
    }
    return vec4f(sum.rgb / sum.a, sum.a / 4.0);
#else
    // A bilinear sample between four texels is their mean.
    return textureSample(source, linear_sampler, in.uv);
#endif
}
