// Enlarges a tone-mapped frame in two passes. The first, at the frame's own size, smooths edges along their length and
// sharpens across them, which makes up for the blur of the second: one bilinear sample for each pixel of the target.

@group(0) @binding(0) var frame: texture_2d<f32>;
@group(0) @binding(1) var linear_sampler: sampler;

fn color_at(uv: vec2f) -> vec4f {
    return textureSampleLevel(frame, linear_sampler, uv, 0.0);
}

#if SHARPEN
// About what a bilinear sample takes from the finest detail. More would bring the steps of edges back.
const SHARPNESS = 0.8;

#if !MULTISAMPLED
// Gradients of lightness well below this are not edges.
const FAINT_EDGE = 0.02;

// Alpha counts, so that a dark shape on nothing has an edge.
fn lightness(color: vec4f) -> f32 {
    let sum = luminance(color.rgb) + 0.25 * color.a;
#if ENCODE_SRGB
    return sum;
#else
    return sqrt(max(sum, 0.0));
#endif
}
#endif

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let texel = 1.0 / vec2f(textureDimensions(frame));
    let center = color_at(in.uv);
    // Each is the mean of the four texels about one of the pixel's corners.
    let top_left = color_at(in.uv + vec2f(-0.5, -0.5) * texel);
    let top_right = color_at(in.uv + vec2f(0.5, -0.5) * texel);
    let bottom_left = color_at(in.uv + vec2f(-0.5, 0.5) * texel);
    let bottom_right = color_at(in.uv + vec2f(0.5, 0.5) * texel);

    var color = center;
#if !MULTISAMPLED
    let falling = lightness(bottom_right) - lightness(top_left);
    let rising = lightness(top_right) - lightness(bottom_left);
    let gradient = vec2f(falling + rising, falling - rising);
    let along = vec2f(-gradient.y, gradient.x) / (length(gradient) + FAINT_EDGE);
    // In texels. An edge that is nearly level or upright has long steps, and needs a longer blur.
    let reach = clamp(0.35 / (min(abs(along.x), abs(along.y)) + 1e-3), 0.6, 1.2);
    let offset = along * reach * texel;
    color = (color_at(in.uv - offset) + center + color_at(in.uv + offset)) / 3.0;
#endif

    // An unsharp mask, kept within the colours around it so that edges get no halo.
    let blurred = (top_left + top_right + bottom_left + bottom_right) / 4.0;
    let least = min(center, min(min(top_left, top_right), min(bottom_left, bottom_right)));
    let most = max(center, max(max(top_left, top_right), max(bottom_left, bottom_right)));
    return clamp(color + (color - blurred) * SHARPNESS, least, most);
}
#else
@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    return color_at(in.uv);
}
#endif
