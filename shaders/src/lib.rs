//! The WGSL sources of `gltf-runtime`, one file per topic. This is a crate so that they are packaged.
//!
//! WGSL has no conditional compilation, so the files use `#if NAME`, `#if !NAME`, `#else` and
//! `#endif` on lines of their own, which [`compose`] resolves.
//!
//! Costly loops test at their end, and short ones are written out. wgpu's guard against endless loops keeps drivers from
//! unrolling, and a software driver runs a body once more, masked, when the test is at the top.

const MATH: &str = include_str!("math.wgsl");

macro_rules! sources {
    ($($(#[$doc:meta])* $name:ident = [$($file:literal),*];)*) => {$(
        $(#[$doc])*
        pub static $name: &[&str] = &[$(include_str!($file)),*];
    )*};
}

sources! {
    /// Shades a mesh. It needs the declarations that the renderer generates for each variant.
    SURFACE = [
        "frame.wgsl", "transform.wgsl", "vertex.wgsl", "lights.wgsl", "shadows.wgsl", "brdf.wgsl", "anisotropy.wgsl", "sheen.wgsl",
        "iridescence.wgsl", "transmission.wgsl", "ambient.wgsl", "material.wgsl", "toon.wgsl",
        "blending.wgsl", "surface.wgsl"
    ];
    /// Draws the light that falls on a mesh. It needs the same declarations.
    METER = ["frame.wgsl", "transform.wgsl", "vertex.wgsl", "lights.wgsl", "shadows.wgsl", "meter.wgsl"];
    /// Draws a mesh's depth alone, as into a shadow map. Likewise.
    CASTER = ["frame.wgsl", "transform.wgsl", "vertex.wgsl", "caster.wgsl"];
    /// Draws a mesh's depth and normal. Likewise.
    DEPTH_NORMAL = ["frame.wgsl", "transform.wgsl", "vertex.wgsl", "depth_normal.wgsl"];
    /// Goes with any of those four when it has a material.
    COVERAGE = ["coverage.wgsl", "alpha_test.wgsl"];
    /// Morphs and skins vertices.
    SKINNING = ["transform.wgsl", "skinning.wgsl"];
    /// Resets part of a depth texture to the far plane.
    CLEAR_DEPTH = ["clear_depth.wgsl"];
    /// Draws the light that falls on what `DEPTH_NORMAL` drew, with `FROM_RELIEF`.
    RELIEF_METER = ["frame.wgsl", "fullscreen.wgsl", "lights.wgsl", "shadows.wgsl", "meter.wgsl"];
    /// Finds ambient occlusion in the relief, and blurs it.
    OCCLUSION = ["fullscreen.wgsl", "occlusion.wgsl"];
    /// Turns the meter's picture into an exposure.
    EXPOSURE = ["exposure.wgsl"];
    /// Draws the environment behind everything.
    SKY = ["frame.wgsl", "fullscreen.wgsl", "sky.wgsl"];
    /// Takes what is in front of transmissive surfaces out of the frame that they refract.
    BACKDROP = ["fullscreen.wgsl", "backdrop.wgsl"];
    /// Blurs a picture into the next mip of a pyramid.
    BLUR = ["fullscreen.wgsl", "blur.wgsl"];
    /// Tone maps the picture into the host's target.
    OUTPUT = ["fullscreen.wgsl", "tone_mapping.wgsl", "output.wgsl"];
    /// Enlarges a frame that was drawn below the target's size.
    UPSCALE = ["fullscreen.wgsl", "upscale.wgsl"];
    /// Copies depth to or from the host.
    DEPTH_COPY = ["fullscreen.wgsl", "depth_copy.wgsl"];
    /// Draws coloured lines.
    OUTLINE = ["outline.wgsl"];
    /// Writes many short ranges of a buffer.
    SCATTER = ["scatter.wgsl"];
    /// Halves or stretches an image.
    MIPMAP = ["fullscreen.wgsl", "mipmap.wgsl"];
    /// Turns a panorama into cube maps for lighting.
    PREFILTER = ["fullscreen.wgsl", "prefilter.wgsl"];
}

/// Joins sources after the functions that all share, keeping only the lines whose conditions hold.
pub fn compose(sources: &[&str], is_defined: impl Fn(&str) -> bool) -> String {
    let mut text = String::new();
    let mut conditions = Vec::new();
    for line in [MATH].iter().chain(sources).flat_map(|source| source.lines()) {
        match line.trim().split_once(' ').unwrap_or((line.trim(), "")) {
            ("#if", name) => {
                conditions.push(name.strip_prefix('!').map_or_else(|| is_defined(name), |name| !is_defined(name)))
            }
            ("#else", _) => conditions.last_mut().into_iter().for_each(|holds| *holds = !*holds),
            ("#endif", _) => conditions.truncate(conditions.len().saturating_sub(1)),
            _ if conditions.iter().all(|holds| *holds) => text.extend([line, "\n"]),
            _ => {}
        }
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn conditions_nest_and_negate() {
        let source = "a\n#if ON\nb\n  #if !ON\nc\n  #else\nd\n  #endif\n#else\ne\n#endif\n#if OFF\nf\n#endif";
        assert_eq!(super::compose(&[source, "g"], |name| name == "ON").strip_prefix(super::MATH), Some("a\nb\nd\ng\n"));
    }
}
