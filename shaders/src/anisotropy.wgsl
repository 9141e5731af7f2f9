// KHR_materials_anisotropy.

#if ANISOTROPY
// The roughness² along the grain.
fn grain_alpha(surface: Surface) -> f32 {
    return mix(surface.roughness * surface.roughness, 1.0, surface.anisotropy * surface.anisotropy);
}

// `specular_lobe` with two roughnesses (Burley, 2012; Heitz, 2014).
fn stretched_lobe(surface: Surface, toward_light: vec3f) -> f32 {
    let across = max(surface.roughness, SMOOTHEST) * max(surface.roughness, SMOOTHEST);
    let alphas = vec3f(max(grain_alpha(surface), across), across, 1.0);
    let axes = mat3x3f(surface.grain, cross(surface.normal, surface.grain), surface.normal);
    let light = toward_light * axes;
    let view = surface.toward_camera * axes;
    let halfway = direction_of(light + view) / alphas;

    let spread = dot(halfway, halfway);
    let masking = saturate(light.z) * length(view * alphas) + abs(view.z) * length(light * alphas);
    return saturate(light.z) * 0.5 / (PI * alphas.x * alphas.y * spread * spread * max(masking, 1e-6));
}

// The environment is blurred evenly. As the extension advises, a streak is made of several reflections
// along the grain, about a normal that is bent towards the camera.
fn stretched_environment(surface: Surface) -> vec3f {
    const TAPS = 4u;
    let across = cross(surface.normal, surface.grain);
    let facing = direction_of(surface.toward_camera - across * dot(across, surface.toward_camera));
    let unbent = 1.0 - surface.anisotropy * (1.0 - surface.roughness);
    let bent = normalize(mix(facing, surface.normal, unbent * unbent * unbent * unbent));

    let alpha = surface.roughness * surface.roughness;
    // The bend has done the rest of the stretching.
    let spread = 0.4 * sqrt(max(grain_alpha(surface) * grain_alpha(surface) - alpha * alpha, 0.0));
    // Enough blur to close the gaps between them.
    let roughness = sqrt(max(alpha, spread / f32(TAPS)));
    var sum = vec3f(0.0);
    for (var i = 0u; i < TAPS; i++) {
        let facet = normalize(bent + surface.grain * spread * ((f32(i) + 0.5) / f32(TAPS) * 2.0 - 1.0));
        sum += reflected_environment(facet, surface.toward_camera, roughness);
    }
    return sum / f32(TAPS);
}
#endif
