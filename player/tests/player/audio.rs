//! Sound from the command line, and on a device.

use std::path::Path;

use gltf_authoring::{Gltf, Graph, corpus, tone};
use serde_json::json;

use crate::support::Folder;

/// The loudest sample of `out.wav`, from 0 to 1, and its length in frames.
fn peak_and_length(folder: &Folder) -> (f64, u32) {
    let mut wav = hound::WavReader::open(folder.path("out.wav")).unwrap();
    assert_eq!((wav.spec().channels, wav.spec().sample_rate, wav.spec().bits_per_sample), (2, 48_000, 16));
    (wav.samples::<i16>().map(|sample| f64::from(sample.unwrap()).abs() / 32_768.0).fold(0.0, f64::max), wav.duration())
}

/// A tone that is long enough to stream.
fn radio() -> Vec<u8> {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[440.0], 8000, 12.0));
    gltf.speaker(json!({ "audio": 0, "autoplay": true, "loop": true }), json!({ "type": "global" }), [0.0; 3]);
    let graph = Graph::new();
    graph
        .node("event/onTick")
        .then(graph.node("flow/throttle").input("duration", 0.2))
        .flow("out", graph.log("running"));
    gltf.graph(&graph).to_glb()
}

#[test]
fn sim_writes_the_same_wav_twice_and_the_same_hash_without_one() {
    let folder = Folder::new();
    folder.write("radio.glb", radio());
    let hashes = ["--wav out.wav", "--wav again.wav", ""]
        .map(|flags| folder.run(&format!("sim radio.glb --json {flags}")).expect_status(0).json()["stateHash"].clone());
    assert!(hashes[0] == hashes[1] && hashes[0] == hashes[2]);
    assert!(std::fs::read(folder.path("out.wav")).unwrap() == std::fs::read(folder.path("again.wav")).unwrap());
    let (peak, length) = peak_and_length(&folder);
    assert!((peak - 0.5).abs() < 0.01 && length == 48_000);
}

#[test]
fn spatial_and_doppler_each_change_the_wav_and_a_save_keeps_them() {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    gltf.audio(&tone(&[440.0], 8000, 0.5));
    gltf.speaker(json!({ "audio": 0, "autoplay": true }), json!({ "type": "positional" }), [0.0; 3]);
    let flight = gltf.animation("Flight");
    gltf.channel(flight, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[3.0, 0.0, 1.0], [-9.0, 0.0, 1.0]]);
    folder.write("bee.glb", gltf.to_glb());
    let heard = |flags: &str| {
        folder.run(&format!("sim bee.glb --eye 0,0,0 --target 0,0,-1 --wav out.wav {flags}")).expect_status(0);
        let wav = std::fs::read(folder.path("out.wav")).unwrap();
        wav[wav.len() - 3200..].to_vec()
    };
    let plain = heard("--ticks 9");
    assert!(plain == heard("--ticks 9 --spatial pan --doppler 0"));
    for flag in ["--spatial hrtf", "--doppler 1"] {
        let changed = heard(&format!("--ticks 9 {flag}"));
        heard(&format!("--ticks 6 {flag} --save half.save"));
        assert!(changed != plain && changed == heard("--ticks 3 --load half.save"), "{flag}");
    }
    for flag in ["--spatial stereo", "--doppler=-1", "--doppler NaN"] {
        folder.run(&format!("sim bee.glb {flag}")).expect_status(2);
    }
}

#[test]
fn the_sample_files_are_audible_and_a_click_starts_the_playgrounds_sound() {
    let folder = Folder::new();
    let peak = |words: &str, scene: &Path| {
        folder.run_on(&format!("sim --wav out.wav --time 3 {words}"), &[scene]).expect_status(0);
        peak_and_length(&folder).0
    };
    let scenes = [
        "audio/OMI_audio_emitter-simple/OMI_audio_emitter-simple.gltf",
        "audio/talking_sphere/talking_sphere.gltf",
        "omi/KHR_audio_emitter/boom_box/boom_box.gltf",
    ];
    scenes.into_iter().filter_map(corpus).for_each(|scene| assert!(peak("", &scene) > 0.02, "{scene:?}"));

    let Some(playground) = corpus("audio/gltf-studio-playground/playground.glb") else { return };
    folder.write("click.toml", "steps = [{ ticks = 5 }, { select = 3 }, { ticks = 1 }, { expect_playing = 0 }]");
    assert!(peak("", &playground) == 0.0 && peak("--scenario click.toml", &playground) > 0.02);
}

/// These run the window, with ALSA's default device set by a file of their own.
#[cfg(target_os = "linux")]
mod device {
    use std::io::Read;

    use super::*;
    use crate::desktop::Desktop;

    fn open(alsa: impl Fn(&Folder) -> String) -> Option<(Folder, Desktop)> {
        let folder = Folder::with_gpu()?;
        folder.write("radio.glb", radio()).write(crate::support::ALSA_CONFIGURATION, alsa(&folder));
        let desktop = Desktop::open(&folder, "radio.glb --size 64x64")?;
        Some((folder, desktop))
    }

    fn expect_one_warning_and_to_carry_on(desktop: Desktop) {
        desktop.wait_for("warning: the sound device is not available");
        (0..3).for_each(|_| assert_eq!(desktop.wait_for_any(&["log: ", "warning: "]), "running"));
        let window = desktop.xdotool("search --sync --name radio.glb");
        desktop.quit(&window);
    }

    #[test]
    fn a_long_clip_streams_to_it_and_the_player_outlives_it() {
        // The null device takes samples as fast as they come, so a pipe sets the pace.
        let Some((folder, desktop)) = open(|folder| {
            assert!(std::process::Command::new("mkfifo").arg(folder.path("speaker")).status().unwrap().success());
            format!(
                "pcm.!default {{ type file; slave.pcm {{ type null }}; file {:?}; format raw }}",
                folder.path("speaker")
            )
        }) else {
            return;
        };
        let mut speaker = std::fs::File::open(folder.path("speaker")).unwrap();
        let mut tenths = (0..2000).map(|_| {
            let mut frames = vec![[0f32; 2]; 4800];
            std::thread::sleep(std::time::Duration::from_millis(50));
            speaker.read_exact(bytemuck::cast_slice_mut(&mut frames)).unwrap();
            let cycles = frames.windows(2).filter(|pair| pair[0][0] < 0.0 && pair[1][0] >= 0.0).count();
            (cycles, frames.iter().map(|frame| frame[1]).fold(0.0, f32::max))
        });
        assert!(tenths.any(|(cycles, peak)| cycles == 44 && (peak - 0.5).abs() < 0.01));
        drop(speaker);
        expect_one_warning_and_to_carry_on(desktop);
    }

    #[test]
    fn with_none_the_player_says_so_once() {
        open(|_| String::new()).into_iter().for_each(|(_folder, desktop)| expect_one_warning_and_to_carry_on(desktop));
    }
}
