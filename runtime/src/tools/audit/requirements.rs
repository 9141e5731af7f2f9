//! The auditor's schema and product files.

use std::path::Path;
use std::str::FromStr;

use serde_json::Value;

use crate::tools::json::fields;
use crate::tools::source::{InputError, parse_json, read_input};

/// What [`SourceFile::audit`](crate::tools::SourceFile::audit) asks of a model: a schema file of the Khronos Asset
/// Auditor, and perhaps a product's dimensions. What a schema leaves out has the auditor's documented default.
#[derive(Clone, Debug, Default)]
pub struct Requirements {
    schema: Value,
    /// Length, width and height, in metres.
    pub(super) product: Option<[Option<f64>; 3]>,
}

pub(super) const DIMENSIONS: [&str; 3] = ["length", "width", "height"];

/// All other numbers are off, and all other switches false.
const DEFAULTS: [(&str, f64); 16] = [
    ("/fileSizeInKb/maximum", 5120.0),
    ("/fileSizeInKb/minimum", 1.0),
    ("/materials/maximum", 5.0),
    ("/model/triangles/maximum", 100_000.0),
    ("/product/dimensions/length/percentTolerance", 3.0),
    ("/product/dimensions/width/percentTolerance", 3.0),
    ("/product/dimensions/height/percentTolerance", 3.0),
    ("/textures/height/maximum", 2048.0),
    ("/textures/height/minimum", 512.0),
    ("/textures/width/maximum", 2048.0),
    ("/textures/width/minimum", 512.0),
    ("/textures/pbrColorRange/maximum", 243.0),
    ("/textures/pbrColorRange/minimum", 30.0),
    ("/textures/requireDimensionsBePowersOfTwo", 1.0),
    ("/uvs/requireNotInverted", 1.0),
    ("/uvs/requireNotOverlapping", 1.0),
];

/// The auditor's own files have `"true"` for a switch.
fn setting(value: &Value) -> Option<f64> {
    value.as_f64().or(value.as_bool().or(value.as_str().and_then(|it| it.parse().ok())).map(f64::from))
}

fn check_types(object: &Value, at: &str) -> Result<(), InputError> {
    fields(object).try_for_each(|(key, value)| {
        let is_setting =
            ["require", "resolution", "maximum", "minimum", "percentTolerance"].iter().any(|it| key.starts_with(it));
        match is_setting && setting(value).is_none() {
            true => Err(InputError(format!("{at}/{key} must be a number, true or false"))),
            false => check_types(value, &format!("{at}/{key}")),
        }
    })
}

impl Requirements {
    /// Reads a schema file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is not such a schema.
    pub fn open(schema: impl AsRef<Path>) -> Result<Self, InputError> {
        read_input(schema.as_ref(), str::parse)
    }

    /// Adds a product file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has no dimensions.
    pub fn open_product(self, product: impl AsRef<Path>) -> Result<Self, InputError> {
        let read = |text: &str| {
            let sizes = parse_json::<Value>(text).map(|json| DIMENSIONS.map(|key| json["dimensions"][key].as_f64()))?;
            sizes.iter().any(Option::is_some).then_some(sizes).ok_or_else(|| InputError("it has no dimensions".into()))
        };
        Ok(Self { product: Some(read_input(product.as_ref(), read)?), ..self })
    }

    /// `None` if it is switched off.
    pub(super) fn number(&self, at: &str) -> Option<f64> {
        let default = DEFAULTS.iter().find(|(name, _)| *name == at).map(|(_, value)| *value);
        let stated = self.schema.pointer(at);
        stated.map_or(default, setting).filter(|number| *number >= 0.0 && stated != Some(&Value::Bool(false)))
    }

    pub(super) fn is_on(&self, at: &str) -> bool {
        self.number(at).is_some_and(|number| number != 0.0)
    }

    pub(super) fn range(&self, at: &str) -> [Option<f64>; 2] {
        ["minimum", "maximum"].map(|side| self.number(&format!("{at}/{side}")))
    }

    /// The side of the grid on which islands must be a pixel apart.
    pub(super) fn gutter_resolution(&self) -> Option<usize> {
        let side = |size: usize| {
            self.number(&format!("/uvs/gutterWidth/resolution{size}"))
                .filter(|it| *it > 0.0)
                .map(|gutter| size as f64 / gutter)
        };
        [256, 512, 1024, 2048, 4096]
            .into_iter()
            .filter_map(side)
            .reduce(f64::min)
            .map(|side| (side as usize).clamp(1, 4096))
    }
}

/// Parses a schema.
impl FromStr for Requirements {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let schema = Value::Object(parse_json(text)?);
        check_types(&schema, "").map(|()| Self { schema, product: None })
    }
}
