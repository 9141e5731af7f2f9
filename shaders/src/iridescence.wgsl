// KHR_materials_iridescence: interference in a thin film, summed over the spectrum in Fourier space
// (Belcour and Barla, 2017).

#if IRIDESCENCE
// How the eye sees light that meets itself again after this many more micrometres, in linear BT.709.
fn interference(path: f32, shift: vec3f) -> vec3f {
    // Gaussians fitted to the CIE observer over wavenumbers: X, Y, Z, and X's second peak.
    const AREAS = vec4f(0.8466, 1.0002, 1.0011, 0.1539);
    const CENTRES = vec4f(1.681, 1.7953, 2.2084, 2.2399);
    const VARIANCES = vec4f(4.3278e-3, 9.3046e-3, 6.6121e-3, 4.5282e-3);
    const FROM_XYZ = mat3x3f(3.2404542, -0.969266, 0.0556434, -1.5371385, 1.8760108, -0.2040259, -0.4985314, 0.041556, 1.0572252);
    let phase = 2.0 * PI * path;
    let peaks = AREAS * cos(CENTRES * phase + shift.xyzx) * exp(-VARIANCES * phase * phase);
    return FROM_XYZ * vec3f(peaks.x + peaks.w, peaks.yz);
}

// The reflectance of a film, `nanometres` thick, over a base whose own is `f0` head on.
fn film_reflectance(f0: vec3f, film_ior: f32, nanometres: f32, cosine: f32) -> vec3f {
    // A film that thins away becomes air, so that the base shows as it is.
    let ior = mix(1.0, max(film_ior, 1.0), smoothstep(0.0, 0.03, nanometres));
    let inner_cosine = sqrt(saturate(1.0 - (1.0 - cosine * cosine) / (ior * ior)));
    let amplitude = sqrt(clamp(f0, vec3f(0.0), vec3f(0.9999)));
    let base_ior = (1.0 + amplitude) / (1.0 - amplitude);

    let top_amplitude = (ior - 1.0) / (ior + 1.0);
    let bottom_amplitude = (base_ior - ior) / (base_ior + ior);
    let top = mix(top_amplitude * top_amplitude, 1.0, grazing(cosine));
    let bottom = mix(bottom_amplitude * bottom_amplitude, vec3f(1.0), grazing(inner_cosine));
    let round_trip = clamp(top * bottom, vec3f(1e-5), vec3f(0.9999));
    let from_below = (1.0 - top) * (1.0 - top) * bottom / (1.0 - round_trip);

    let path = 2.0 * ior * nanometres * inner_cosine / 1000.0;
    let shift = select(vec3f(PI), vec3f(0.0), base_ior < vec3f(ior));
    let fringes = sqrt(round_trip) * interference(path, shift) + round_trip * interference(2.0 * path, 2.0 * shift);
    return saturate(top + from_below + 2.0 * (from_below - (1.0 - top)) * fringes);
}
#endif
