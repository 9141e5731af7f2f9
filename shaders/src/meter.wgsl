// An incident light meter at every visible point. It sees the light that falls, never the albedo.

fn reading_at(position: vec3f, normal: vec3f) -> f32 {
    // The environment counts alike in all directions, so that it does not shift as the camera orbits.
    var lux = frame.metered_ambient;
    for (var walk = lights_reaching(position); next_light(&walk); ) {
        let light = lights[walk.index];
        let arriving = incidence(light, position);
        let falling = luminance(arriving.illuminance) * saturate(dot(normal, arriving.toward_light));
        lux += falling * unshadowed(light, position, normal, arriving.toward_light);
    }
    return lux / frame.meter_reference;
}

#if FROM_RELIEF
struct Reading {
    @location(0) value: f32,
    @builtin(frag_depth) depth: f32,
}

// Meters what depth_normal.wgsl has drawn, which is bound as `occlusions`.
@fragment
fn shade(in: Corner) -> Reading {
    let size = vec2f(textureDimensions(occlusions));
    let pixel = floor(in.uv * size);
    let texel = textureLoad(occlusions, vec2i(pixel), 0);
    if texel.y == 0u {
        discard;
    }
    let position = position_at((pixel + 0.5) / size, bitcast<f32>(texel.x));
    let clip = frame.to_clip * vec4f(position, 1.0);
    return Reading(reading_at(position, direction_of(unpack4x8snorm(texel.y).xyz)), clip.z / clip.w);
}

// The inverse of `on_screen` and `depth_of`.
fn position_at(uv: vec2f, depth: f32) -> vec3f {
    let right = transpose(frame.to_clip)[0].xyz;
    let up = transpose(frame.to_clip)[1].xyz;
    let across = (uv.x * 2.0 - 1.0) * right / dot(right, right) + (1.0 - uv.y * 2.0) * up / dot(up, up);
    return across * mix(depth, 1.0, frame.is_orthographic) - frame.back * depth;
}
#else
@fragment
fn shade(in: Varyings, @builtin(front_facing) is_front: bool) -> @location(0) f32 {
    return reading_at(in.position, facing_normal(in, is_front));
}
#endif
