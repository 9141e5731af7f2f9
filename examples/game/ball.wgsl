// A ball of radius 1, coloured by its normals.

const CELLS = 24u;
const PI = 3.14159265;

@group(0) @binding(0) var<uniform> clip_from_ball: mat4x4f;

struct Point {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Point {
    var corners = array(vec2u(0, 0), vec2u(0, 1), vec2u(1, 1), vec2u(0, 0), vec2u(1, 1), vec2u(1, 0));
    let cell = vec2u(index / 6u % CELLS, index / 6u / CELLS);
    let angles = vec2f(cell + corners[index % 6u]) / f32(CELLS) * vec2f(2.0 * PI, PI);
    let normal = vec3f(sin(angles.x) * sin(angles.y), cos(angles.y), cos(angles.x) * sin(angles.y));
    return Point(clip_from_ball * vec4f(normal, 1.0), normal);
}

@fragment
fn fragment(point: Point) -> @location(0) vec4f {
    let color = point.normal * 0.5 + 0.5;
    return vec4f(color * color, 1.0);
}
