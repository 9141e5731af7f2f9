// KHR_materials_transmission, _volume and _dispersion: what is seen through a surface.

// An index of 0 stands for infinity.
fn index_of_refraction() -> f32 {
    return select(max(material.ior, 1.0), 1e6, material.ior == 0.0);
}

#if TRANSMISSION
// The roughness that transmitted light sees. With the index of air, microfacets bend nothing.
fn blur_of(surface: Surface) -> f32 {
    return surface.roughness * saturate(index_of_refraction() * 2.0 - 2.0);
}

// The mean of what is behind the surface, within `reach` frame heights of a point. Where nearly all of that
// is hidden by things in front of the surface, a wider blur fills the gap.
fn blurred_backdrop(uv: vec2f, reach: f32) -> vec4f {
    const LEAST_WEIGHT = 0.05;
    var mip = log2(1.0 + reach * frame.size.y);
    var sum = vec4f(0.0);
    var weight = 0.0;
    loop {
        // Each wider blur makes up only what is still lacking, so that none shows an edge.
        let lacking = 1.0 - weight / LEAST_WEIGHT;
        for (var i = 0u; i < 4u; i++) {
            let at = uv + (corner_of_square(i) - 0.5) * reach * frame.size.y / frame.size;
            sum += textureSampleLevel(backdrop, linear_sampler, at, 0, mip) * (lacking / 4.0);
            weight += textureSampleLevel(backdrop, linear_sampler, at, 1, mip).r * (lacking / 4.0);
        }
        mip += 1.0;
        if !(weight < LEAST_WEIGHT && mip < f32(textureNumLevels(backdrop))) {
            break;
        }
    }
    return sum / max(weight, 1e-4);
}

// In cd/m².
fn refracted(surface: Surface, position: vec3f, ior: f32) -> vec3f {
    let ray = refract(-surface.toward_camera, surface.normal, 1.0 / ior);
    let uv = on_screen(position + ray * surface.thickness);
    let blur = blur_of(surface);
    // A share of the picture's height, which doubles with each tenth of roughness.
    let reach = (exp2(10.0 * blur) - 1.0) / 1536.0;
    let behind = blurred_backdrop(uv, reach);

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
