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
#if SPLIT_BY_TRANSMISSIVE
    let surface = textureLoad(nearest_transmissive, vec2u(in.clip.xy), 0);
    let depth = depth_of(in.position);
    // What lies on the transmissive surface counts as behind it, however the two are rounded.
    let margin = 1e-5 * abs(depth) + 0.05 * fwidth(depth);
    let is_in_front = surface.y != 0u && depth + margin < bitcast<f32>(surface.x);
#if IN_FRONT_OF_TRANSMISSIVE
    is_wanted &= is_in_front;
#else
    is_wanted &= !is_in_front;
#endif
#endif
    return is_wanted;
#endif
}
#endif
