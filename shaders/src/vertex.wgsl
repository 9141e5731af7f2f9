// Morphs, skins and places a vertex.
//
// Generated for each variant: Vertex, Varyings, add_morph, copy_attributes, INFLUENCES and MORPH_STRIDE.

struct Placement {
    // The rows of the model matrix.
    @location(0) x: vec4f,
    @location(1) y: vec4f,
    @location(2) z: vec4f,
    // Into `poses`: the first joint and their count, then the first morph target and their count.
    @location(3) pose: vec4u,
}

#if DEFORMED
struct Deformation {
    vertex_count: u32,
    morph_start: u32,
    // Each vertex's (joint, weight) pairs; then, for each target, each vertex's deltas.
    words: array<u32>,
}

@group(2) @binding(0) var<storage> deformation: Deformation;

fn stored(at: u32) -> f32 {
    return bitcast<f32>(deformation.words[at]);
}
#endif

#if CASTER
@group(3) @binding(0) var<uniform> shadow_view: ShadowView;
#endif

@vertex
fn place(rest: Vertex, placement: Placement, @builtin(vertex_index) index: u32) -> Varyings {
    var vertex = rest;
#if MORPHED
    for (var i = 0u; i < placement.pose.w; i++) {
        let morph = poses[placement.pose.z + i];
        let element = u32(morph.x) * deformation.vertex_count + index;
        add_morph(&vertex, deformation.morph_start + element * MORPH_STRIDE, morph.y);
    }
#endif

#if SKINNED
    var rows = mat3x4f();
    for (var i = 0u; i < INFLUENCES; i++) {
        let at = (index * INFLUENCES + i) * 2u;
        let joint = placement.pose.x + min(deformation.words[at], placement.pose.y - 1u) * 3u;
        rows += mat3x4f(poses[joint], poses[joint + 1u], poses[joint + 2u]) * stored(at + 1u);
    }
#else
    let rows = mat3x4f(placement.x, placement.y, placement.z);
#endif

    var out: Varyings;
    copy_attributes(vertex, &out);
    out.position = vec4f(vertex.position, 1.0) * rows;
#if SHADOWS
    // With multisampling, a pixel's centre may lie off the triangle and inside a wall. This copy never does.
    // Some drivers correct its perspective as if at the centre, which a division by w undoes.
    out.within = vec4f(out.position, 1.0);
#endif
#if CASTER
    out.clip = shadow_view.to_clip * vec4f(out.position, 1.0);
#else
    out.clip = frame.to_clip * vec4f(out.position, 1.0);
#endif
#if TRANSMITS
    // What a length into the mesh, such as a thickness, is multiplied by.
#if NORMAL
    out.scale = length(vec4f(direction_of(vertex.normal), 0.0) * rows);
#else
    out.scale = length(vec4f(vec3f(inverseSqrt(3.0)), 0.0) * rows);
#endif
#endif
#if NORMAL
    // The cofactors are the inverse transpose times the determinant, whose sign must come out again.
    let cofactors = mat3x3f(cross(rows[1].xyz, rows[2].xyz), cross(rows[2].xyz, rows[0].xyz), cross(rows[0].xyz, rows[1].xyz));
    let handedness = select(1.0, -1.0, dot(rows[0].xyz, cofactors[0]) < 0.0);
    // A normal of no length stays so, for `facing_normal` to find.
    out.normal = direction_of(vertex.normal * cofactors) * handedness * f32(any(vertex.normal != vec3f(0.0)));
#endif
#if OUTLINE
    var width = material.outline_width * outline_width_texel(out).g;
#if OUTLINE_ON_SCREEN
    // The picture's height at this depth.
    width *= 2.0 * out.clip.w / length(transpose(frame.to_clip)[1].xyz);
#endif
    out.position += out.normal * width;
    // A little further off, so that where the width is zero the surface wins.
    out.clip = frame.to_clip * vec4f(out.position, 1.0) * vec4f(1.0, 1.0, 1.0 - 1e-5, 1.0);
#endif
#if TANGENT
    out.tangent = vec4f(direction_of(vec4f(vertex.tangent.xyz, 0.0) * rows), vertex.tangent.w * handedness);
#endif
    return out;
}

// The normal of the side that is seen. Where the vertices have none, or ones of no length, it is the triangle's own.
fn facing_normal(in: Varyings, is_front: bool) -> vec3f {
    let across = cross(dpdy(in.position), dpdx(in.position));
    var normal = faceForward(across, -toward_camera(in.position), across);
#if NORMAL
    normal = select(normal, select(-in.normal, in.normal, is_front), any(in.normal != vec3f(0.0)));
#endif
    return direction_of(normal);
}
