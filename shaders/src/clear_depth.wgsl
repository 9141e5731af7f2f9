// One triangle that covers the viewport at the far plane. A pass can only clear a whole texture.

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(corner_of_square(index) * 4.0 - 1.0, 0.0, 1.0);
}
