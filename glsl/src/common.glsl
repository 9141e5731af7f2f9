// For both stages. A name that begins with x0 is one that GLSL ES 1.00 has built in.

layout(std140, set = 1, binding = 0) uniform rt_Uniforms { vec4 rt_slots[rt_slot_count]; };

int rt_fuel;

bool rt_has_fuel(bool goes_on) {
    rt_fuel = max(rt_fuel - 1, 0);
    return goes_on && rt_fuel > 0;
}

vec4 x0texture2DLod(texture2D picture, sampler how, vec2 at, float level) {
    return textureLod(sampler2D(picture, how), at, level);
}

vec4 x0texture2DProjLod(texture2D picture, sampler how, vec3 at, float level) {
    return x0texture2DLod(picture, how, at.xy / at.z, level);
}

vec4 x0texture2DProjLod(texture2D picture, sampler how, vec4 at, float level) {
    return x0texture2DLod(picture, how, at.xy / at.w, level);
}
