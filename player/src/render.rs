//! `player render`.

use std::time::{Duration, Instant};

use anyhow::bail;
use gltf_runtime::render::{Gpu, Renderer};
use gltf_runtime::scenario::Action;
use gltf_runtime::wgpu;
use image::ImageFormat;
use serde_json::json;

use crate::cli::RenderArgs;
use crate::picture::offscreen_target;
use crate::report::{Report, milliseconds};
use crate::session::Session;
use crate::{Verdict, files, terminal};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// The program `began` at that instant.
pub fn run(args: &RenderArgs, began: Instant) -> anyhow::Result<Verdict> {
    let [width, height] = args.picture.size;
    let Ok(format @ (ImageFormat::Png | ImageFormat::OpenExr)) = ImageFormat::from_path(&args.output) else {
        bail!("cannot write {}: the name must end in .png or .exr", args.output.display());
    };
    if let Some([x, y]) = args.probe.iter().find(|[x, y]| *x >= width || *y >= height) {
        bail!("--probe {x},{y} lies outside the picture of {width}x{height}");
    }
    args.report.check_save_path(&args.scene)?;
    let settings = args.picture.settings()?;
    let mut session = Session::open_headless(&args.scene, args.picture.aspect_ratio(), None)?;
    session.stage.act(Action::AspectRatio(args.picture.aspect_ratio()))?;
    let outcome = session.run(&args.scene, 0);

    let gpu = Gpu::headless()?;
    let mut renderer = Renderer::new(&gpu.device, &gpu.queue, FORMAT);
    *renderer.settings_mut() = settings;
    let picture = renderer.capture(session.runtime(), &session.view(), width, height)?;
    let first_frame = began.elapsed();
    session.report_drawing_problems(&mut renderer);

    let mut report = Report::new(&session, &args.report, &outcome)?;
    files::write_picture(&args.output, &picture, format)?;
    session.save_if_asked(&args.report)?;
    let probes: Vec<_> = args.probe.iter().filter_map(|[x, y]| picture.probe(*x, *y)).collect();
    let frame_time = time_frames(&mut session, &mut renderer, &gpu, args)?;
    report.0["ev100"] = json!(picture.ev100);
    report.0["probes"] = json!(probes);
    report.0["drawCalls"] = json!(picture.stats.draw_calls);
    report.0["timing"]["firstFrameMs"] = json!(milliseconds(first_frame));
    report.0["timing"]["frameMs"] = json!(frame_time.map(milliseconds));

    let verdict = report.print(&args.report);
    if !args.report.json {
        for ([x, y], [r, g, b]) in args.probe.iter().zip(probes) {
            terminal::line(format_args!("probe {x},{y} = [{r}, {g}, {b}] cd/m²"));
        }
        if let Some(time) = frame_time {
            terminal::line(format_args!("median frame: {:.2} ms", milliseconds(time)));
        }
        terminal::line(format_args!("wrote {} at EV100 {:.2}", args.output.display(), picture.ev100));
    }
    Ok(verdict)
}

/// The median time to tick, draw and wait for the GPU.
fn time_frames(
    session: &mut Session,
    renderer: &mut Renderer,
    gpu: &Gpu,
    args: &RenderArgs,
) -> anyhow::Result<Option<Duration>> {
    if args.frames == 0 {
        return Ok(None);
    }
    let target = offscreen_target(gpu, args.picture.size, FORMAT);
    let mut times = Vec::new();
    for _ in 0..args.frames {
        let began = Instant::now();
        session.stage.tick();
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        renderer.render(session.runtime(), &session.view(), &mut encoder, &target);
        gpu.queue.submit([encoder.finish()]);
        gpu.device.poll(wgpu::PollType::wait_indefinitely())?;
        gpu.check()?;
        times.push(began.elapsed());
    }
    times.sort();
    Ok(Some(times[times.len() / 2]))
}
