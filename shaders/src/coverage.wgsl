// A material's colour, and how much of a pixel it fills.
//
// Generated for each variant: `material`, and for each texture slot a `*_texel` function, which
// gives white where the material has no such texture.

#if TOON
// MToon's UV animation.
fn flowed(uv: vec2f, in: Varyings) -> vec2f {
    let seconds = frame.time * flow_texel(in).b;
    let turn = vec2f(cos(material.spin * seconds), sin(material.spin * seconds));
    return mat2x2f(turn.x, -turn.y, turn.y, turn.x) * (uv - 0.5) + 0.5 + vec2f(material.scroll_x, material.scroll_y) * seconds;
}
#endif

// The material's factor times the vertex colour.
fn untextured_color(in: Varyings) -> vec4f {
#if SPECULAR_GLOSSINESS
    var color = material.diffuse;
#else
    var color = material.base_color;
#endif
#if COLOR
    // Morph targets may take it out of range.
    color *= saturate(in.color);
#endif
    return color;
}

fn base_color(in: Varyings) -> vec4f {
#if SPECULAR_GLOSSINESS
    return untextured_color(in) * diffuse_texel(in);
#else
    return untextured_color(in) * base_color_texel(in);
#endif
}

// For passes that cannot blend. To cast a shadow, a surface must stop most of the light, and to hide, all of it.
fn is_solid(in: Varyings) -> bool {
    var stopped = 1.0;
#if MASK
    stopped = f32(covered_samples(in, base_color(in).a) != 0u);
#endif
#if BLEND
    stopped = base_color(in).a;
#endif
#if TRANSMISSION
    let dielectric = 1.0 - saturate(material.metallic * metallic_roughness_texel(in).b);
    stopped *= 1.0 - dielectric * saturate(material.transmission * transmission_texel(in).r);
#endif
#if CASTER
    return stopped > 0.5;
#else
    return stopped >= SOLID_ALPHA;
#endif
}
