// Halves or stretches an image. A bilinear sample between four texels is their mean.

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var linear_sampler: sampler;

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    return textureSample(source, linear_sampler, in.uv);
}
