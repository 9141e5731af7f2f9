// From a material's factors and textures to a point on its surface.
//
// Generated for each variant: `material`, and for each texture slot a `*_texel` function, which
// gives white where the material has no such texture.

fn base_color(in: Varyings) -> vec4f {
    var color = material.base_color * base_color_texel(in);
#if COLOR
    color *= in.color;
#endif
    return color;
}

#if NORMAL_TEXTURE
// The tangent, the bitangent and the normal of the side that is seen.
fn tangent_frame(in: Varyings, normal: vec3f, is_front: bool) -> mat3x3f {
    let side = select(-1.0, 1.0, is_front);
#if TANGENT
    let tangent = direction_of(in.tangent.xyz - normal * dot(normal, in.tangent.xyz));
    return mat3x3f(tangent * side, cross(normal, tangent) * sign(in.tangent.w), normal);
#else
    // The surface's slopes along u and v, from how position and UV change across the screen.
    let uv = normal_uv(in);
    let across = dpdx(in.position);
    let down = dpdy(in.position);
    let winding = select(-1.0, 1.0, dpdx(uv.x) * dpdy(uv.y) >= dpdy(uv.x) * dpdx(uv.y));
    let along_u = (across * dpdy(uv.y) - down * dpdx(uv.y)) * winding;
    let along_v = (down * dpdx(uv.x) - across * dpdy(uv.x)) * winding;
    let tangent = direction_of(along_u - normal * dot(normal, along_u));
    let bitangent = cross(normal, tangent);
    // glTF's v runs down the image, and a normal map's green up.
    return mat3x3f(tangent * side, faceForward(bitangent, along_v, bitangent) * side, normal);
#endif
}
#endif

fn surface_at(in: Varyings, color: vec3f, is_front: bool) -> Surface {
    var normal = facing_normal(in, is_front);
#if NORMAL_TEXTURE
    let bump = (normal_texel(in).xyz * 2.0 - 1.0) * vec3f(material.normal_scale, material.normal_scale, 1.0);
    normal = direction_of(tangent_frame(in, normal, is_front) * bump);
#endif
    let packed = metallic_roughness_texel(in);
    return Surface(
        color,
        saturate(material.metallic * packed.b),
        saturate(material.roughness * packed.g),
        mix(1.0, occlusion_texel(in).r, material.occlusion_strength),
        normal,
        toward_camera(in.position),
    );
}

// In cd/m².
fn emission(in: Varyings) -> vec3f {
    return material.emissive * material.emissive_strength * emissive_texel(in).rgb;
}
