// The alpha mode BLEND: which of a surface's fragments a draw is for. See `Part` in the renderer.

#if BLEND
fn is_in_part(in: Varyings, alpha: f32) -> bool {
#if SOLID_PART
    return alpha >= SOLID_ALPHA;
#else
    var is_wanted = true;
#if SPLIT_BY_ALPHA
    is_wanted = alpha < SOLID_ALPHA;
#endif
#if SPLIT_BY_GLASS
    let glass = textureLoad(nearest_glass, vec2u(in.clip.xy), 0);
    let depth = depth_of(in.position);
    // What lies on the glass counts as behind it, however the two are rounded.
    let margin = 1e-5 * abs(depth) + 0.05 * fwidth(depth);
    let is_in_front = glass.y != 0u && depth + margin < bitcast<f32>(glass.x);
#if IN_FRONT_OF_GLASS
    is_wanted &= is_in_front;
#else
    is_wanted &= !is_in_front;
#endif
#endif
    return is_wanted;
#endif
}
#endif
