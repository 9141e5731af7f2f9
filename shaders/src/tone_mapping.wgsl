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

#if AGX
// Sobotka's AgX: a sigmoid over 16.5 stops, in primaries drawn towards white, so that bright colours pale.
fn tone_map(scene: vec3f) -> vec3f {
    const INSET = mat3x3f(0.8424791, 0.0423282, 0.0423757, 0.0784336, 0.8784686, 0.0784336, 0.0792237, 0.0791661, 0.879143);
    const OUTSET = mat3x3f(1.196879, -0.0528969, -0.0529716, -0.0980209, 1.1519031, -0.0980435, -0.0990297, -0.0989612, 1.1510737);
    // From 10 stops below middle grey to 6.5 above.
    let x = saturate((log2(max(INSET * scene, vec3f(1e-10)) / 0.18) + 10.0) / 16.5);
    // Wrensch's fit of the sigmoid.
    let encoded = (((((15.5 * x - 40.14) * x + 31.96) * x - 6.868) * x + 0.4298) * x + 0.1191) * x - 0.00232;
    return pow(max(OUTSET * encoded, vec3f(1e-10)), vec3f(2.2));
}
#endif

#if ACES
// Hill's fit of the ACES transforms, brightened as the web's viewers have it.
fn tone_map(scene: vec3f) -> vec3f {
    const INTO = mat3x3f(0.59719, 0.076, 0.0284, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    const OUT_OF = mat3x3f(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    let x = INTO * (scene / 0.6);
    return OUT_OF * ((x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.432951) + 0.238081));
}
#endif
