// Shades a mesh.

@fragment
fn shade(in: Varyings, @builtin(front_facing) is_front: bool) -> Shaded {
    let color = base_color(in);
#if BLEND
    let alpha = saturate(color.a);
#else
    let alpha = 1.0;
#endif

#if UNLIT
    let out = shaded(color.rgb, alpha, 1.0);
#else
    let surface = surface_at(in, color.rgb, is_front);
    var light = emission(in) + ambient(surface);
    for (var i = 0u; i < frame.light_count; i++) {
        let arriving = incidence(lights[i], in.position);
        light += arriving.illuminance * reflectance(surface, arriving.toward_light);
    }
    let out = shaded(light * exposure.scale, alpha, 0.0);
#endif

#if MASK
    // Last, since textures must be sampled while the neighbouring pixels still run.
    if color.a < material.alpha_cutoff {
        discard;
    }
#endif
    return out;
}
