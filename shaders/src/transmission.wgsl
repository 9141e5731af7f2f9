// KHR_materials_transmission, _volume and _dispersion: what is seen through glass.

// An index of 0 stands for infinity.
fn index_of_refraction() -> f32 {
    return select(max(material.ior, 1.0), 1e6, material.ior == 0.0);
}

#if TRANSMISSION
// The roughness that transmitted light sees. With the index of air, microfacets bend nothing.
fn blur_of(surface: Surface) -> f32 {
    return surface.roughness * saturate(index_of_refraction() * 2.0 - 2.0);
}

// In cd/m².
fn refracted(surface: Surface, position: vec3f, ior: f32) -> vec3f {
    let ray = refract(-surface.toward_camera, surface.normal, 1.0 / ior);
    let uv = on_screen(position + ray * surface.thickness);
    let blur = blur_of(surface);
    // A share of the picture's height, which doubles with each tenth of roughness.
    let reach = (exp2(10.0 * blur) - 1.0) / 1536.0;
    var behind = vec4f(0.0);
    for (var i = 0u; i < 4u; i++) {
        let at = uv + (corner_of_square(i) - 0.5) * reach * frame.size.y / frame.size;
        behind += textureSampleLevel(backdrop, linear_sampler, at, log2(1.0 + reach * frame.size.y)) / 4.0;
    }

    // Where nothing was drawn, a ray that goes straight on meets the background, and any other the environment.
    let onward = select(-surface.toward_camera, ray, surface.thickness > 0.0);
    let straightness = saturate(1.0 - 1.5 * distance(onward, -surface.toward_camera) - blur);
    let far = environment_at(onward, blur * 0.7) * frame.environment_luminance;
    let empty = mix(far, frame.background.rgb / exposure.scale, frame.background.a * straightness);
    return behind.rgb / exposure.scale + empty * saturate(1.0 - behind.a);
}

fn seen_through(surface: Surface, position: vec3f) -> vec3f {
    let ior = index_of_refraction();
    var light = refracted(surface, position, ior);
#if DISPERSION
    // The factor is 20 ÷ the Abbe number, and red and blue each lie half its spread from green.
    let spread = (ior - 1.0) * max(material.dispersion, 0.0) / 40.0;
    light.r = refracted(surface, position, max(ior - spread, 1.0)).r;
    light.b = refracted(surface, position, ior + spread).b;
#endif
    return light;
}
#endif
