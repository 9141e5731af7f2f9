// Draws a mesh's depth alone, as into a shadow map. A solid one needs no fragment shader.

#if MATERIAL
@fragment
fn shade(in: Varyings) {
    if !is_solid(in) {
        discard;
    }
}
#endif
