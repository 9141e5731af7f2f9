// Lines over the finished picture. They come already projected.

struct Corner {
    @builtin(position) clip: vec4f,
    @location(0) color: vec4f,
}

@vertex
fn vertex(@location(0) clip: vec4f, @location(1) color: vec4f) -> Corner {
    return Corner(clip, color);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4f {
    return corner.color;
}
