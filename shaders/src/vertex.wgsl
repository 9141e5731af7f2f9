// Places a vertex.
//
// Generated for each variant: Vertex, Varyings and copy_attributes; and if it is deformed, read_morphed_extras and
// DEFORMED_SLOTS.

#if DEFORMED
// What skinning.wgsl has written.
@group(2) @binding(0) var<storage> deformed: array<vec4u>;

fn unpacked(words: vec2u) -> vec4f {
    return vec4f(unpack2x16snorm(words.x), unpack2x16snorm(words.y));
}
#endif

#if CASTER
// A shadow map has an origin of its own, so that it holds wherever the camera goes.
struct Projector {
    to_clip: mat4x4f,
    origin: Origin,
}

@group(3) @binding(0) var<uniform> projector: Projector;
#endif

// The rows of an object's matrix, relative to an origin.
fn rows_of(id: u32, origin: Origin) -> mat3x4f {
    let high = vec3f(objects[id].rows[0].w, objects[id].rows[1].w, objects[id].rows[2].w);
    let offset = (high - origin.high) + (objects[id].low - origin.low);
#if SKINNED
    // Its joints have turned and scaled it already.
    return mat3x4f(vec4f(1.0, 0.0, 0.0, offset.x), vec4f(0.0, 1.0, 0.0, offset.y), vec4f(0.0, 0.0, 1.0, offset.z));
#else
    let rows = objects[id].rows;
    return mat3x4f(vec4f(rows[0].xyz, offset.x), vec4f(rows[1].xyz, offset.y), vec4f(rows[2].xyz, offset.z));
#endif
}

@vertex
fn place(rest: Vertex, @location(0) id: u32, @builtin(vertex_index) index: u32) -> Varyings {
#if CASTER
    let rows = rows_of(id, projector.origin);
#else
    let rows = rows_of(id, frame.origin);
#endif

    var vertex = rest;
    var joint_scale = 1.0;
#if DEFORMED
    let at = (objects[id].first_deformed_vertex + index) * DEFORMED_SLOTS;
    let position = bitcast<vec4f>(deformed[at]);
    vertex.position = position.xyz;
    joint_scale = position.w;
#if NORMAL
    vertex.normal = unpacked(deformed[at + 1u].xy).xyz;
#endif
#if TANGENT
    vertex.tangent = unpacked(deformed[at + 1u].zw);
#endif
    read_morphed_extras(&vertex, at);
#endif

    var out: Varyings;
    copy_attributes(vertex, &out);
    out.position = vec4f(vertex.position, 1.0) * rows;
#if CENTROID
    // With multisampling, a pixel's centre may lie off the triangle and inside a wall. This copy never does.
    // Some drivers correct its perspective as if at the centre, which a division by w undoes.
    out.within = vec4f(out.position, 1.0);
#endif
#if CASTER
    out.clip = projector.to_clip * vec4f(out.position, 1.0);
#else
    out.clip = frame.to_clip * vec4f(out.position, 1.0);
#endif
#if TRANSMITS
    // What a length into the mesh, such as a thickness, is multiplied by.
#if NORMAL
    out.scale = joint_scale * length(vec4f(direction_of(vertex.normal), 0.0) * rows);
#else
    out.scale = joint_scale * length(vec4f(vec3f(inverseSqrt(3.0)), 0.0) * rows);
#endif
#endif
#if NORMAL
#if !SKINNED
    out.normal = transform_normal(vertex.normal, rows);
#endif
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
#if !SKINNED
    out.tangent = transform_tangent(vertex.tangent, rows);
#endif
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

// Where to look a pixel up in a shadow map.
fn on_triangle(in: Varyings) -> vec3f {
#if CENTROID
    return in.within.xyz / in.within.w;
#else
    return in.position;
#endif
}
