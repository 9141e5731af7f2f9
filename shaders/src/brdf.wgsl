// The metallic-roughness model of Appendix B of the glTF 2.0 specification.

const DIELECTRIC_F0 = 0.04;

// A point light has no size, so on a true mirror its highlight would have none either.
const SMOOTHEST = 0.045;

struct Surface {
    base_color: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
    normal: vec3f,
    toward_camera: vec3f,
}

// Trowbridge and Reitz.
fn distribution(alpha_squared: f32, n_dot_h: f32) -> f32 {
    let spread = n_dot_h * n_dot_h * (alpha_squared - 1.0) + 1.0;
    return alpha_squared / (PI * spread * spread);
}

// Smith's height-correlated masking, over the microfacet model's denominator.
fn visibility(alpha_squared: f32, n_dot_l: f32, n_dot_v: f32) -> f32 {
    let lit = n_dot_l * sqrt(n_dot_v * n_dot_v * (1.0 - alpha_squared) + alpha_squared);
    let seen = n_dot_v * sqrt(n_dot_l * n_dot_l * (1.0 - alpha_squared) + alpha_squared);
    return 0.5 / max(lit + seen, 1e-6);
}

// Schlick's share of the way from the head-on reflectance to the grazing one.
fn grazing(cosine: f32) -> f32 {
    let away = 1.0 - saturate(cosine);
    return away * away * away * away * away;
}

// Luminance towards the camera for each lux from one direction.
fn reflectance(surface: Surface, toward_light: vec3f) -> vec3f {
    let halfway = direction_of(toward_light + surface.toward_camera);
    let n_dot_l = saturate(dot(surface.normal, toward_light));
    let n_dot_v = abs(dot(surface.normal, surface.toward_camera));
    let roughness = max(surface.roughness, SMOOTHEST);
    let alpha_squared = roughness * roughness * roughness * roughness;
    let specular = distribution(alpha_squared, saturate(dot(surface.normal, halfway))) * visibility(alpha_squared, n_dot_l, n_dot_v);

    let edge = grazing(dot(halfway, surface.toward_camera));
    let dielectric = mix(surface.base_color / PI, vec3f(specular), mix(DIELECTRIC_F0, 1.0, edge));
    let metal = mix(surface.base_color, vec3f(1.0), edge) * specular;
    return mix(dielectric, metal, surface.metallic) * n_dot_l;
}
