// Draws one face of a cube map. The parameter is the face, plus 8 times the roughness in 256ths.


@group(0) @binding(1) var linear_sampler: sampler;

fn direction_at(uv: vec2f, face: u32) -> vec3f {
    let p = uv * 2.0 - 1.0;
    var faces = array(
        vec3f(1.0, -p.y, -p.x), vec3f(-1.0, -p.y, p.x),
        vec3f(p.x, 1.0, p.y), vec3f(p.x, -1.0, -p.y),
        vec3f(p.x, -p.y, 1.0), vec3f(-p.x, -p.y, -1.0),
    );
    return normalize(faces[face & 7u]);
}

#if FROM_PANORAMA
@group(0) @binding(0) var panorama: texture_2d<f32>;

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    // Four samples, so that a small bright sun neither vanishes nor doubles.
    let texel = fwidth(in.uv);
    var sum = vec4f(0.0);
    for (var i = 0u; i < 4u; i++) {
        let d = direction_at(in.uv + (corner_of_square(i) - 0.5) * 0.5 * texel, in.parameter);
        sum += textureSampleLevel(panorama, linear_sampler, vec2f(atan2(d.z, d.x) / (2.0 * PI) + 0.5, acos(d.y) / PI), 0.0);
    }
    return sum / 4.0;
}
#else
@group(0) @binding(0) var sky: texture_cube<f32>;


// A wide lobe takes in every texel of a small mip, since samples would hit a sun or miss it.
fn gathered(normal: vec3f, alpha_squared: f32, sky_size: f32) -> vec4f {
    const SIDE = 16u;
    var sum = vec4f(0.0);
    for (var i = 0u; i < 6u * SIDE * SIDE; i++) {
        let toward_light = direction_at((vec2f(vec2u(i, i / SIDE) % SIDE) + 0.5) / f32(SIDE), i / (SIDE * SIDE));
        let cosine = dot(toward_light, normal);
        if cosine > 0.0 {
            let spread = (1.0 + cosine) / 2.0 * (alpha_squared - 1.0) + 1.0;
            // A texel's solid angle goes by the cube of this.
            let squareness = largest(abs(toward_light));
            let texel = textureSampleLevel(sky, linear_sampler, toward_light, log2(sky_size / f32(SIDE)));
            sum += vec4f(texel.rgb, 1.0) * (cosine * squareness * squareness * squareness / (spread * spread));
        }
    }
    return sum / sum.a;
}

// Convolves the sky with a GGX lobe. Each sample reads the mip that covers its own share of the
// lobe, which trades noise for a little blur (Křivánek and Colbert, 2008).
@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    let normal = direction_at(in.uv, in.parameter);
    let roughness = f32(in.parameter >> 3u) / 256.0;
    let sky_size = f32(textureDimensions(sky).x);
    let texel = fwidth(in.uv.x);
    let own_mip = log2(texel * sky_size);
    if roughness == 0.0 {
        return textureSampleLevel(sky, linear_sampler, normal, own_mip);
    }

    let alpha_squared = pow(roughness, 4.0);
    if roughness > 0.3 {
        return gathered(normal, alpha_squared, sky_size);
    }
    // Rougher mips are smaller, and can afford more.
    let samples = u32(clamp(8192.0 * texel, 32.0, 256.0));
    let tangent = normalize(cross(select(vec3f(0.0, 1.0, 0.0), vec3f(1.0, 0.0, 0.0), abs(normal.y) > 0.999), normal));
    let frame = mat3x3f(tangent, cross(normal, tangent), normal);
    let texel_angle = 4.0 * PI / (6.0 * sky_size * sky_size);
    var sum = vec4f(0.0);
    for (var i = 0u; i < samples; i++) {
        // A golden-angle spiral over the half vectors that reflect above the horizon.
        let share = (f32(i) + 0.5) / f32(samples) / (1.0 + alpha_squared);
        let turn = f32(i) * 2.39996323;
        let cosine_squared = (1.0 - share) / (1.0 + (alpha_squared - 1.0) * share);
        let halfway = frame * vec3f(sqrt(1.0 - cosine_squared) * vec2f(cos(turn), sin(turn)), sqrt(cosine_squared));

        let spread = cosine_squared * (alpha_squared - 1.0) + 1.0;
        let density = alpha_squared * (1.0 + alpha_squared) / (4.0 * PI * spread * spread);
        let mip = max(0.5 * log2(1.0 / (f32(samples) * density * texel_angle)) + 1.0, own_mip);
        let toward_light = reflect(-normal, halfway);
        sum += vec4f(textureSampleLevel(sky, linear_sampler, toward_light, mip).rgb, 1.0) * dot(toward_light, normal);
    }
    return sum / sum.a;
}
#endif
