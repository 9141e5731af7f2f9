// The environment, where nothing else was drawn.

@group(1) @binding(0) var sky: texture_cube<f32>;

// Lights are sorted with the directional ones first.
const MOST_SUNS = 4u;

fn with_sun(color: vec3f, ray: vec3f, index: u32) -> vec3f {
    let light = lights[index];
    let angle = 2.0 * asin(min(distance(ray, -light.direction) / 2.0, 1.0));
    if index < frame.light_count && light.is_local == 0.0 && angle < frame.suns.angle && ray.y > 0.0 {
        return mix(color, light.color * frame.suns.luminance, pow(1.0 - angle / frame.suns.angle, frame.suns.fall));
    }
    return color;
}

@fragment
fn shade(in: Corner) -> Shaded {
    let ray = normalize(frame.to_ray * vec3f(in.uv.x * 2.0 - 1.0, 1.0 - in.uv.y * 2.0, 1.0));
    var color = textureSample(sky, linear_sampler, frame.to_environment * ray).rgb * frame.environment_luminance;
    var index = 0u;
    loop {
        color = with_sun(color, ray, index);
        index++;
        continuing { break if index >= min(frame.light_count, MOST_SUNS) || lights[index].is_local != 0.0; }
    }
    return shaded(color * exposure.scale, 1.0, 0.0);
}
