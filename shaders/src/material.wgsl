// From a material's factors and textures to a point on its surface.

// The tangent, the bitangent and the normal of the side that is seen.
fn tangent_frame(in: Varyings, normal: vec3f, is_front: bool) -> mat3x3f {
    let side = select(-1.0, 1.0, is_front);
#if TANGENT
    let tangent = direction_of(in.tangent.xyz - normal * dot(normal, in.tangent.xyz));
    return mat3x3f(tangent * side, cross(normal, tangent) * sign(in.tangent.w), normal);
#else
    // The surface's slopes along u and v, from how position and UV change across the screen.
    let uv = tangent_uv(in);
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

fn bumped(axes: mat3x3f, texel: vec4f, scale: f32) -> vec3f {
    return direction_of(axes * ((texel.xyz * 2.0 - 1.0) * vec3f(scale, scale, 1.0)));
}

// A surface that curves within a pixel is rougher for it, and then does not sparkle (Kaplanyan and others, 2016).
fn within_pixel(roughness: f32, normal: vec3f) -> f32 {
    let curving = dot(dpdx(normal), dpdx(normal)) + dot(dpdy(normal), dpdy(normal));
    let alpha = saturate(roughness) * saturate(roughness);
    return sqrt(sqrt(saturate(alpha * alpha + min(0.03 * curving, 0.01))));
}

fn surface_at(in: Varyings, color: vec3f, normal: vec3f, is_front: bool) -> Surface {
    var surface: Surface;
    surface.base_color = color;
    surface.toward_camera = toward_camera(in.position);
    surface.normal = normal;
#if TANGENT_FRAME
    let axes = tangent_frame(in, normal, is_front);
#endif
#if NORMAL_TEXTURE
    surface.normal = bumped(axes, normal_texel(in), material.normal_scale);
#endif

#if SPECULAR_GLOSSINESS
    let packed = specular_glossiness_texel(in);
    surface.roughness = within_pixel(1.0 - material.glossiness * packed.a, normal);
    surface.f0 = saturate(material.gloss_specular * packed.rgb);
    surface.f90 = 1.0;
#else
    let packed = metallic_roughness_texel(in);
    surface.metallic = saturate(material.metallic * packed.b);
    surface.roughness = within_pixel(material.roughness * packed.g, normal);
    surface.f0 = vec3f(DIELECTRIC_F0);
    surface.f90 = 1.0;
#if REFLECTANCE
    let amplitude = (index_of_refraction() - 1.0) / (index_of_refraction() + 1.0);
    surface.f90 = saturate(material.specular * specular_texel(in).a);
    surface.f0 = saturate(amplitude * amplitude * material.specular_color * specular_color_texel(in).rgb) * surface.f90;
#endif
#endif

#if ANISOTROPY
    var grain = vec3f(1.0, 0.0, material.anisotropy_strength);
#if ANISOTROPY_TEXTURE
    let texel = anisotropy_texel(in);
    grain = vec3f(texel.rg * 2.0 - 1.0, grain.z * texel.b);
#endif
    let turn = vec2f(cos(material.anisotropy_rotation), sin(material.anisotropy_rotation));
    let along = axes * vec3f(mat2x2f(turn, vec2f(-turn.y, turn.x)) * grain.xy, 0.0);
    surface.grain = direction_of(along - surface.normal * dot(surface.normal, along));
    surface.anisotropy = saturate(grain.z);
#endif
#if IRIDESCENCE
    let nanometres = mix(material.iridescence_thinnest, material.iridescence_thickest, iridescence_thickness_texel(in).g);
    let cosine = saturate(abs(dot(surface.normal, surface.toward_camera)));
    if surface.metallic < 1.0 {
        surface.dielectric_film = film_reflectance(surface.f0, material.iridescence_ior, nanometres, cosine);
    }
    if surface.metallic > 0.0 {
        surface.metal_film = film_reflectance(color, material.iridescence_ior, nanometres, cosine);
    }
    surface.iridescence = saturate(material.iridescence * iridescence_texel(in).r) * f32(nanometres > 0.0);
#endif
#if SHEEN
    surface.sheen = saturate(material.sheen_color * sheen_color_texel(in).rgb);
    surface.sheen_roughness = saturate(material.sheen_roughness * sheen_roughness_texel(in).a);
#endif
#if CLEARCOAT
    surface.coat = saturate(material.clearcoat * clearcoat_texel(in).r);
    surface.coat_roughness = within_pixel(material.clearcoat_roughness * clearcoat_roughness_texel(in).g, normal);
    surface.coat_normal = normal;
#if CLEARCOAT_NORMAL_TEXTURE
    surface.coat_normal = bumped(axes, clearcoat_normal_texel(in), material.clearcoat_normal_scale);
#endif
#endif
#if TRANSMISSION
    surface.transmission = saturate(material.transmission * transmission_texel(in).r);
#endif
#if DIFFUSE_TRANSMISSION
    surface.translucency = saturate(material.diffuse_transmission * diffuse_transmission_texel(in).a);
    surface.translucent_color = material.diffuse_transmission_color * diffuse_transmission_color_texel(in).rgb;
#endif
#if TRANSMITS
    // Beer's law.
    surface.thickness = max(material.thickness * thickness_texel(in).g * in.scale, 0.0);
    let absorbed = surface.thickness / max(material.attenuation_distance, 1e-20);
    surface.transmittance = pow(clamp(material.attenuation_color, vec3f(1e-20), vec3f(1.0)), vec3f(absorbed));
#endif
    return surface;
}

// In cd/m².
fn emission(in: Varyings) -> vec3f {
    return max(material.emissive * material.emissive_strength, vec3f(0.0)) * emissive_texel(in).rgb;
}
