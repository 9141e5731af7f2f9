//! The alpha mode MASK, from near and far.

use image::ImageFormat;
use serde_json::json;

use super::*;

const TEXELS: u32 = 1024;

/// A square that fills the picture, with 16 × 16 texels to a pixel.
fn card(alpha_at: impl Fn(u32, u32) -> u8, cutoff: f64) -> Gltf {
    let texels: Vec<_> = (0..TEXELS * TEXELS).map(|at| [255, 255, 255, alpha_at(at % TEXELS, at / TEXELS)]).collect();
    let mut gltf = wall(matte(1.0));
    let texture = gltf.texture(&encode(TEXELS, &texels, ImageFormat::Png), "image/png");
    let material = &mut gltf.json["materials"][0];
    material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": texture });
    (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), cutoff.into());
    gltf
}

/// Squares of 4 texels, in rows that no mip lines up with. They cover 16 of every 49 texels.
fn leaves(x: u32, y: u32) -> u8 {
    if x % 7 < 4 && y % 7 < 4 { 255 } else { 0 }
}

fn coverage(picture: &Picture) -> f64 {
    picture.luminance.iter().map(|pixel| f64::from(pixel[3])).sum::<f64>() / f64::from(SIDE * SIDE)
}

#[test]
fn small_leaves_and_small_holes_keep_their_share_from_afar() {
    let Some(mut studio) = Studio::dark() else { return };
    for (gltf, share) in [(card(leaves, 0.5), 16.0 / 49.0), (card(|x, y| !leaves(x, y), 0.5), 33.0 / 49.0)] {
        for msaa in [true, false] {
            studio.settings().msaa = msaa;
            assert_within(0.1, coverage(&studio.shoot(&gltf)), share);
        }
    }
}

#[test]
fn an_even_alpha_is_all_or_nothing_from_afar() {
    let Some(mut studio) = Studio::dark() else { return };
    assert_eq!([0.35, 0.45].map(|cutoff| coverage(&studio.shoot(&card(|_, _| 102, cutoff)))), [1.0, 0.0]);
}

#[test]
fn small_leaves_stop_their_share_of_the_sun() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = card(leaves, 0.5);
    // The card is behind the camera, and holds its texture 8 × 8 times.
    gltf.json["nodes"][0]["translation"] = json!([0, 0, 11]);
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] =
        json!({ "KHR_texture_transform": { "scale": [8, 8] } });
    put(&mut gltf, &Shape::quad(2.0, 2.0), matte(1.0), [0.0; 3]);
    shine(&mut gltf, json!({ "type": "directional" }), 0.0);
    let [shaded, open] = [true, false].map(|shadows| {
        studio.settings().shadows = shadows;
        studio.shoot(&gltf).luminance.iter().map(|pixel| f64::from(pixel[1])).sum::<f64>()
    });
    assert_within(0.1, shaded / open, 33.0 / 49.0);
}
