// The environment, where nothing else was drawn.

@fragment
fn shade(in: Corner) -> Shaded {
    let ray = frame.to_ray * vec3f(in.uv.x * 2.0 - 1.0, 1.0 - in.uv.y * 2.0, 1.0);
    return shaded(textureSample(sky, linear_sampler, ray).rgb * (frame.environment_luminance * exposure.scale), 1.0, 0.0);
}
