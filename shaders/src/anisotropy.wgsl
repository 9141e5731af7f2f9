// KHR_materials_anisotropy.

#if ANISOTROPY
// `specular_lobe` with two roughnesses (Burley, 2012; Heitz, 2014).
fn stretched_lobe(surface: Surface, toward_light: vec3f) -> f32 {
    let across = max(surface.roughness, SMOOTHEST) * max(surface.roughness, SMOOTHEST);
    let alphas = vec3f(max(surface.grain_alpha, across), across, 1.0);
    let axes = mat3x3f(surface.grain, cross(surface.normal, surface.grain), surface.normal);
    let light = toward_light * axes;
    let view = surface.toward_camera * axes;
    let halfway = direction_of(light + view) / alphas;

    let spread = dot(halfway, halfway);
    let masking = saturate(light.z) * length(view * alphas) + abs(view.z) * length(light * alphas);
    return saturate(light.z) * 0.5 / (PI * alphas.x * alphas.y * spread * spread * max(masking, 1e-6));
}

// The environment is blurred evenly, so a streak is made of several reflections side by side.
fn stretched_environment(surface: Surface) -> vec3f {
    const TAPS = 8u;
    let alpha = surface.roughness * surface.roughness;
    let extra = sqrt(max(surface.grain_alpha * surface.grain_alpha - alpha * alpha, 0.0));
    // Enough blur to close the gaps between them.
    let roughness = sqrt(max(alpha, extra / f32(TAPS)));
    var sum = vec4f(0.0);
    for (var i = 0u; i < TAPS; i++) {
        // Even steps through the distribution of the microfacets' slopes along the grain.
        let share = (f32(i) + 0.5) / f32(TAPS) * 2.0 - 1.0;
        let tilted = surface.normal + surface.grain * (extra * share * inverseSqrt(1.0 - share * share));
        let facet = normalize(tilted);
        let escapes = saturate(dot(reflect(-surface.toward_camera, facet), surface.normal) * 4.0);
        let weight = max(dot(tilted, surface.toward_camera), 0.0) * escapes + 1e-4;
        sum += vec4f(reflected_environment(facet, surface.toward_camera, roughness), 1.0) * weight;
    }
    return sum.rgb / sum.a;
}
#endif
