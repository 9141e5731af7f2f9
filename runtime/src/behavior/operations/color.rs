//! Conversions between linear BT.709 and OkLCh, with the specification's matrices. Nothing is clamped.

use glam::DVec3;

use super::catalog::Catalog;

type Rows = [[f64; 3]; 3];

const RGB_TO_CONES: Rows = [
    [0.4122214708, 0.5363325363, 0.0514459929],
    [0.2119034982, 0.6806995451, 0.1073969566],
    [0.0883024619, 0.2817188376, 0.6299787005],
];
const CONES_TO_LAB: Rows = [
    [0.2104542553, 0.7936177850, -0.0040720468],
    [1.9779984951, -2.4285922050, 0.4505937099],
    [0.0259040371, 0.7827717662, -0.8086757660],
];
const LAB_TO_CONES: Rows =
    [[1.0, 0.3963377774, 0.2158037573], [1.0, -0.1055613458, -0.0638541728], [1.0, -0.0894841775, -1.2914855480]];
const CONES_TO_RGB: Rows = [
    [4.0767416621, -3.3077115913, 0.2309699292],
    [-1.2684380046, 2.6097574011, -0.3413193965],
    [-0.0041960863, -0.7034186147, 1.7076147010],
];

pub(super) fn define(ops: &mut Catalog) {
    const RGB: &[&str] = &["r", "g", "b"];
    const LCH: &[&str] = &["l", "c", "h"];
    ops.function("math/rgbToOkLCh", RGB, LCH, |(r, g, b)| {
        let [lightness, a, b] = multiply(CONES_TO_LAB, multiply(RGB_TO_CONES, [r, g, b]).map(f64::cbrt));
        (lightness, (a * a + b * b).sqrt(), b.atan2(a))
    });
    ops.function("math/rgbFromOkLCh", LCH, RGB, |(lightness, chroma, hue): (f64, f64, f64)| {
        let cones = multiply(LAB_TO_CONES, [lightness, chroma * hue.cos(), chroma * hue.sin()]);
        let [r, g, b] = multiply(CONES_TO_RGB, cones.map(|cone| cone * cone * cone));
        (r, g, b)
    });
}

fn multiply(rows: Rows, column: [f64; 3]) -> [f64; 3] {
    rows.map(|row| DVec3::from(row).dot(column.into()))
}
