// KHR_materials_sheen: the model of Conty and Kulla (2017). The renderer tabulates its albedo.

#if SHEEN
// Their fit of the fibres' shadowing does not hold below this.
const SMOOTHEST_SHEEN = 0.07;

fn fibre_fit(x: f32, alpha: f32) -> f32 {
    let smoothness = (1.0 - alpha) * (1.0 - alpha);
    let k = mix(vec4f(21.5473, 3.82987, 0.19823, -1.9776), vec4f(25.3245, 3.32435, 0.16801, -1.27393), smoothness);
    return k.x / (1.0 + k.y * pow(max(x, 1e-6), k.z)) + k.w * x + mix(-4.32054, -4.85967, smoothness);
}

fn fibre_shadowing(cosine: f32, alpha: f32) -> f32 {
    let near = fibre_fit(min(cosine, 1.0 - cosine), alpha);
    return exp(select(2.0 * fibre_fit(0.5, alpha) - near, near, cosine < 0.5));
}

// Times the cosine of the light's angle.
fn sheen_lobe(surface: Surface, toward_light: vec3f) -> f32 {
    let alpha = pow(max(surface.sheen_roughness, SMOOTHEST_SHEEN), 2.0);
    let n_dot_l = saturate(dot(surface.normal, toward_light));
    let n_dot_v = clamp(abs(dot(surface.normal, surface.toward_camera)), 0.01, 1.0);
    let n_dot_h = dot(surface.normal, direction_of(toward_light + surface.toward_camera));

    let fibres = (2.0 + 1.0 / alpha) * pow(max(1.0 - n_dot_h * n_dot_h, 1e-6), 0.5 / alpha) / (2.0 * PI);
    let shadowing = 1.0 + fibre_shadowing(n_dot_v, alpha) + fibre_shadowing(n_dot_l, alpha);
    // The last factor softens the edge of the light, where the model ends in a step.
    return fibres / (shadowing * 4.0 * n_dot_v) * saturate(n_dot_l * 16.0);
}

// Fibres send on the light that skims the surface, from the side that a mirror would take it from.
fn sheen_environment(surface: Surface) -> vec3f {
    let mirror = reflect(-surface.toward_camera, surface.normal);
    let skimming = direction_of(mirror - surface.normal * (dot(mirror, surface.normal) - 0.5) * 0.7);
    return environment_at(skimming, mix(0.6, 1.0, surface.sheen_roughness));
}
#endif
