// Ambient occlusion from the picture's own relief, by visibility bitmasks (Therrien and others, 2023).
// All its lengths are shares of the picture, so it works at any scale. It keeps nothing between frames.

struct Lens {
    // From the camera's axes to the world's.
    basis: mat3x3f,
    // Half the view's width and height: at a depth of 1, or at any depth if it is orthographic.
    extent: vec2f,
    is_orthographic: f32,
}

@group(0) @binding(0) var<uniform> lens: Lens;
@group(0) @binding(1) var relief: texture_2d<u32>;

// A point of the relief, along the camera's axes.
struct Point {
    position: vec3f,
    is_drawn: bool,
    packed_normal: u32,
}

fn spread_at(depth: f32) -> vec2f {
    return lens.extent * mix(depth, 1.0, lens.is_orthographic);
}

fn point_at(pixel: vec2f) -> Point {
    let size = vec2f(textureDimensions(relief));
    let within = clamp(floor(pixel), vec2f(0.0), size - 1.0);
    let texel = textureLoad(relief, vec2u(within), 0);
    let depth = bitcast<f32>(texel.x);
    let clip = (within + 0.5) / size * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0);
    return Point(vec3f(clip * spread_at(depth), -depth), texel.y != 0u && all(within == floor(pixel)), texel.y);
}

fn normal_of(point: Point) -> vec3f {
    return direction_of(unpack4x8snorm(point.packed_normal).xyz * lens.basis);
}

#if SEARCH
const SLICES = 3u;
const STEPS = 7u;
// As a share of the picture's height.
const REACH = 0.3;
// What rises from the surface at less than this sine is taken for its own facets.
const LEAST_RISE = 0.1;
// The picture shows only fronts. A thing is taken to be this thick for each metre that it is to the side.
const THICKNESS = 1.0;

// Within 0.01 radians.
fn angle_between(a: vec3f, unit: vec3f) -> f32 {
    let cosine = clamp(dot(a, unit) * inverseSqrt(dot(a, a)), -1.0, 1.0);
    let acute = (PI / 2.0 - 0.1566 * abs(cosine)) * sqrt(1.0 - abs(cosine));
    return select(PI - acute, acute, cosine >= 0.0);
}

// Each pixel of a 4×4 tile searches its own slices and steps, and the blur then gathers a whole tile.
@fragment
fn shade(in: Corner) -> @location(0) vec2u {
    let here = point_at(in.pixel.xy);
    if !here.is_drawn {
        return vec2u(0u);
    }
    let normal = normal_of(here);
    let view = select(direction_of(-here.position), vec3f(0.0, 0.0, 1.0), lens.is_orthographic != 0.0);
    let right = direction_of(cross(vec3f(0.0, 1.0, 0.0), view));
    let height = f32(textureDimensions(relief).y);
    let pixel_metres = 2.0 * spread_at(-here.position.z).y / height;
    let tile = vec2u(in.pixel.xy) & vec2u(3u);
    let turn = (f32(((tile.x + tile.y) & 3u) * 4u + tile.x) + 0.5) / 16.0;
    let stagger = (f32((tile.y - tile.x) & 3u) + fract(turn * 4.0)) / 4.0;

    var blocked = vec4f(0.0);
    var total = 1e-6;
    for (var slice = 0u; slice < SLICES; slice++) {
        let around = (f32(slice) + turn) * PI / f32(SLICES);
        let sideways = right * cos(around) + cross(view, right) * sin(around);
        let on_screen = normalize(sideways.xy - view.xy / view.z * sideways.z) * vec2f(1.0, -1.0);
        // The slice's 32 sectors span the half circle about the normal's angle from the view.
        let middle = atan2(dot(normal, sideways), dot(normal, view));
        var sectors = 0u;
        for (var i = 0u; i < 2u * STEPS; i++) {
            let side = f32(i & 1u) * 2.0 - 1.0;
            let pixels = 1.0 + pow(REACH * height, (f32(i >> 1u) + stagger) / f32(STEPS));
            let there = point_at(in.pixel.xy + on_screen * side * pixels);
            let offset = (there.position - here.position) / (pixels * pixel_metres);
            if there.is_drawn && dot(offset, normal) > LEAST_RISE * length(offset) {
                let angles = side * vec2f(angle_between(offset, view), angle_between(offset - view * THICKNESS, view));
                let ends = vec2u(round(saturate((angles - middle) / PI + 0.5) * 32.0));
                let count = max(ends.x, ends.y) - min(ends.x, ends.y);
                sectors |= select(0u, (~0u >> (32u - count)) << min(ends.x, ends.y), count > 0u);
            }
        }
        for (var group = 0u; group < 8u; group++) {
            let angle = middle + ((f32(group) + 0.5) / 8.0 - 0.5) * PI;
            let direction = view * cos(angle) + sideways * sin(angle);
            let weight = saturate(dot(direction, normal)) * abs(sin(angle));
            blocked += vec4f(direction, 1.0) * weight * f32(countOneBits((sectors >> (group * 4u)) & 15u)) / 4.0;
            total += weight;
        }
    }
    return vec2u(0u, pack4x8snorm(vec4f(lens.basis * blocked.xyz / total, 1.0 - blocked.a / total)));
}
#else
@group(0) @binding(2) var found: texture_2d<u32>;

// The mean of a tile's pixels that lie on the same surface.
@fragment
fn shade(in: Corner) -> @location(0) vec2u {
    let here = point_at(in.pixel.xy);
    if !here.is_drawn {
        return vec2u(0u);
    }
    let normal = normal_of(here);
    let pixel_metres = 2.0 * spread_at(-here.position.z).y / f32(textureDimensions(relief).y);
    var sum = vec4f(0.0);
    var total = 0.0;
    for (var i = 0u; i < 16u; i++) {
        let pixel = in.pixel.xy + vec2f(f32(i & 3u), f32(i >> 2u)) - 1.0;
        let there = point_at(pixel);
        let weight = saturate(1.5 - abs(dot(there.position - here.position, normal)) / (2.0 * pixel_metres));
        if there.is_drawn {
            sum += unpack4x8snorm(textureLoad(found, vec2u(pixel), 0).y) * weight;
            total += weight;
        }
    }
    return vec2u(bitcast<u32>(-here.position.z), pack4x8snorm(sum / total));
}
#endif
