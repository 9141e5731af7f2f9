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
