// Turns the meter's picture into an exposure, without leaving the GPU.

struct Metering {
    // The illuminance that a reading of 1 stands for, in lux.
    reference: f32,
    // The reading to use if nothing is lit; 0 keeps the exposure as it is.
    fallback: f32,
    // The share of the way to the metered exposure to go in this frame.
    adaptation: f32,
}

struct Exposure {
    scale: f32,
    stops: f32,
}

@group(0) @binding(0) var<uniform> metering: Metering;
@group(0) @binding(1) var readings: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> exposure: Exposure;

const BINS = 128u;
// The histogram spans this many stops, centred on the reference. Readings beyond it keep their value.
const SPAN = 32.0;
const FIXED_POINT = 2048.0;

// The readings between these two ranks are exposed as white. The darker ones are shadow and fill,
// and the brightest are the hot spots right beside a lamp.
const BAND = vec2f(0.7, 0.97);

var<workgroup> counts: array<atomic<u32>, BINS>;
// Each bin's sum of stops, so that the result does not move in steps.
var<workgroup> sums: array<atomic<i32>, BINS>;

@compute @workgroup_size(8, 8)
fn expose(@builtin(local_invocation_id) thread: vec3u) {
    let size = textureDimensions(readings);
    for (var y = thread.y; y < size.y; y += 8u) {
        for (var x = thread.x; x < size.x; x += 8u) {
            let reading = textureLoad(readings, vec2u(x, y), 0).r;
            if reading > 0.0 {
                let stops = clamp(log2(reading), -60.0, 60.0);
                let bin = u32(clamp((stops / SPAN + 0.5) * f32(BINS), 0.0, f32(BINS - 1u)));
                atomicAdd(&counts[bin], 1u);
                atomicAdd(&sums[bin], i32(round(stops * FIXED_POINT)));
            }
        }
    }
    workgroupBarrier();
    if any(thread.xy != vec2u(0u)) {
        return;
    }

    var total = 0.0;
    for (var bin = 0u; bin < BINS; bin++) {
        total += f32(atomicLoad(&counts[bin]));
    }
    if total == 0.0 && metering.fallback == 0.0 {
        return;
    }
    let band = BAND * total;
    var below = 0.0;
    var sum = 0.0;
    for (var bin = 0u; bin < BINS; bin++) {
        let count = f32(atomicLoad(&counts[bin]));
        let within = min(below + count, band.y) - max(below, band.x);
        if within > 0.0 {
            sum += within * f32(atomicLoad(&sums[bin])) / (count * FIXED_POINT);
        }
        below += count;
    }
    let metered = select(log2(metering.fallback), sum / (band.y - band.x), total > 0.0);

    // A white matte surface under E lux has a luminance of E ÷ π. Going part of the way never overshoots.
    let wanted = log2(PI / metering.reference) - metered;
    exposure.stops = mix(exposure.stops, wanted, metering.adaptation);
    exposure.scale = exp2(exposure.stops);
}
