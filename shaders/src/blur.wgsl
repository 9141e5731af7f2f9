// The steps of a pyramid of blurred pictures, after Bjørge's dual filter (2015).

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var linear_sampler: sampler;

fn tap(uv: vec2f) -> vec4f {
    let texel = textureSampleLevel(source, linear_sampler, uv, 0.0);
#if EXCESS
    // Only what a display cannot show glows, so an ordinary frame is left as it is. The cap
    // keeps a glint of one pixel from flashing over the whole frame.
    const THRESHOLD = 1.5;
    const CAP = 48.0;
    let peak = largest(texel.rgb);
    let over = max(peak - THRESHOLD, 0.0);
    return vec4f(texel.rgb * (over * over / ((over + 1.0) * (1.0 + over / CAP) * max(peak, 1.0))), 0.0);
#else
    return texel;
#endif
}

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let corners = in.uv.xyxy + vec4f(-0.75, -0.75, 0.75, 0.75) / vec2f(textureDimensions(source)).xyxy;
    let sum = tap(corners.xy) + tap(corners.zy) + tap(corners.xw) + tap(corners.zw);
#if WIDEN
    // This much of a larger mip is replaced by the smaller ones.
    return vec4f(sum.rgb / 4.0, 0.6);
#else
    return sum / 4.0;
#endif
}
