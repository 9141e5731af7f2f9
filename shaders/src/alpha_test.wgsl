// The alpha mode MASK.
//
// A mip holds the mean of many alphas, and leaves that fill less of it than the cutoff would all fail the test.
// So each sample of a pixel tests the full-size image, and a cut-out covers the same share from any distance.
//
// Generated if the alpha has a texture: `alpha_uv`, `alpha_size` and `finest_alpha`.

#if MASK
#if MULTISAMPLED
const SAMPLE_COUNT = 4u;
// WebGPU's standard pattern, in pixels from the centre.
const SAMPLE_OFFSETS = array(vec2f(-0.125, -0.375), vec2f(0.375, -0.125), vec2f(-0.375, 0.125), vec2f(0.125, 0.375));
#else
const SAMPLE_COUNT = 1u;
const SAMPLE_OFFSETS = array(vec2f(0.0));
#endif

// A point of the unit square that looks random, after the PCG hash (Jarzynski and Olano, 2020).
fn jitter_of(cell: vec2f) -> vec2f {
    let seed = bitcast<vec2u>(vec2i(cell));
    let state = (seed.x * 1664525u + seed.y) * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return unpack2x16unorm((word >> 22u) ^ word);
}

// A bit for each sample that passes the test. `alpha` is the pixel's filtered one.
fn covered_samples(in: Varyings, alpha: f32) -> u32 {
#if ALPHA_TEXTURE
    let size = alpha_size();
    let center = alpha_uv(in) * size;
    let footprint = mat2x2f(dpdx(center), dpdy(center));
    let factor = untextured_color(in).a;
    // Otherwise all the texels around are alike.
    if alpha > 0.0 && alpha < factor {
        // Each cell, of up to half a pixel, is always read at the same point. So the grain stays on the surface
        // as the view moves, and a fine grid makes no moiré.
        let cell_size = exp2(floor(log2(max(min(length(footprint[0]), length(footprint[1])), 1.0))) - 1.0);
        var covered = 0u;
        for (var i = 0u; i < SAMPLE_COUNT; i++) {
            let exact = center + footprint * SAMPLE_OFFSETS[i];
            let cell = floor(exact / cell_size);
            let texel = select(exact, (cell + jitter_of(cell)) * cell_size, cell_size > 1.0);
            covered |= u32(factor * finest_alpha(texel / size) >= material.alpha_cutoff) << i;
        }
        return covered;
    }
#endif
    return select(0u, ~0u, alpha >= material.alpha_cutoff);
}
#endif
