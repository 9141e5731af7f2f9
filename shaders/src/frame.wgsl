// What every draw of a frame shares.
//
// Positions are in metres along the world's axes, but relative to the camera, so that f32 stays
// precise far from the origin.

const PI = 3.14159265;

struct Frame {
    to_clip: mat4x4f,
    // From (x, y, 1), with x and y in clip space, to the direction of that pixel's ray.
    to_ray: mat3x3f,
    // Spherical harmonics of the environment's irradiance ÷ π, for a mean luminance of 1.
    harmonics: array<vec4f, 9>,
    // Towards an orthographic camera; zero for a perspective one.
    back: vec3f,
    // The environment's mean luminance, in cd/m².
    environment_luminance: f32,
    roughest_mip: f32,
    light_count: u32,
    // The illuminance that the meter counts its stops from, in lux.
    meter_reference: f32,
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
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage> lights: array<Light>;
// Joint matrices as three rows each, and morph targets as (index, weight).
@group(0) @binding(2) var<storage> poses: array<vec4f>;
@group(0) @binding(3) var<uniform> exposure: Exposure;
@group(0) @binding(4) var linear_sampler: sampler;
@group(0) @binding(5) var reflections: texture_cube<f32>;
@group(0) @binding(6) var sky: texture_cube<f32>;
@group(0) @binding(7) var brdf_table: texture_2d<f32>;

// The largest finite f16 is 65504. Blending needs a little room below it.
const BRIGHTEST = 65000.0;

struct Shaded {
    // Exposed, and premultiplied by alpha.
    @location(0) color: vec4f,
#if UNLIT_MASK
    // How much of the pixel must bypass tone mapping.
    @location(1) unlit: vec4f,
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

fn luminance(color: vec3f) -> f32 {
    return dot(color, vec3f(0.2126, 0.7152, 0.0722));
}

// Safe for vectors of any size, and for zero.
fn direction_of(vector: vec3f) -> vec3f {
    let largest = max(max(abs(vector.x), abs(vector.y)), abs(vector.z));
    return select(vec3f(0.0, 0.0, 1.0), normalize(vector / largest), largest > 0.0);
}

fn toward_camera(position: vec3f) -> vec3f {
    return select(direction_of(-position), frame.back, any(frame.back != vec3f(0.0)));
}
