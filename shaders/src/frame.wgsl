// What every draw of a frame shares.
//
// Positions are in metres along the world's axes, but relative to the camera, so that f32 stays
// precise far from the origin.

// A point in the world, as two parts whose sum is more precise than an f32.
struct Origin {
    high: vec3f,
    low: vec3f,
}

// One copy of a primitive.
struct Object {
    // Those of its matrix, with the high part of its translation.
    rows: mat3x4f,
    low: vec3f,
    first_deformed_vertex: u32,
}

struct Frame {
    to_clip: mat4x4f,
    // The camera.
    origin: Origin,
    // From (x, y, 1), with x and y in clip space, to the direction of that pixel's ray.
    to_ray: mat3x3f,
    // From the world's axes to the environment's own.
    to_environment: mat3x3f,
    // A file's own spherical harmonics of irradiance ÷ π, in units of `environment_luminance`. All 0 if it has none.
    harmonics: array<vec4f, 9>,
    // Reflections are `a` times the environment, plus `rgb`.
    reflection_mix: vec4f,
    // A flat background's colour, with an alpha of 1; otherwise zero.
    background: vec4f,
    suns: Suns,
    // The camera's +Z.
    back: vec3f,
    is_orthographic: f32,
    // In pixels.
    size: vec2f,
    // From log2 of a depth to its slice of the light clusters: a factor and a term.
    to_slice: vec2f,
    // The cd/m² that 1 stands for in the environment's textures.
    environment_luminance: f32,
    roughest_mip: f32,
    light_count: u32,
    // The illuminance that the meter counts its stops from, in lux.
    meter_reference: f32,
    // What the meter counts for the environment, in lux.
    metered_ambient: f32,
    // The runtime's, in seconds.
    time: f32,
    // How many times more the environment gives to the lit side of a sphere than to all of it on average.
    lit_side_gain: f32,
    // The share of a surface's light that what occludes it is taken to get.
    occluder_light: f32,
}

// How each directional light shows in the sky. An angle of 0 leaves them out.
struct Suns {
    // Radians to where the glow ends.
    @align(16) angle: f32,
    // The power of the fall from the sun's colour to the sky's.
    fall: f32,
    // From a light's lux to its sun's cd/m².
    luminance: f32,
}

struct Exposure {
    // From cd/m² to pixel values. It is applied before anything is stored as f16.
    scale: f32,
    stops: f32,
}

struct Light {
    position: vec3f,
    // 1 ÷ range², or 0 for no range.
    inverse_range_squared: f32,
    // Lux or candela.
    color: vec3f,
    // 0 for a directional light, otherwise 1.
    is_local: f32,
    // Where it shines.
    direction: vec3f,
    // A spot's ramp over the cosine of the angle from its axis. Others have 0 and 1.
    cone_scale: f32,
    cone_offset: f32,
    // Into `shadow_views`: its cascades, its one cone, or the six faces of its cube.
    first_shadow: u32,
    shadow_count: u32,
    // From 0 to 1, as its shadow fades in.
    shadow_strength: f32,
}

struct ShadowView {
    to_clip: mat4x4f,
    // Where it lies on its page of `shadow_maps`, as shares of the page.
    corner: vec2f,
    side: f32,
    page: u32,
    // The depths from the camera at which its light's second, third and fourth cascades take over.
    splits: vec3f,
    // A texel's width in metres; for a local light, at a distance of one metre.
    texel: f32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage> objects: array<Object>;
@group(0) @binding(2) var<uniform> exposure: Exposure;
// The lights, and a mask of them for each column of the picture, each row and each slice of depth.
// Uniforms are quicker to read, so the same buffers are bound as those too, for as long as they fit.
#if MANY_LIGHTS
@group(0) @binding(3) var<storage> lights: array<Light>;
@group(0) @binding(4) var<storage> clusters: array<vec4u>;
#else
@group(0) @binding(14) var<uniform> lights: array<Light, 1024>;
@group(0) @binding(15) var<uniform> clusters: array<vec4u, 1280>;
#endif
@group(0) @binding(5) var<uniform> shadow_views: array<ShadowView, 640>;
@group(0) @binding(6) var linear_sampler: sampler;
@group(0) @binding(7) var shadow_sampler: sampler_comparison;
@group(0) @binding(8) var reflections: texture_cube<f32>;
@group(0) @binding(9) var brdf_table: texture_2d<f32>;
@group(0) @binding(10) var shadow_maps: texture_depth_2d_array;
#if SPLIT_BY_TRANSMISSIVE
// What depth_normal.wgsl writes, for transmissive surfaces. Such draws have no ambient occlusion, so it takes that binding.
@group(0) @binding(11) var nearest_transmissive: texture_2d<u32>;
#else
// At half size: a depth's bits, and what occlusion.wgsl found there.
@group(0) @binding(11) var occlusions: texture_2d<u32>;
#endif
// What was drawn before the transmissive surfaces, blurred more in each mip. Layer 1 is a weight, which is 0 for
// what lies in front of them, and layer 0 is the frame times that.
@group(0) @binding(12) var backdrop: texture_2d_array<f32>;
// An octahedral map, by normal, of the environment's irradiance ÷ π, in units of `environment_luminance`.
@group(0) @binding(13) var irradiance: texture_2d<f32>;

// The largest finite f16 is 65504. Blending needs a little room below it.
const BRIGHTEST = 65000.0;

struct Shaded {
    // Exposed, and premultiplied by alpha.
    @location(0) color: vec4f,
#if UNLIT_MASK
    // How much of the pixel must bypass tone mapping.
    @location(1) unlit: vec4f,
#endif
#if MASK
#if MULTISAMPLED
    @builtin(sample_mask) samples: u32,
#endif
#endif
}

fn shaded(color: vec3f, alpha: f32, unlit: f32) -> Shaded {
    var out: Shaded;
    out.color = vec4f(clamp(color, vec3f(0.0), vec3f(BRIGHTEST)) * alpha, alpha);
#if UNLIT_MASK
    out.unlit = vec4f(unlit * alpha, 0.0, 0.0, alpha);
#endif
    return out;
}

fn toward_camera(position: vec3f) -> vec3f {
    return select(direction_of(-position), frame.back, frame.is_orthographic != 0.0);
}

// Metres in front of the camera.
fn depth_of(position: vec3f) -> f32 {
    return -dot(position, frame.back);
}

// From (0, 0) at the picture's top left to (1, 1).
fn on_screen(position: vec3f) -> vec2f {
    let clip = frame.to_clip * vec4f(position, 1.0);
    return clip.xy / max(clip.w, 1e-20) * vec2f(0.5, -0.5) + 0.5;
}
