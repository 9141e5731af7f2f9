//! Quality presets and the render scale.

use gltf_runtime::render::Quality;

use super::*;

#[test]
fn the_best_preset_is_the_default_and_none_touches_the_look() {
    let mut settings = Settings::default();
    (settings.exposure, settings.render_scale) = (Exposure::Ev100(3.0), 0.6);
    let before = settings.clone();
    settings.set_quality(Quality::Lowest);
    assert!(!(settings.shadows || settings.msaa || settings.bloom || settings.ambient_occlusion));
    settings.set_quality(Quality::default());
    assert_eq!(settings, before);
}

#[test]
fn a_scaled_frame_looks_like_the_full_one() {
    let Some(mut studio) = Studio::new() else { return };
    studio.settings().background = Background::Auto;
    studio.view = View::look_at([0.0, 2.0, 6.0], [0.0; 3]);
    let played = Played::new(&super::pictures::lamps());
    for quality in [Quality::Low, Quality::High] {
        studio.settings().set_quality(quality);
        let [full, scaled @ ..] = [1.0, 0.77, 0.5].map(|scale| {
            studio.settings().render_scale = scale;
            studio.renderer.reset_exposure();
            studio.renderer.capture(&played.runtime, &studio.view, 161, 120).unwrap()
        });
        for scaled in scaled {
            let difference = mean_difference(&full.pixels, &scaled.pixels);
            assert!(difference > 0.0 && difference < 3.0, "{quality:?}: {difference}");
            assert!((full.ev100 - scaled.ev100).abs() < 0.1);
        }
    }
}

#[test]
fn upscaling_keeps_unlit_colours_exact_and_edges_sharp_smooth_and_free_of_halos() {
    let Some(mut studio) = Studio::dark() else { return };
    let settings = studio.settings();
    (settings.tone_mapper, settings.background) = (ToneMapper::Aces, Background::Color([40; 3]));
    (settings.msaa, settings.render_scale) = (false, 0.5);
    let mut gltf = Gltf::new();
    // Its left edge crosses the middle of the frame at a slant.
    let node = put(&mut gltf, &Shape::quad(8.0, 8.0), unlit([0.5, 0.5, 0.5, 1.0]), [4.2, 0.0, 0.0]);
    gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_z(0.3).to_array());
    let picture = studio.shoot(&gltf);

    let rows = picture.pixels.chunks(SIDE as usize).map(|row| row.iter().map(|pixel| pixel[0]).collect::<Vec<_>>());
    let mut edges = Vec::new();
    for row in rows.skip(4).take(56) {
        assert!(row.is_sorted() && (row[0], row[63]) == (40, 188), "{row:?}");
        assert!(row.iter().filter(|value| (55..174).contains(*value)).count() <= 4, "{row:?}");
        edges.push(row.iter().map(|value| f64::from(188 - value) / 148.0).sum::<f64>());
    }
    // It moves 0.31 pixels in a row. Unsmoothed, it would stand still and then jump by 1 in each of two rows.
    let greatest_step = edges.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    assert!(greatest_step < 0.7, "{greatest_step}");
}

#[test]
fn probes_and_the_meter_count_in_the_targets_pixels_at_any_scale() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(1.0, 1.0), json!({ "emissiveFactor": [0.25, 0.5, 1] }), [0.5, -0.5, 0.0]);
    for scale in [0.25, 0.5, 0.81] {
        studio.settings().render_scale = scale;
        let picture = studio.shoot(&gltf);
        assert_eq!(picture.luminance.len(), picture.pixels.len());
        let lit = Some([0.25, 0.5, 1.0]);
        for (x, y, expected) in
            [(32, 32, lit), (63, 63, lit), (31, 63, Some([0.0; 3])), (63, 31, Some([0.0; 3])), (64, 0, None)]
        {
            assert_eq!(picture.probe(x, y), expected, "{x}, {y} at {scale}");
            assert_eq!(studio.renderer.meter(x, y).unwrap().map(|reading| reading.luminance), expected);
        }
        assert_eq!([8, 56].map(|x| picture.pixel(x, 56).unwrap()[3]), [0, 255]);
    }
}

#[test]
fn absurd_scales_are_clamped() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere(0.7), unlit([1.0; 4]), [0.0; 3]);
    let played = Played::new(&gltf);
    let mut at = |scale| {
        studio.settings().render_scale = scale;
        assert_eq!(studio.renderer.capture(&played.runtime, &studio.view, 1, 3).unwrap().luminance.len(), 3);
        studio.draw(&played.runtime).pixels
    };
    assert!(at(1.0) != at(0.25));
    for (absurd, clamped) in [(f64::NAN, 1.0), (f64::INFINITY, 1.0), (1e9, 1.0), (0.0, 0.25), (-1.0, 0.25)] {
        assert!(at(absurd) == at(clamped), "{absurd}");
    }
}
