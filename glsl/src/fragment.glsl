layout(location = 0) out vec4 rt_color;
layout(location = 1) out vec4 rt_unlit;

vec4 x0gl_FragCoord;
vec2 x0gl_PointCoord;
// A shader writes one of these two, and the other stays zero.
vec4 x0gl_FragColor;
vec4 x0gl_FragData[1];

vec4 x0texture2D(texture2D picture, sampler how, vec2 at, float bias) { return texture(sampler2D(picture, how), at, bias); }
vec4 x0texture2D(texture2D picture, sampler how, vec2 at) { return texture(sampler2D(picture, how), at); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec3 at, float bias) { return x0texture2D(picture, how, at.xy / at.z, bias); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec4 at, float bias) { return x0texture2D(picture, how, at.xy / at.w, bias); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec3 at) { return x0texture2D(picture, how, at.xy / at.z); }
vec4 x0texture2DProj(texture2D picture, sampler how, vec4 at) { return x0texture2D(picture, how, at.xy / at.w); }

// WebGL counts rows from the bottom.
float x0dFdy(float value) { return -dFdy(value); }
vec2 x0dFdy(vec2 value) { return -dFdy(value); }
vec3 x0dFdy(vec3 value) { return -dFdy(value); }
vec4 x0dFdy(vec4 value) { return -dFdy(value); }

void rt_begin() {
    x0gl_FragCoord = vec4(gl_FragCoord.x, rt_slots[0].w - gl_FragCoord.y, 1.0 - gl_FragCoord.z, gl_FragCoord.w);
    x0gl_PointCoord = vec2(0.5);
}

// What the shader wrote is sRGB, ready for a display. The first slot is as `header` in lib.rs makes it.
void rt_end() {
    vec4 written = clamp(x0gl_FragColor + x0gl_FragData[0], 0.0, 1.0);
    float alpha = mix(1.0, written.a, rt_slots[0].x);
    vec3 shown = min(written.rgb / mix(1.0, max(alpha, 1e-4), rt_slots[0].y), 1.0);
    vec3 light = mix(shown / 12.92, pow((shown + 0.055) / 1.055, vec3(2.4)), step(0.04045, shown));
    float hidden = alpha * rt_slots[0].z;
    rt_color = vec4(light * alpha, hidden);
    rt_unlit = vec4(hidden, 0.0, 0.0, hidden);
}
