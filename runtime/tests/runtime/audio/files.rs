//! Codecs, bad clips and earlier forms.
//!
//! `tones/tone.*` are half a second of 440 Hz at half scale, through LAME, oggenc, opusenc and mkvmerge.
//! `uneven.webm` is 20,741 frames of it through ffmpeg. `surround.opus` has that on the front left of six channels.

use gltf_runtime::Loader;

use super::*;
use crate::support::load_with;

fn playing(encoded: &[u8]) -> Played {
    let mut gltf = Gltf::new();
    gltf.audio(encoded);
    gltf.speaker(looping(), global(), [0.0; 3]);
    hear(&gltf)
}

#[test]
fn each_codec_plays_at_its_level_for_its_exact_length() {
    let clips: [(&str, &[u8]); 4] = [
        ("mp3", include_bytes!("tones/tone.mp3")),
        ("ogg", include_bytes!("tones/tone.ogg")),
        ("opus", include_bytes!("tones/tone.opus")),
        ("webm", include_bytes!("tones/tone.webm")),
    ];
    for (name, encoded) in clips {
        let mut played = playing(encoded);
        assert_eq!(played.runtime.sound_status(played.instance, 0).unwrap().duration, 0.5, "{name}");
        // Across four loops: a gap or an overlap would put them out of phase. LAME scales by 0.95.
        assert_near(level(&played.listen(120), 440.0), [0.98; 2], 0.04);
    }
}

#[test]
fn opus_in_webm_starts_and_ends_on_the_frame() {
    let mut played = playing(include_bytes!("tones/uneven.webm"));
    assert_eq!(played.runtime.sound_status(played.instance, 0).unwrap().duration, 20_741.0 / RATE);
    let frames = played.listen(40);
    for at in (1000..1100).chain(21_741..21_841) {
        let expected = TONE_LEVEL * (TAU * 440.0 * (at % 20_741) as f64 / RATE).sin();
        assert_near([f64::from(frames[at][0])], [expected], 0.02);
    }
}

#[test]
fn more_than_two_channels_are_mixed_down() {
    let frames = playing(&tone(&[200.0, 300.0, 400.0, 50.0, 600.0, 700.0], 48_000, 0.5)).heard_at(0.25).listen(6);
    let (full, half) = (0.25, 0.25 * FRAC_1_SQRT_2);
    for (hertz, expected) in [
        (200.0, [full, 0.0]),
        (300.0, [0.0, full]),
        (400.0, [half; 2]),
        (50.0, [0.0; 2]),
        (600.0, [half, 0.0]),
        (700.0, [0.0, half]),
    ] {
        assert_level(&frames, hertz, expected);
    }
    assert_level(&playing(include_bytes!("tones/surround.opus")).listen(24), 440.0, [1.0, 0.0]);
}

impl Played {
    fn heard_at(mut self, volume: f64) -> Self {
        self.runtime.set_master_volume(volume);
        self
    }
}

#[test]
fn a_clip_that_does_not_decode_is_named_and_its_fallback_and_the_rest_play() {
    let mut gltf = speaker(looping(), global(), [0.0; 3]);
    let bad = gltf.audio(b"not a sound at all");
    let missing = gltf.add("extensions/KHR_audio_emitter/audio", json!({ "uri": "missing.mp3" }));
    let good = gltf.audio(&tone(&[1000.0], 48_000, 0.5));
    gltf.json["extensions"]["KHR_audio_emitter"]["sources"][0]["extensions"] =
        json!({ "OMI_audio_opus": { "audio": bad } });
    gltf.speaker(json!({ "audio": missing, "autoplay": true }), global(), [0.0; 3]);
    gltf.speaker(
        json!({ "audio": 0, "autoplay": true, "extensions": { "OMI_audio_ogg_vorbis": { "audio": good } } }),
        global(),
        [0.0; 3],
    );
    let asset = load_with(&Loader::new(), &gltf).unwrap();
    let pointers: Vec<_> = asset.warnings().iter().map(|warning| warning.pointer.as_str()).collect();
    assert_eq!(pointers, ["/extensions/KHR_audio_emitter/audio/2/uri", "/extensions/KHR_audio_emitter/audio/1"]);
    let frames = Played::of(&asset).heard().listen(6);
    for hertz in [440.0, 1000.0] {
        assert_level(&frames, hertz, [1.0; 2]);
    }
}

#[test]
fn a_clip_that_is_cut_short_or_damaged_never_panics() {
    let clips: [&[u8]; 5] = [
        include_bytes!("tones/tone.mp3"),
        include_bytes!("tones/tone.ogg"),
        include_bytes!("tones/tone.opus"),
        include_bytes!("tones/tone.webm"),
        &tone(&[440.0], 8000, 0.1),
    ];
    for (whole, at) in
        clips.iter().flat_map(|clip| (1..60).chain((60..clip.len()).step_by(97)).map(move |at| (clip, at)))
    {
        let damaged = |byte| [&whole[..at], &[byte; 2], &whole[(at + 2).min(whole.len())..]].concat();
        for encoded in [whole[..at].to_vec(), damaged(0), damaged(0xFF)] {
            let mut gltf = Gltf::new();
            gltf.audio(&encoded);
            gltf.speaker(looping(), global(), [0.0; 3]);
            let frames = Played::of(&load_with(&Loader::new(), &gltf).unwrap()).heard().listen(1);
            assert!(frames.len() == 800 && frames.as_flattened().iter().all(|sample| sample.abs() <= 1.0));
        }
    }
}

#[test]
fn a_clip_is_decoded_once_when_it_is_heard_and_freed_with_its_last_user() {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[440.0], 48_000, 10.0));
    for _ in 0..3 {
        gltf.speaker(looping(), global(), [0.0; 3]);
    }
    let asset = crate::support::load(&gltf);
    let mut played = Played::of(&asset);
    played.runtime.spawn(&asset).unwrap();
    // As a multiple of the decoded clip.
    let kept = |played: &mut Played| {
        (allocation_counter::measure(|| _ = played.ticks(2)).bytes_current as f64 / 1.92e6).floor()
    };
    assert_eq!(kept(&mut played), 0.0);
    let mut played = played.heard().heard_at(0.0);
    assert_eq!(kept(&mut played), 0.0);
    let mut played = played.heard_at(1.0);
    assert_eq!(kept(&mut played), 1.0);

    drop(asset);
    let freed = allocation_counter::measure(|| {
        for instance in played.runtime.instances().collect::<Vec<_>>() {
            played.runtime.despawn(instance).unwrap();
        }
        played.ticks(4);
    });
    assert!(freed.bytes_current < -1_920_000, "despawning freed only {} bytes", -freed.bytes_current);
}

#[test]
fn the_extension_is_read_at_each_of_its_ages() {
    let uri = "data:audio/wav;base64,".to_owned()
        + &base64::Engine::encode(&base64::engine::general_purpose::STANDARD, tone(&[440.0], 8000, 0.05));
    let first = json!({
        "audioSources": [{ "uri": uri }],
        "audioEmitters": [{ "type": "positional", "source": 0, "playing": true, "loop": true, "refDistance": 2 }],
    });
    let second = json!({
        "audio": [{ "uri": uri }],
        "sources": [{ "audio": 0, "autoPlay": true, "loop": true }],
        "emitters": [{ "type": "positional", "sources": [0], "refDistance": 2 }],
    });
    for (name, document, key) in [
        ("OMI_audio_emitter", first, "audioEmitter"),
        ("KHR_audio", second.clone(), "emitter"),
        ("KHR_audio_emitter", second, "emitter"),
    ] {
        let mut gltf = Gltf::new();
        gltf.json["extensions"] = json!({ name: document });
        gltf.json["extensionsRequired"] = json!([name]);
        gltf.root(json!({ "translation": [4, 0, 0], "extensions": { name: { key: 0 } } }));
        let asset = load_with(&Loader::new(), &gltf).unwrap();
        assert_eq!(asset.warnings().len(), 1);
        assert_level(&Played::of(&asset).heard().listen(6), 440.0, [0.0, 0.5]);
    }
}
