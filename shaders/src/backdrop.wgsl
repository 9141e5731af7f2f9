// Makes the first mip of `backdrop` in frame.wgsl: first the weights, and then the weighted colours.

#if WEIGHTS
#if MULTISAMPLED
const SAMPLES = 4;
@group(0) @binding(0) var scene_depth: texture_depth_multisampled_2d;
@group(0) @binding(1) var transmissive_depth: texture_depth_multisampled_2d;
#else
const SAMPLES = 1;
@group(0) @binding(0) var scene_depth: texture_depth_2d;
@group(0) @binding(1) var transmissive_depth: texture_depth_2d;
#endif

// 0 where any of the pixel is in front of the transmissive surface, and otherwise 1. Greater depths are nearer.
// The parameter is the depth of the surfaces' nearest point, which stands in where there is none.
@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let pixel = vec2u(in.pixel.xy);
    var is_in_front = false;
    for (var i = 0; i < SAMPLES; i++) {
        let surface = textureLoad(transmissive_depth, pixel, i);
        is_in_front |= textureLoad(scene_depth, pixel, i) > select(bitcast<f32>(in.parameter), surface, surface > 0.0);
    }
    return vec4f(f32(!is_in_front));
}
#else
@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var weights: texture_2d<f32>;

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let pixel = vec2u(in.pixel.xy);
    return textureLoad(picture, pixel, 0) * textureLoad(weights, pixel, 0).r;
}
#endif
