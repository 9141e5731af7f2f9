// VRMC_materials_mtoon. Its colours are reflectances, so it is lit and exposed as a diffuse surface is.
// What the specification leaves unlit is as bright on the display under any light.

#if TOON
// From 0 in the shade to 1 in the light.
fn ramp(shifted_cosine: f32) -> f32 {
    let feather = max(1.0 - material.shading_toony, 1e-4);
    return saturate((shifted_cosine + feather) / (2.0 * feather));
}

// In cd/m².
fn lit(in: Varyings, color: vec3f, is_front: bool) -> vec3f {
#if OUTLINE
    // The hull is seen from within, but is lit as the surface that it surrounds.
    let smooth_normal = facing_normal(in, true);
#else
    let smooth_normal = facing_normal(in, is_front);
#endif
    var normal = smooth_normal;
#if NORMAL_TEXTURE
    normal = bumped(tangent_frame(in, normal, is_front), normal_texel(in), material.normal_scale);
#endif
    let shade = material.shade_color * shade_color_texel(in).rgb;
    var shift = material.shading_shift;
#if SHADING_SHIFT_TEXTURE
    shift += shading_shift_texel(in).r * material.shading_shift_scale;
#endif

    var even = vec3f(0.0);
    var brighter = vec3f(0.0);
    for (var i = 0u; i < 6u; i++) {
        let axis = vec3f(vec3u(0u, 1u, 2u) == vec3u(i / 2u)) * (f32(i % 2u) * 2.0 - 1.0);
        let light = diffuse_environment(axis) / 6.0;
        even += light;
        brighter += axis * luminance(light);
    }
    var lighting = mix(diffuse_environment(normal), even, saturate(material.gi_equalization)) * frame.environment_luminance;
#if !LIGHTS
    // Few avatars bring a light, and with none they would have no shade. So as far as the environment
    // has a bright side, that counts as one. It is taken lower, as a portrait's key light is.
    let key_share = min(6.0 * length(brighter) / max(luminance(even), 1e-6), 0.7);
    let key = direction_of(direction_of(brighter) + 0.7 * toward_camera(in.position));
    // Evening the light out must not leave the lit colour darker than the exposure expects.
    lighting += even * frame.environment_luminance * (frame.lit_side_gain - 1.0) * saturate(material.gi_equalization);
    var sum = mix(color, mix(shade, color, ramp(dot(normal, key) + shift)), key_share) * lighting + emission(in);
#else
    var sum = color * lighting + emission(in);
    var walk = lights_reaching(in.position);
    if next_light(&walk) {
        loop {
            let light = lights[walk.index];
            let arriving = incidence(light, in.position);
            let facing = ramp(dot(normal, arriving.toward_light) + shift);
            // Where the surface turns from the light its own ramp decides, and its own shadow must not.
            let can_be_shadowed = smoothstep(0.0, 0.3, dot(smooth_normal, arriving.toward_light));
            let open = mix(1.0, unshadowed(light, on_triangle(in), smooth_normal, arriving.toward_light), can_be_shadowed);
            sum += mix(shade, color, facing * open) * arriving.illuminance / PI;
            lighting += arriving.illuminance / PI;
            continuing { break if !next_light(&walk); }
        }
    }
#endif

    let view = toward_camera(in.position);
    let white = vec3f(1.0 / exposure.scale);
    var rim = material.rim_color * pow(clamp(1.0 - dot(normal, view) + material.rim_lift, 1e-6, 1.0), max(material.rim_power, 1e-5));
#if MATCAP_TEXTURE
    let right = direction_of(vec3f(view.z, 0.0, -view.x));
    rim += material.matcap * matcap_at(vec2f(dot(right, normal), -dot(cross(view, right), normal)) * 0.495 + 0.5).rgb;
#endif
    sum += rim * rim_texel(in).rgb * mix(white, lighting, material.rim_lighting);
#if OUTLINE
    return material.outline_color * mix(white, sum, material.outline_lighting);
#else
    return sum;
#endif
}
#endif
