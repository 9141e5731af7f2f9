// The environment, where nothing else was drawn.

@group(1) @binding(0) var sky: texture_cube<f32>;

// Lights are sorted with the directional ones first.
const MOST_SUNS = 4u;

@fragment
fn shade(in: Corner) -> Shaded {
    let ray = normalize(frame.to_ray * vec3f(in.uv.x * 2.0 - 1.0, 1.0 - in.uv.y * 2.0, 1.0));
    var color = textureSample(sky, linear_sampler, frame.to_environment * ray).rgb * frame.environment_luminance;
    let suns = frame.suns;
    for (var i = 0u; i < min(frame.light_count, MOST_SUNS); i++) {
        let angle = 2.0 * asin(min(distance(ray, -lights[i].direction) / 2.0, 1.0));
        if lights[i].is_local == 0.0 && angle < suns.angle && ray.y > 0.0 {
            color = mix(color, lights[i].color * suns.luminance, pow(1.0 - angle / suns.angle, suns.fall));
        }
    }
    return shaded(color * exposure.scale, 1.0, 0.0);
}
