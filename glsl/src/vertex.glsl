// Points are one pixel wide, whatever this says.
float x0gl_PointSize;

vec4 x0texture2D(texture2D picture, sampler how, vec2 at) { return x0texture2DLod(picture, how, at, 0.0); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec3 at) { return x0texture2DProjLod(picture, how, at, 0.0); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec4 at) { return x0texture2DProjLod(picture, how, at, 0.0); }

void rt_begin() {
    gl_Position = vec4(0.0);
}

// WebGL's depth goes from -1, near, to 1. Ours goes from 1, near, to 0.
void rt_end() {
    gl_Position.z = (gl_Position.w - gl_Position.z) * 0.5;
}
