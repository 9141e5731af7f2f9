// Morphs and skins copies of one set of vertices, for all the passes that draw them.
//
// A deformed vertex is several slots: its position and how much its joints scale it; its normal and its tangent, in
// 16 bits a lane; and then each morphed colour or pair of texture coordinates.
//
// The constants MORPHS and HAS_TANGENTS are generated.

const NOT_MORPHED = ~0u;

struct Dispatch {
    vertex_count: u32,
    // The floats of a vertex in `rest`, and of one target's deltas for it.
    rest_stride: u32,
    morph_stride: u32,
    influences: u32,
    slots: u32,
    // Into `jobs`.
    first_job: u32,
    // The position, the normal, the tangent and then the other slots' attributes. Each is where it starts among a
    // vertex's floats, where it starts among its deltas, and how many floats it has.
    attributes: array<vec4u, 14>,
}

struct Job {
    // Into `poses`.
    first_joint: u32,
    joint_count: u32,
    first_morph: u32,
    morph_count: u32,
    // Into `deformed`.
    first_vertex: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage> jobs: array<Job>;
// Joint matrices as three rows each, and morph targets as (index, weight).
@group(0) @binding(2) var<storage> poses: array<vec4f>;
@group(1) @binding(0) var<storage> rest: array<f32>;
// Each vertex's (joint, weight) pairs, with those of no weight last; then, for each target, each vertex's deltas.
@group(1) @binding(1) var<storage> deformation: array<u32>;
@group(1) @binding(2) var<storage, read_write> deformed: array<vec4u>;

// An attribute of a vertex, after morphing. Only its own lanes mean anything.
fn morphed(job: Job, vertex: u32, place: vec4u) -> vec4f {
    if place.z == 0u {
        return vec4f(0.0);
    }
    let lanes = min(vec4u(0u, 1u, 2u, 3u), vec4u(place.z - 1u));
    let own = vertex * dispatch.rest_stride + place.x + lanes;
    var value = vec4f(rest[own.x], rest[own.y], rest[own.z], rest[own.w]);
    if !MORPHS || place.y == NOT_MORPHED {
        return value;
    }
    let start = dispatch.vertex_count * dispatch.influences * 2u + place.y + lanes;
    for (var i = 0u; i < job.morph_count; i++) {
        let morph = poses[job.first_morph + i].xy;
        let at = start + (u32(morph.x) * dispatch.vertex_count + vertex) * dispatch.morph_stride;
        value += morph.y * bitcast<vec4f>(vec4u(deformation[at.x], deformation[at.y], deformation[at.z], deformation[at.w]));
    }
    return value;
}

// The rows of the weighted mean of a vertex's joints.
fn skin_matrix(job: Job, vertex: u32) -> mat3x4f {
    if job.joint_count == 0u {
        return mat3x4f(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0);
    }
    var rows = mat3x4f();
    var at = vertex * dispatch.influences * 2u;
    let end = at + dispatch.influences * 2u;
    var weight = bitcast<f32>(deformation[at + 1u]);
    loop {
        let joint = job.first_joint + min(deformation[at], job.joint_count - 1u) * 3u;
        rows += mat3x4f(poses[joint], poses[joint + 1u], poses[joint + 2u]) * weight;
        at += 2u;
        weight = bitcast<f32>(deformation[min(at + 1u, end - 1u)]);
        continuing { break if at >= end || weight == 0.0; }
    }
    return rows;
}

fn packed(vector: vec4f) -> vec2u {
    return vec2u(pack2x16snorm(vector.xy), pack2x16snorm(vector.zw));
}

@compute @workgroup_size(64)
fn deform(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    // Vertices that do not fit along x go on along z.
    let vertex = id.z * groups.x * 64u + id.x;
    if vertex >= dispatch.vertex_count {
        return;
    }
    let job = jobs[dispatch.first_job + group.y];
    let rows = skin_matrix(job, vertex);
    let position = morphed(job, vertex, dispatch.attributes[0]).xyz;
    let normal = morphed(job, vertex, dispatch.attributes[1]).xyz;
    var tangent = vec2u();
    if HAS_TANGENTS {
        tangent = packed(transform_tangent(morphed(job, vertex, dispatch.attributes[2]), rows));
    }
    let inward = select(vec3f(inverseSqrt(3.0)), direction_of(normal), dispatch.attributes[1].z != 0u);
    let scale = length(vec4f(inward, 0.0) * rows);

    let at = (job.first_vertex + vertex) * dispatch.slots;
    deformed[at] = bitcast<vec4u>(vec4f(vec4f(position, 1.0) * rows, scale));
    deformed[at + 1u] = vec4u(packed(vec4f(transform_normal(normal, rows), 0.0)), tangent);
    if MORPHS {
        for (var slot = 2u; slot < dispatch.slots; slot++) {
            deformed[at + slot] = bitcast<vec4u>(morphed(job, vertex, dispatch.attributes[slot + 1u]));
        }
    }
}
