// From exposed scene values to display values, both linear BT.709.

#if NEUTRAL
// Khronos PBR Neutral: colours stay true up to the knee, and only highlights are compressed.
fn tone_map(scene: vec3f) -> vec3f {
    const FRESNEL = 0.04;
    const KNEE = 0.8 - FRESNEL;
    const DESATURATION = 0.15;

    let least = min(min(scene.r, scene.g), scene.b);
    let color = scene - select(FRESNEL, least - least * least / (4.0 * FRESNEL), least <= 2.0 * FRESNEL);
    let peak = max(max(color.r, color.g), color.b);
    if peak <= KNEE {
        return color;
    }
    let compressed = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3f(compressed), color * (compressed / peak), 1.0 / (DESATURATION * (peak - compressed) + 1.0));
}
#endif

#if CLIP
fn tone_map(scene: vec3f) -> vec3f {
    return scene;
}
#endif
