//! `player render`.

use std::time::{Duration, Instant};

use anyhow::bail;
use gltf_runtime::render::{FrameStats, Gpu, Renderer};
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
    let frames = time_frames(&mut session, &mut renderer, &gpu, args)?;
    let frame_time = median(frames.iter().map(|frame| frame.time));
    let cpu_times = frames.iter().map(|frame| frame.stats.cpu_time);
    let (cpu_time, worst_cpu_time) = (median(cpu_times.clone()), cpu_times.max());
    report.0["ev100"] = json!(picture.ev100);
    report.0["probes"] = json!(probes);
    report.0["drawCalls"] = json!(picture.stats.draw_calls);
    report.0["timing"]["firstFrameMs"] = json!(milliseconds(first_frame));
    report.0["timing"]["frameMs"] = json!(frame_time.map(milliseconds));
    report.0["timing"]["cpuFrameMs"] = json!(cpu_time.map(milliseconds));
    report.0["timing"]["worstCpuFrameMs"] = json!(worst_cpu_time.map(milliseconds));
    report.0["frameStats"] = json!(totals(&frames));

    let verdict = report.print(&args.report);
    if !args.report.json {
        for ([x, y], [r, g, b]) in args.probe.iter().zip(probes) {
            terminal::line(format_args!("probe {x},{y} = [{r}, {g}, {b}] cd/m²"));
        }
        if let Some(time) = frame_time {
            terminal::line(format_args!("median frame: {:.2} ms", milliseconds(time)));
        }
        if let Some((median, worst)) = cpu_time.zip(worst_cpu_time) {
            let [median, worst] = [median, worst].map(milliseconds);
            terminal::line(format_args!("CPU time to record a frame: median {median:.2} ms, worst {worst:.2} ms"));
        }
        terminal::line(format_args!("wrote {} at EV100 {:.2}", args.output.display(), picture.ev100));
    }
    Ok(verdict)
}

struct Frame {
    /// To tick, draw and wait for the GPU.
    time: Duration,
    stats: FrameStats,
}

fn time_frames(
    session: &mut Session,
    renderer: &mut Renderer,
    gpu: &Gpu,
    args: &RenderArgs,
) -> anyhow::Result<Vec<Frame>> {
    if args.frames == 0 {
        return Ok(Vec::new());
    }
    for preparation in session.prepare(renderer) {
        preparation.wait(renderer);
    }
    let target = offscreen_target(gpu, args.picture.size, FORMAT);
    let mut frames = Vec::new();
    for _ in 0..args.frames {
        let began = Instant::now();
        session.stage.tick();
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let stats = renderer.render(session.runtime(), &session.view(), &mut encoder, &target);
        gpu.queue.submit([encoder.finish()]);
        gpu.device.poll(wgpu::PollType::wait_indefinitely())?;
        gpu.check()?;
        frames.push(Frame { time: began.elapsed(), stats });
    }
    Ok(frames)
}

fn median(times: impl Iterator<Item = Duration>) -> Option<Duration> {
    let mut times: Vec<_> = times.collect();
    times.sort();
    times.get(times.len() / 2).copied()
}

fn totals(frames: &[Frame]) -> Option<serde_json::Value> {
    let total = |count: fn(&FrameStats) -> usize| frames.iter().map(|frame| count(&frame.stats) as u64).sum::<u64>();
    (!frames.is_empty()).then(|| {
        json!({
            "draws": total(|stats| stats.draws),
            "uploadedBytes": total(|stats| stats.uploaded_bytes),
            "shadowViews": total(|stats| stats.shadow_views),
            "pipelinesCreated": total(|stats| stats.pipelines_created),
        })
    })
}
