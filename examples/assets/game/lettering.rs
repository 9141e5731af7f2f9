//! Text as flat strokes, for signs.

use gltf_authoring::Shape;
use gltf_runtime::glam::{Quat, Vec2};

/// Each glyph's strokes, as the X and Y digits of points on a grid that is 4 wide and 6 high.
const GLYPHS: [(char, &str); 27] = [
    ('A', "002640 1232"),
    ('B', "00063645443303 3342413000"),
    ('C', "4536160501103041"),
    ('D', "00062644422000"),
    ('E', "46060040 0333"),
    ('F', "460600 0333"),
    ('G', "45361605011030414323"),
    ('H', "0006 4046 0343"),
    ('I', "2026 1030 1636"),
    ('J', "4641301001"),
    ('K', "0006 4603 0340"),
    ('L', "060040"),
    ('M', "0006234640"),
    ('N', "00064046"),
    ('O', "100105163645413010"),
    ('P', "00063645443303"),
    ('R', "00063645443303 2340"),
    ('S', "453616050413334241301001"),
    ('T', "2026 0646"),
    ('U', "060110304146"),
    ('V', "062046"),
    ('W', "0610233046"),
    ('Y', "062346 2320"),
    ('5', "460603334241301001"),
    ('9', "43130405163645413010"),
    (':', "2121 2424"),
    ('!', "2020 2226"),
];

/// In cells of that grid.
const ADVANCE: Vec2 = Vec2::new(6.0, 10.0);
const STROKE: f32 = 1.0;

/// Centred lines of capitals that face +Z and are `height` metres high, with the width and height of them all.
pub fn lettering(lines: &[&str], height: f32) -> (Shape, [f32; 2]) {
    let (mut text, cell) = (Shape::default(), height / 6.0);
    for (row, line) in lines.iter().enumerate() {
        for (column, letter) in line.chars().enumerate().filter(|(_, letter)| *letter != ' ') {
            let (_, strokes) = GLYPHS.iter().find(|(glyph, _)| *glyph == letter).expect("a letter that has a glyph");
            let place =
                Vec2::new(column as f32 - (line.len() - 1) as f32 / 2.0, (lines.len() - 1) as f32 / 2.0 - row as f32);
            let corner = place * ADVANCE - Vec2::new(2.0, 3.0);
            for stroke in strokes.split_whitespace() {
                let point = |digits: &[u8; 2]| corner + Vec2::from(digits.map(|digit| f32::from(digit - b'0')));
                let points: Vec<_> = stroke.as_bytes().as_chunks().0.iter().map(point).collect();
                for ends in points.windows(2) {
                    let (along, middle) = (ends[1] - ends[0], ends[0].midpoint(ends[1]) * cell);
                    let bar = Shape::quad((along.length() + 0.8 * STROKE) * cell, STROKE * cell);
                    text = text.with(bar.turned(Quat::from_rotation_z(along.to_angle())).at(middle.extend(0.0).into()));
                }
            }
        }
    }
    let widest = lines.iter().map(|line| line.len()).max().unwrap_or(0);
    (text, ((Vec2::new(widest as f32, lines.len() as f32) * ADVANCE - Vec2::new(2.0, 4.0)) * cell).into())
}
