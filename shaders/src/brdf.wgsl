// The metallic-roughness model of Appendix B of the glTF 2.0 specification, and the layers that
// its extensions add. From the top: clearcoat, sheen, a specular surface, and what lies under it.

const DIELECTRIC_F0 = 0.04;

// A point light has no size, so on a true mirror its highlight would have none either.
const SMOOTHEST = 0.045;

struct Surface {
    base_color: vec3f,
    metallic: f32,
    roughness: f32,
    // The dielectric's reflectance, head on and at a grazing angle.
    f0: vec3f,
    f90: f32,
    normal: vec3f,
    toward_camera: vec3f,
#if ANISOTROPY
    // The direction in which highlights stretch, and by how much.
    grain: vec3f,
    anisotropy: f32,
#endif
#if IRIDESCENCE
    // The reflectance of each base with the film on it, and how much film there is.
    dielectric_film: vec3f,
    metal_film: vec3f,
    iridescence: f32,
#endif
#if SHEEN
    sheen: vec3f,
    sheen_roughness: f32,
#endif
#if CLEARCOAT
    coat: f32,
    coat_roughness: f32,
    coat_normal: vec3f,
#endif
#if TRANSMISSION
    transmission: f32,
#endif
#if DIFFUSE_TRANSMISSION
    translucency: f32,
    translucent_color: vec3f,
#endif
#if TRANSMITS
    // In metres, and the share of light that is left after it.
    thickness: f32,
    transmittance: vec3f,
#endif
}

// Where the light of an even environment goes. For a white diffuse surface the shares add up to 1.
struct Albedo {
    // After one reflection from a microfacet, and after several.
    mirrored: vec3f,
    rescattered: vec3f,
    // What gets under a dielectric's surface.
    entering: f32,
    // What the sheen reflects for a white colour, and what it lets through.
    sheen: f32,
    under_sheen: f32,
    // What the clearcoat reflects.
    coat: f32,
}

// The factor on F0, the factor on F90, and the sheen's albedo.
fn tabulated(normal: vec3f, toward_camera: vec3f, roughness: f32) -> vec3f {
    // The table's ends lie at the centres of its outer texels.
    let side = f32(textureDimensions(brdf_table).x);
    let uv = (vec2f(sqrt(abs(dot(normal, toward_camera))), roughness) * (side - 1.0) + 0.5) / side;
    return textureSampleLevel(brdf_table, linear_sampler, uv, 0.0).rgb;
}

// The light that microfacets lose to each other comes back diffusely (Fdez-Agüera, 2019).
fn rescattered(f0: vec3f, f90: f32, single: vec3f, lost: f32) -> vec3f {
    let mean_fresnel = f0 + (f90 - f0) / 21.0;
    return single * lost * mean_fresnel / (1.0 - mean_fresnel * lost);
}

fn albedo_of(surface: Surface) -> Albedo {
    var roughness = surface.roughness;
#if ANISOTROPY
    roughness = sqrt(sqrt((pow(max(roughness, 1e-3), 4.0) + grain_alpha(surface) * grain_alpha(surface)) / 2.0));
#endif
    let table = tabulated(surface.normal, surface.toward_camera, roughness);
    let lost = max(1.0 - table.x - table.y, 0.0);
    var dielectric = surface.f0 * table.x + surface.f90 * table.y;
    var metal = surface.base_color * table.x + table.y;
#if IRIDESCENCE
    dielectric = mix(dielectric, surface.dielectric_film * (1.0 - lost), surface.iridescence);
    metal = mix(metal, surface.metal_film * (1.0 - lost), surface.iridescence);
#endif
    let again = rescattered(surface.f0, surface.f90, dielectric, lost);

    var albedo: Albedo;
    albedo.mirrored = mix(dielectric, metal, surface.metallic);
    albedo.rescattered = mix(again, rescattered(saturate(surface.base_color), 1.0, metal, lost), surface.metallic);
    albedo.entering = saturate(1.0 - largest(dielectric + again)) * (1.0 - surface.metallic);
    albedo.under_sheen = 1.0;
#if SHEEN
    albedo.sheen = tabulated(surface.normal, surface.toward_camera, surface.sheen_roughness).z;
    albedo.under_sheen = saturate(1.0 - largest(surface.sheen) * albedo.sheen);
#endif
#if CLEARCOAT
    let coat_table = tabulated(surface.coat_normal, surface.toward_camera, surface.coat_roughness);
    albedo.coat = surface.coat * (DIELECTRIC_F0 * coat_table.x + coat_table.y);
#endif
    return albedo;
}

// Trowbridge and Reitz's distribution times Smith's height-correlated masking, over the microfacet
// model's denominator, times the cosine of the light's angle.
fn specular_lobe(normal: vec3f, toward_camera: vec3f, toward_light: vec3f, roughness: f32) -> f32 {
    let alpha = max(roughness, SMOOTHEST) * max(roughness, SMOOTHEST);
    let alpha_squared = alpha * alpha;
    let n_dot_l = saturate(dot(normal, toward_light));
    let n_dot_v = abs(dot(normal, toward_camera));
    let n_dot_h = saturate(dot(normal, direction_of(toward_light + toward_camera)));

    let spread = n_dot_h * n_dot_h * (alpha_squared - 1.0) + 1.0;
    let lit = n_dot_l * sqrt(n_dot_v * n_dot_v * (1.0 - alpha_squared) + alpha_squared);
    let seen = n_dot_v * sqrt(n_dot_l * n_dot_l * (1.0 - alpha_squared) + alpha_squared);
    return alpha_squared / (PI * spread * spread) * 0.5 / max(lit + seen, 1e-6) * n_dot_l;
}

// Schlick's share of the way from the head-on reflectance to the grazing one.
fn grazing(cosine: f32) -> f32 {
    let away = 1.0 - saturate(cosine);
    return away * away * away * away * away;
}

// Luminance towards the camera for each lux from one direction.
fn reflectance(surface: Surface, albedo: Albedo, toward_light: vec3f) -> vec3f {
    let edge = grazing(dot(direction_of(toward_light + surface.toward_camera), surface.toward_camera));
    var dielectric = mix(surface.f0, vec3f(surface.f90), edge);
    var metal = mix(surface.base_color, vec3f(1.0), edge);
#if IRIDESCENCE
    dielectric = mix(dielectric, surface.dielectric_film, surface.iridescence);
    metal = mix(metal, surface.metal_film, surface.iridescence);
#endif
#if ANISOTROPY
    let lobe = stretched_lobe(surface, toward_light);
#else
    let lobe = specular_lobe(surface.normal, surface.toward_camera, toward_light, surface.roughness);
#endif

    let n_dot_l = dot(surface.normal, toward_light);
    let matte = saturate(n_dot_l) / PI;
    var inside = surface.base_color * matte * (1.0 - largest(dielectric)) * (1.0 - surface.metallic);
#if DIFFUSE_TRANSMISSION
    let glow = surface.translucent_color * surface.transmittance * albedo.entering * saturate(-n_dot_l) / PI;
    inside = mix(inside, glow, surface.translucency);
#endif
#if TRANSMISSION
    // A light behind a thin wall shows as its mirror image would in front.
    let through = specular_lobe(surface.normal, surface.toward_camera, reflect(toward_light, surface.normal), blur_of(surface));
    inside = mix(inside, surface.base_color * surface.transmittance * albedo.entering * through, surface.transmission);
#endif

    var light = inside + mix(dielectric, metal, surface.metallic) * lobe + albedo.rescattered * matte;
#if SHEEN
    light = light * albedo.under_sheen + surface.sheen * sheen_lobe(surface, toward_light);
#endif
#if CLEARCOAT
    let coat = specular_lobe(surface.coat_normal, surface.toward_camera, toward_light, surface.coat_roughness);
    light = light * (1.0 - albedo.coat) + surface.coat * mix(DIELECTRIC_F0, 1.0, edge) * coat;
#endif
    return light;
}
