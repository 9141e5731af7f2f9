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
    // The next group of 128 lights, and what is left of the last.
    group: u32,
    bits: vec4u,
#endif
}

#if CLUSTERED
const CELLS = vec3u(64u, 64u, 32u);

fn mask_groups() -> u32 {
    return (frame.light_count + 127u) / 128u;
}

fn lights_reaching(position: vec3f) -> Reaching {
    let slice = log2(max(depth_of(position), 1e-20)) * frame.to_slice.x + frame.to_slice.y;
    let cell = vec3u(clamp(vec3f(on_screen(position) * vec2f(CELLS.xy), slice), vec3f(0.0), vec3f(CELLS - 1u)));
    return Reaching(0u, (cell + vec3u(0u, CELLS.x, CELLS.x + CELLS.y)) * mask_groups(), 0u, vec4u());
}

fn next_light(walk: ptr<function, Reaching>) -> bool {
    while all(walk.bits == vec4u()) && walk.group < mask_groups() {
        let at = walk.masks + walk.group;
        walk.bits = clusters[at.x] & clusters[at.y] & clusters[at.z];
        walk.group++;
    }
    // A word with no bit gives all ones.
    let firsts = firstTrailingBit(walk.bits) | vec4u(0u, 32u, 64u, 96u);
    let first = min(min(firsts.x, firsts.y), min(firsts.z, firsts.w));
    walk.index = (walk.group - 1u) * 128u + first;
    walk.bits &= walk.bits - vec4u(firsts == vec4u(first));
    return first < 128u;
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
