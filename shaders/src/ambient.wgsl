// Light from the environment, by the split-sum approximation (Karis, 2013).

// The inverse of `octahedron_point` in the renderer. The map's edges lie at the centres of its outer texels.
fn irradiance_uv(normal: vec3f) -> vec2f {
    let upper = normal.xz * (1.0 / dot(abs(normal), vec3f(1.0)));
    let lower = (1.0 - abs(upper.yx)) * select(vec2f(-1.0), vec2f(1.0), upper >= vec2f(0.0));
    return select(upper, lower, normal.y < 0.0) * (0.5 - 0.5 / f32(textureDimensions(irradiance).x)) + 0.5;
}

// What a white matte surface with this normal would show.
fn diffuse_environment(normal: vec3f) -> vec3f {
#if HARMONICS
    if frame.harmonics[0].a != 0.0 {
        let n = frame.to_environment * normal;
        let sum = frame.harmonics[0]
            + frame.harmonics[1] * n.x + frame.harmonics[2] * n.y + frame.harmonics[3] * n.z
            + frame.harmonics[4] * (n.x * n.y) + frame.harmonics[5] * (n.y * n.z) + frame.harmonics[6] * (n.z * n.x)
            + frame.harmonics[7] * (3.0 * n.z * n.z - 1.0) + frame.harmonics[8] * (n.x * n.x - n.y * n.y);
        return max(sum.rgb, vec3f(0.0));
    }
#endif
#if ENVIRONMENT
    let texel = textureSampleLevel(irradiance, linear_sampler, irradiance_uv(frame.to_environment * normal), 0.0);
    return texel.rgb * frame.reflection_mix.a + frame.reflection_mix.rgb;
#else
    return vec3f(0.0);
#endif
}

fn environment_at(direction: vec3f, roughness: f32) -> vec3f {
#if ENVIRONMENT
    // The inverse of the spacing in the renderer's prefilter.
    let mip = roughness * (2.0 - roughness) * frame.roughest_mip;
    let texel = textureSampleLevel(reflections, linear_sampler, frame.to_environment * direction, mip);
    return texel.rgb * frame.reflection_mix.a + frame.reflection_mix.rgb;
#else
    return vec3f(0.0);
#endif
}

fn reflected_environment(normal: vec3f, toward_camera: vec3f, roughness: f32) -> vec3f {
    // A rough lobe leans from the mirror direction towards the normal.
    let alpha = roughness * roughness;
    return environment_at(mix(reflect(-toward_camera, normal), normal, alpha * alpha), roughness);
}

// How much of the environment a point sees.
struct Openness {
    // From the material's occlusion texture.
    baked: f32,
    // From the picture, weighted by the cosine; and the mean direction of what is in the way, times its share.
    open: f32,
    blocked: vec3f,
}

#if OCCLUSION
fn found_at(texel: vec2f) -> vec2u {
    return textureLoad(occlusions, vec2i(texel), 0).xy;
}

// Of the four nearest texels, only those on the same surface count.
fn find_occlusion(pixel: vec2f, depth: f32, openness: ptr<function, Openness>) {
    let size = vec2f(textureDimensions(occlusions));
    let at = pixel / frame.size * size - 0.5;
    // The left, top, right and bottom ones.
    let sides = floor(at).xyxy + vec4f(0.0, 0.0, 1.0, 1.0);
    let within = clamp(sides, vec4f(0.0), size.xyxy - 1.0);
    let texels = array(found_at(within.xy), found_at(within.zy), found_at(within.xw), found_at(within.zw));

    let depths = bitcast<vec4f>(vec4u(texels[0].x, texels[1].x, texels[2].x, texels[3].x));
    let tolerance = 3.0 * fwidth(depth) + 0.002 * depth;
    let nearness = 1.01 - abs(sides - at.xyxy);
    let weights = nearness.xzxz * nearness.yyww * saturate(2.0 - abs(depths - depth) * (1.0 / tolerance));
    let found = mat4x4f(
        unpack4x8snorm(texels[0].y), unpack4x8snorm(texels[1].y), unpack4x8snorm(texels[2].y), unpack4x8snorm(texels[3].y)
    );
    let mean = (found * weights + vec4f(0.0, 0.0, 0.0, 1e-4)) * (1.0 / (dot(weights, vec4f(1.0)) + 1e-4));
    openness.open = mean.a;
    openness.blocked = mean.xyz;
}
#endif

// What is in the way is taken to be of the same colour, and to pass its light on. So in an even
// environment a white diffuse surface loses nothing, as in a real furnace.
fn with_bounces(open: f32, albedo: vec3f) -> vec3f {
    return open / max(1.0 - saturate(albedo) * (1.0 - open), vec3f(1e-3));
}

// The share of a reflection that leaves through the open cone about the bent normal.
fn open_to_reflection(open: f32, bent_normal: vec3f, surface: Surface) -> f32 {
    let mirror = reflect(-surface.toward_camera, surface.normal);
    let within = saturate((dot(mirror, bent_normal) - sqrt(saturate(1.0 - open))) * 2.0 + 1.0);
    // A sharp reflection shows a neighbour as bright as the room, and never a dark patch.
    return mix(1.0, mix(max(within, open), open, surface.roughness), smoothstep(0.1, 0.5, surface.roughness));
}

// In cd/m².
fn ambient(surface: Surface, albedo: Albedo, openness: Openness, position: vec3f) -> vec3f {
    var matte_light = vec3f(openness.baked);
    var mirror_light = vec3f(openness.baked);
#if OCCLUSION
    let color = (albedo.mirrored + albedo.rescattered + albedo.entering * surface.base_color) * frame.occluder_light;
    let bounced = with_bounces(openness.open, color);
    // Over an open hemisphere, the mean direction is two thirds of the normal.
    let opening = direction_of(surface.normal * (2.0 / 3.0) - openness.blocked);
    matte_light = min(matte_light, bounced);
    mirror_light = min(mirror_light, mix(saturate(color) * bounced, vec3f(1.0), open_to_reflection(openness.open, opening, surface)));
    let bent_normal = direction_of(mix(opening, surface.normal, luminance(saturate(color))));
#endif
    matte_light *= frame.environment_luminance;
    mirror_light *= frame.environment_luminance;

    var diffuse = diffuse_environment(surface.normal);
#if OCCLUSION
    // What is in the way may hide the bright side, but can never add to it.
    diffuse = min(diffuse, diffuse_environment(bent_normal));
#endif
    diffuse *= matte_light;
    var inside = surface.base_color * diffuse;
#if DIFFUSE_TRANSMISSION
    let from_behind = diffuse_environment(-surface.normal) * frame.environment_luminance;
    inside = mix(inside, surface.translucent_color * surface.transmittance * from_behind, surface.translucency);
#endif
#if TRANSMISSION
    inside = mix(inside, surface.base_color * surface.transmittance * seen_through(surface, position), surface.transmission);
#endif
#if ANISOTROPY
    let mirrored = stretched_environment(surface);
#else
    let mirrored = reflected_environment(surface.normal, surface.toward_camera, surface.roughness);
#endif

    var light = albedo.entering * inside + albedo.rescattered * diffuse + albedo.mirrored * mirrored * mirror_light;
#if SHEEN
    light = light * albedo.under_sheen + surface.sheen * albedo.sheen * sheen_environment(surface) * matte_light;
#endif
#if CLEARCOAT
    let coat = reflected_environment(surface.coat_normal, surface.toward_camera, surface.coat_roughness);
    light = mix(light, coat * mirror_light, albedo.coat);
#endif
    return light;
}
