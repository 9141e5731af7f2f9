// Light from the environment, by the split-sum approximation (Karis, 2013).

// What a white matte surface with this normal would show.
fn diffuse_environment(n: vec3f) -> vec3f {
    let sum = frame.harmonics[0]
        + frame.harmonics[1] * n.x + frame.harmonics[2] * n.y + frame.harmonics[3] * n.z
        + frame.harmonics[4] * (n.x * n.y) + frame.harmonics[5] * (n.y * n.z) + frame.harmonics[6] * (n.z * n.x)
        + frame.harmonics[7] * (3.0 * n.z * n.z - 1.0) + frame.harmonics[8] * (n.x * n.x - n.y * n.y);
    return max(sum.rgb, vec3f(0.0));
}

fn reflected_environment(direction: vec3f, roughness: f32) -> vec3f {
    // The inverse of the spacing in the renderer's prefilter.
    let mip = roughness * (2.0 - roughness) * frame.roughest_mip;
    return textureSampleLevel(reflections, linear_sampler, direction, mip).rgb;
}

// The light that microfacets lose to each other comes back diffusely (Fdez-Agüera, 2019).
fn rescattered(f0: vec3f, single: vec3f, lost: f32) -> vec3f {
    let mean_fresnel = f0 + (1.0 - f0) / 21.0;
    return single * lost * mean_fresnel / (1.0 - mean_fresnel * lost);
}

// In cd/m².
fn ambient(surface: Surface) -> vec3f {
    let n_dot_v = abs(dot(surface.normal, surface.toward_camera));
    let table = textureSampleLevel(brdf_table, linear_sampler, vec2f(n_dot_v, surface.roughness), 0.0).rg;
    let lost = 1.0 - table.x - table.y;

    let coat = vec3f(DIELECTRIC_F0 * table.x + table.y);
    let coat_scatter = rescattered(vec3f(DIELECTRIC_F0), coat, lost);
    let metal = surface.base_color * table.x + table.y;
    let mirrored = mix(coat, metal, surface.metallic);
    let scattered = mix(
        coat_scatter + surface.base_color * (1.0 - coat - coat_scatter),
        rescattered(surface.base_color, metal, lost),
        surface.metallic,
    );

    // A rough lobe leans from the mirror direction towards the normal.
    let alpha = surface.roughness * surface.roughness;
    let lobe = mix(reflect(-surface.toward_camera, surface.normal), surface.normal, alpha * alpha);
    let light = mirrored * reflected_environment(lobe, surface.roughness) + scattered * diffuse_environment(surface.normal);
    return light * surface.occlusion * frame.environment_luminance;
}
