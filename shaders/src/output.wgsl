// Tone maps the picture, puts it over the background and writes it to the host's target.

// Linear, and premultiplied by its alpha.
@group(0) @binding(0) var<uniform> background: vec4f;
@group(0) @binding(1) var picture: texture_2d<f32>;
#if UNLIT_MASK
@group(0) @binding(2) var unlit: texture_2d<f32>;
#endif

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let pixel = vec2u(in.pixel.xy);
    let stored = textureLoad(picture, pixel, 0);
    let coverage = max(stored.a, 1e-4);
    let scene = stored.rgb / coverage;
    var display = tone_map(scene);
#if UNLIT_MASK
    display = mix(display, saturate(scene), saturate(textureLoad(unlit, pixel, 0).r / coverage));
#endif

    let color = vec4f(saturate(display), 1.0) * stored.a + background * (1.0 - stored.a);
#if ENCODE_SRGB
    return vec4f(select(1.055 * pow(color.rgb, vec3f(1.0 / 2.4)) - 0.055, color.rgb * 12.92, color.rgb <= vec3f(0.0031308)), color.a);
#else
    return color;
#endif
}
