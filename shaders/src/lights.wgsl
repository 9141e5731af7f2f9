// KHR_lights_punctual.

struct Incidence {
    toward_light: vec3f,
    // On a surface that faces the light, in lux.
    illuminance: vec3f,
}

fn incidence(light: Light, position: vec3f) -> Incidence {
    if light.is_local == 0.0 {
        return Incidence(-light.direction, light.color);
    }
    let offset = light.position - position;
    let distance_squared = max(dot(offset, offset), 1e-12);
    let toward_light = offset * inverseSqrt(distance_squared);
    // The specification's recommended cut-off and cone.
    let reach = distance_squared * light.inverse_range_squared;
    let cone = saturate(dot(light.direction, -toward_light) * light.cone_scale + light.cone_offset);
    return Incidence(toward_light, light.color * (saturate(1.0 - reach * reach) * cone * cone / distance_squared));
}

// A walk through the lights that may reach one point.
struct Reaching {
    index: u32,
#if CLUSTERED
    // Where the masks of the point's column, row and slice start.
    masks: vec3u,
    word: u32,
    bits: u32,
#endif
}

#if CLUSTERED
const CELLS = vec3u(64u, 64u, 32u);

fn mask_words() -> u32 {
    return (frame.light_count + 31u) / 32u;
}

fn lights_reaching(position: vec3f) -> Reaching {
    let slice = log2(max(depth_of(position), 1e-20)) * frame.to_slice.x + frame.to_slice.y;
    let cell = vec3u(clamp(vec3f(on_screen(position) * vec2f(CELLS.xy), slice), vec3f(0.0), vec3f(CELLS - 1u)));
    return Reaching(0u, (cell + vec3u(0u, CELLS.x, CELLS.x + CELLS.y)) * mask_words(), 0u, 0u);
}

fn next_light(walk: ptr<function, Reaching>) -> bool {
    while walk.bits == 0u && walk.word < mask_words() {
        let at = walk.masks + walk.word;
        walk.bits = clusters[at.x] & clusters[at.y] & clusters[at.z];
        walk.word++;
    }
    let is_found = walk.bits != 0u;
    walk.index = (walk.word - 1u) * 32u + firstTrailingBit(walk.bits);
    walk.bits &= walk.bits - 1u;
    return is_found;
}
#else
fn lights_reaching(position: vec3f) -> Reaching {
    return Reaching(~0u);
}

fn next_light(walk: ptr<function, Reaching>) -> bool {
    walk.index++;
    return walk.index < frame.light_count;
}
#endif
