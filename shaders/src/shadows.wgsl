// Looks a point up in a light's shadow maps. Every bias is in texels, so it holds at any scale.

#if SHADOWS
// The share of a light that gets to a point. `normal` is the mesh's own, without its normal texture.
fn unshadowed(light: Light, position: vec3f, normal: vec3f, toward_light: vec3f) -> f32 {
    if light.shadow_count == 0u {
        return 1.0;
    }
    var index = light.first_shadow;
    var reach = distance(position, light.position);
    if light.is_local == 0.0 {
        reach = 1.0;
        index += dot(vec3u(vec3f(depth_of(position)) > shadow_views[index].splits), vec3u(1u));
    }
    // Off the surface by just enough for the filter's rim to clear it.
    let cosine = dot(normal, toward_light);
    let lift = normal * sign(cosine) * 1.4 * sqrt(saturate(1.0 - cosine * cosine)) + toward_light * 0.5;
    let lifted = position + lift * shadow_views[index].texel * reach;
    if light.is_local != 0.0 && light.shadow_count == 6u {
        index += cube_face(lifted - light.position);
    }

    let view = shadow_views[index];
    let clip = view.to_clip * vec4f(lifted, 1.0);
    if any(abs(clip.xy) >= vec2f(clip.w)) {
        return 1.0;
    }
    let texel = 1.0 / f32(textureDimensions(shadow_maps).x);
    let within = (clip.xy / clip.w * vec2f(0.5, -0.5) + 0.5) * view.side;
    let uv = view.corner + clamp(within, vec2f(texel), vec2f(view.side - texel));
    // Four bilinear comparisons make a tent three texels wide.
    let depth = max(clip.z / clip.w, 0.0);
    let corners = uv.xyxy + vec4f(-0.5, -0.5, 0.5, 0.5) * texel;
    let lit = textureSampleCompareLevel(shadow_maps, shadow_sampler, corners.xy, view.page, depth)
        + textureSampleCompareLevel(shadow_maps, shadow_sampler, corners.zy, view.page, depth)
        + textureSampleCompareLevel(shadow_maps, shadow_sampler, corners.xw, view.page, depth)
        + textureSampleCompareLevel(shadow_maps, shadow_sampler, corners.zw, view.page, depth);
    return 1.0 - light.shadow_strength * (1.0 - lit / 4.0);
}

// In the order +X, −X, +Y, −Y, +Z, −Z.
fn cube_face(direction: vec3f) -> u32 {
    let size = abs(direction);
    let axis = select(select(2u, 1u, size.y >= size.z), 0u, size.x >= max(size.y, size.z));
    return axis * 2u + u32(direction[axis] < 0.0);
}
#else
fn unshadowed(light: Light, position: vec3f, normal: vec3f, toward_light: vec3f) -> f32 {
    return 1.0;
}
#endif
