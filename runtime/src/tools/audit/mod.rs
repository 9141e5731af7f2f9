//! The checks of the Khronos Asset Auditor, under its names and in its order.

mod edges;
mod facts;
mod requirements;
mod uvs;

pub use requirements::Requirements;

use self::facts::Facts;
use self::requirements::DIMENSIONS;
use super::SourceFile;
use crate::error::LoadError;

/// One of an audit's checks.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    /// As the auditor has it.
    pub name: &'static str,
    /// How it came out.
    pub result: Outcome,
    /// What was measured, and against what.
    pub message: String,
}

/// How a [`Check`] came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Outcome {
    /// The model meets the requirement.
    Pass,
    /// It does not.
    Fail,
    /// The requirement is switched off, or there is nothing to measure.
    NotTested,
}

/// Whether it holds, if it was tested, and the message.
type Verdict = (Option<bool>, String);

fn within(value: f64, unit: &str, range: [Option<f64>; 2]) -> Verdict {
    let show = |number: f64| format!("{}{unit}", (number * 1000.0).round() / 1000.0);
    match range {
        [Some(least), _] if value < least => (Some(false), format!("{} < {}", show(value), show(least))),
        [_, Some(most)] if value > most => (Some(false), format!("{} > {}", show(value), show(most))),
        [Some(least), Some(most)] => (Some(true), [least, value, most].map(show).join(" <= ")),
        [Some(least), None] => (Some(true), format!("{} >= {}", show(value), show(least))),
        [None, Some(most)] => (Some(true), format!("{} <= {}", show(value), show(most))),
        [None, None] => (None, show(value)),
    }
}

/// The verdicts on the greatest and then the least of some measures.
fn extremes(span: Option<[f64; 2]>, [least, most]: [Option<f64>; 2], lack: &str) -> [Verdict; 2] {
    match span {
        Some([low, high]) => [within(high, "", [None, most]), within(low, "", [least, None])],
        None => [(); 2].map(|()| (None, lack.to_owned())),
    }
}

fn dimensions(size: [f64; 3], range_of: impl Fn(usize) -> [Option<f64>; 2]) -> Verdict {
    let verdicts = [0, 1, 2].map(|axis| within(size[axis], " m", range_of(axis)));
    let messages: Vec<_> =
        DIMENSIONS.iter().zip(&verdicts).map(|(name, (_, message))| format!("{name} {message}")).collect();
    (verdicts.iter().filter_map(|it| it.0).reduce(|a, b| a && b), messages.join("; "))
}

impl SourceFile {
    /// Checks the model against asset requirements.
    ///
    /// # Errors
    ///
    /// If the file does not load.
    pub fn audit(&self, wanted: &Requirements) -> Result<Vec<Check>, LoadError> {
        let (facts, validation) = (self.with_sources(false, |sources| Facts::of(self, sources))?, self.validate());
        let count = |value: usize, at: &str| within(value as f64, "", wanted.range(at));
        let switch = |at: &str, offenders: &dyn Fn() -> usize, what: &str| match wanted.is_on(at).then(offenders) {
            Some(offenders) => (Some(offenders == 0), format!("{offenders} {what}")),
            None => (None, "not required".to_owned()),
        };
        let images = |at: &str, is_bad: fn(&[usize; 2]) -> bool, what: &str| match facts.image_sizes.is_empty() {
            true => (None, "no images".to_owned()),
            false => switch(at, &|| facts.image_sizes.iter().filter(|it| is_bad(it)).count(), what),
        };
        let all_surfaces = |count: fn(&facts::Surface) -> usize| {
            let surfaces = &facts.surfaces;
            move || surfaces.iter().map(count).sum::<usize>()
        };
        let product = |sizes: [Option<f64>; 3]| {
            dimensions(facts.size, |axis| {
                let tolerance = wanted.number(&format!("/product/dimensions/{}/percentTolerance", DIMENSIONS[axis]));
                [-0.01, 0.01].map(|sign| Some(sizes[axis]? * (1.0 + sign * tolerance?)))
            })
        };
        let gutter = |side: usize| {
            let crowded = facts.surfaces.iter().filter(|it| !uvs::has_gutters(&it.uvs, side)).count();
            (Some(crowded == 0), format!("{crowded} primitives have islands that meet at {side}x{side}"))
        };
        let [brightest, darkest] =
            extremes(facts.color_span(), wanted.range("/textures/pbrColorRange"), "no base colour images");
        let [tallest, shortest] = extremes(facts.side_span(1), wanted.range("/textures/height"), "no images");
        let [widest, narrowest] = extremes(facts.side_span(0), wanted.range("/textures/width"), "no images");
        let [densest, sparsest] =
            extremes(facts.density_span(), wanted.range("/uvs/pixelsPerMeter"), "no images, or no UVs");

        let checks = [
            (
                "glTF Validator",
                (
                    Some(validation.errors.is_empty()),
                    format!("{} errors, {} warnings", validation.errors.len(), validation.warnings.len()),
                ),
            ),
            ("File Size", within((facts.bytes as f64 / 1024.0).round(), "kb", wanted.range("/fileSizeInKb"))),
            ("Triangle Count", count(facts.triangles, "/model/triangles")),
            ("Material Count", count(facts.materials, "/materials")),
            ("Node Count", count(facts.nodes, "/model/objectCount/nodes")),
            ("Mesh Count", count(facts.meshes, "/model/objectCount/meshes")),
            ("Primitive Count", count(facts.primitives, "/model/objectCount/primitives")),
            (
                "Root Node has Clean Transform",
                switch(
                    "/model/requireCleanRootNodeTransform",
                    &|| facts.unclean_parts,
                    "of translation, rotation and scale are set",
                ),
            ),
            (
                "Require Beveled Edges",
                switch("/model/requireBeveledEdges", &all_surfaces(|it| it.edges().hard), "hard edges (>= 90 degrees)"),
            ),
            (
                "Require Manifold Edges",
                switch(
                    "/model/requireManifoldEdges",
                    &all_surfaces(|it| it.edges().non_manifold),
                    "non-manifold edges",
                ),
            ),
            (
                "Overall Dimensions",
                dimensions(facts.size, |axis| wanted.range(&format!("/product/dimensions/{}", DIMENSIONS[axis]))),
            ),
            ("Dimensions Match Product", wanted.product.map_or((None, "no product file".into()), product)),
            ("Maximum HSV color value for PBR safe colors", brightest),
            ("Minimum HSV color value for PBR safe colors", darkest),
            ("Texture Height <= Max", tallest),
            ("Texture Height >= Min", shortest),
            ("Texture Width <= Max", widest),
            ("Texture Width >= Min", narrowest),
            (
                "Texture Dimensions are Powers of 2",
                images(
                    "/textures/requireDimensionsBePowersOfTwo",
                    |it| !it.iter().all(|side| side.is_power_of_two()),
                    "images are not",
                ),
            ),
            (
                "Texture Dimensions are Square (width=height)",
                images("/textures/requireDimensionsBeQuadratic", |it| it[0] != it[1], "images are not"),
            ),
            ("Maximum Pixels per Meter", densest),
            ("Minimum Pixels per Meter", sparsest),
            (
                "UVs in 0 to 1 Range",
                switch(
                    "/uvs/requireRangeZeroToOne",
                    &all_surfaces(|it| uvs::count_outside(&it.uvs)),
                    "triangles reach outside",
                ),
            ),
            (
                "Inverted UVs",
                switch(
                    "/uvs/requireNotInverted",
                    &all_surfaces(|it| uvs::count_inverted(&it.uvs)),
                    "inverted triangles",
                ),
            ),
            (
                "Overlapping UVs",
                switch(
                    "/uvs/requireNotOverlapping",
                    &all_surfaces(|it| uvs::count_overlapping(&it.uvs)),
                    "overlapping triangles",
                ),
            ),
            ("UV Gutter Wide Enough", wanted.gutter_resolution().map_or((None, "not required".into()), gutter)),
        ];
        let outcome = |holds: Option<bool>| {
            holds.map_or(Outcome::NotTested, |holds| if holds { Outcome::Pass } else { Outcome::Fail })
        };
        Ok(checks.map(|(name, (holds, message))| Check { name, result: outcome(holds), message }).into())
    }
}
