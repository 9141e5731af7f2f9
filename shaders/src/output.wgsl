// Tone maps the picture, puts it over the background and writes it to the host's target.

struct Output {
    // Linear, and premultiplied by its alpha.
    background: vec4f,
    // How far above white the display goes.
    headroom: f32,
}

@group(0) @binding(0) var<uniform> output: Output;
@group(0) @binding(1) var picture: texture_2d<f32>;
#if UNLIT_MASK
@group(0) @binding(2) var unlit: texture_2d<f32>;
#endif
#if BLOOM
@group(0) @binding(3) var bloom: texture_2d<f32>;
@group(0) @binding(4) var linear_sampler: sampler;

// The share of the light above the threshold that is scattered.
const SCATTERED = 0.12;
#endif

#if MULTISAMPLED
// What `picture` and `unlit` were resolved from.
@group(0) @binding(5) var picture_samples: texture_multisampled_2d<f32>;
#if UNLIT_MASK
@group(0) @binding(6) var unlit_samples: texture_multisampled_2d<f32>;
#endif
#endif

// From a stored colour to a displayed one, both premultiplied. `unlit_share` of it bypasses tone mapping.
fn displayed(stored: vec4f, unlit_share: f32) -> vec4f {
    let coverage = max(stored.a, 1e-4);
    let scene = stored.rgb / coverage;
    var display = saturate(tone_map(scene));
#if HDR
    // What is below white stays as on any display, and the rest rolls off towards the peak.
    display += output.headroom * (1.0 - exp(-max(scene - 1.0, vec3f(0.0)) / output.headroom));
#endif
#if UNLIT_MASK
    display = mix(display, saturate(scene), saturate(unlit_share / coverage));
#endif
    return vec4f(display, 1.0) * stored.a;
}

fn displayed_pixel(pixel: vec2u) -> vec4f {
    let stored = textureLoad(picture, pixel, 0);
    var unlit_share = 0.0;
#if MULTISAMPLED
    // On an edge, samples are tone mapped before they are averaged, or one very bright sample would fill the pixel.
    if any(abs(textureLoad(picture_samples, pixel, 0) - stored) > stored / 64.0) {
        var sum = vec4f(0.0);
        for (var i = 0; i < 4; i++) {
#if UNLIT_MASK
            unlit_share = textureLoad(unlit_samples, pixel, i).r;
#endif
            sum += displayed(textureLoad(picture_samples, pixel, i), unlit_share);
        }
        return sum / 4.0;
    }
#endif
#if UNLIT_MASK
    unlit_share = textureLoad(unlit, pixel, 0).r;
#endif
    return displayed(stored, unlit_share);
}

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    var color = displayed_pixel(vec2u(in.uv * vec2f(textureDimensions(picture))));
    color += output.background * (1.0 - color.a);
#if BLOOM
    let glow = 1.0 - exp(-SCATTERED * textureSampleLevel(bloom, linear_sampler, in.uv, 0.0).rgb);
    color += vec4f(glow, largest(glow)) * saturate(1.0 - color);
#endif
#if ENCODE_SRGB
    return vec4f(select(1.055 * pow(color.rgb, vec3f(1.0 / 2.4)) - 0.055, color.rgb * 12.92, color.rgb <= vec3f(0.0031308)), color.a);
#else
    return color;
#endif
}
