//! `player sim`.

use std::io::Cursor;

use gltf_runtime::scenario::Stage;

use crate::cli::SimArgs;
use crate::report::Report;
use crate::session::Session;
use crate::{Verdict, files};

const DEFAULT_TICKS: u64 = 60;
const SAMPLE_RATE: u32 = 48_000;

pub fn run(args: &SimArgs) -> anyhow::Result<Verdict> {
    args.report.check_save_path(&args.scene)?;
    let sample_rate = args.wav.is_some().then_some(SAMPLE_RATE);
    let mut session = Session::open_headless(&args.scene, Stage::ASPECT_RATIO, sample_rate)?;
    // After any --load, whose own settings stand unless a flag is given.
    let runtime = session.stage.runtime_mut();
    runtime.set_spatialization(args.sound.spatial.unwrap_or(runtime.spatialization()));
    runtime.set_doppler_factor(args.sound.doppler.unwrap_or(runtime.doppler_factor()));
    let outcome = session.run(&args.scene, DEFAULT_TICKS);
    let report = Report::new(&session, &args.report, &outcome)?;
    if let Some(path) = &args.wav {
        files::write(path, &encode(session.stage.runtime_mut().drain_audio())?)?;
    }
    session.save_if_asked(&args.report)?;
    Ok(report.print(&args.report))
}

fn encode(frames: impl Iterator<Item = [f32; 2]>) -> hound::Result<Vec<u8>> {
    let format = hound::WavSpec {
        channels: 2,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, format)?;
    for sample in frames.flatten() {
        writer.write_sample((sample * 32_768.0).round() as i16)?;
    }
    writer.finalize()?;
    Ok(bytes.into_inner())
}
