// Shades a mesh.

#if !TOON
// What one light adds, in cd/m². `normal` is the mesh's own.
fn direct(light: Light, surface: Surface, albedo: Albedo, in: Varyings, normal: vec3f) -> vec3f {
    let arriving = incidence(light, in.position);
    // A cell's lights include those that only come near it.
    if largest(arriving.illuminance) == 0.0 {
        return vec3f(0.0);
    }
    let reflected = arriving.illuminance * reflectance(surface, albedo, arriving.toward_light);
    if !(largest(reflected) > 0.0) {
        return vec3f(0.0);
    }
    var entry = on_triangle(in);
#if TRANSMITS
    // Light from behind comes in on the far side, and the body itself must not shadow it.
    entry += arriving.toward_light * surface.thickness * step(dot(normal, arriving.toward_light), 0.0);
#endif
    return reflected * unshadowed(light, entry, normal, arriving.toward_light);
}

// In cd/m².
fn lit(in: Varyings, color: vec3f, is_front: bool) -> vec3f {
    let normal = facing_normal(in, is_front);
    let surface = surface_at(in, color, normal, is_front);
    let albedo = albedo_of(surface);
    var openness = Openness(mix(1.0, occlusion_texel(in).r, material.occlusion_strength), 1.0, vec3f(0.0));
#if OCCLUSION
    find_occlusion(in.clip.xy, depth_of(in.position), &openness);
#endif
    var sum = emission(in) * (1.0 - albedo.coat) + ambient(surface, albedo, openness, in.position);

#if LIGHTS
    var walk = lights_reaching(in.position);
    if next_light(&walk) {
        loop {
            sum += direct(lights[walk.index], surface, albedo, in, normal);
            continuing { break if !next_light(&walk); }
        }
    }
#endif
    return sum;
}
#endif

@fragment
fn shade(in: Varyings, @builtin(front_facing) is_front: bool) -> Shaded {
    let color = base_color(in);
#if BLEND
    let alpha = saturate(color.a);
#else
    let alpha = 1.0;
#endif
#if UNLIT
#if ADDS_EMISSION
    var out = shaded(color.rgb + emission(in), alpha, 1.0);
#else
    var out = shaded(color.rgb, alpha, 1.0);
#endif
#else
    var out = shaded(lit(in, color.rgb, is_front) * exposure.scale, alpha, 0.0);
#endif

    // Discards come last, since textures must be sampled while the neighbouring pixels still run.
#if MASK
    let covered = covered_samples(in, color.a);
    if covered == 0u {
        discard;
    }
#if MULTISAMPLED
    out.samples = covered;
#endif
#endif
#if BLEND
    if !is_in_part(in, color.a) {
        discard;
    }
#endif
    return out;
}
