// Ambient occlusion from the frame's own relief, by visibility bitmasks (Therrien and others, 2023).
// All its lengths are shares of the frame, so it works at any scale. It keeps nothing between frames.

struct Lens {
    // From the camera's axes to the world's.
    basis: mat3x3f,
    // Half the view's width and height: at a depth of 1, or at any depth if it is orthographic.
    extent: vec2f,
    is_orthographic: f32,
}

@group(0) @binding(0) var<uniform> lens: Lens;
@group(0) @binding(1) var relief: texture_2d<u32>;

// One pixel of the relief, and what its neighbours are found from. It is along the camera's axes.
struct Center {
    pixel: vec2i,
    size: vec2i,
    texel: vec2u,
    position: vec3f,
    normal: vec3f,
    // From a pixel to x and y at a depth of 1: a factor and a term.
    to_plane: vec4f,
    // The metres that a pixel spans there.
    pixel_metres: f32,
}

// A pixel of the relief, seen from the centre.
struct Neighbor {
    offset: vec3f,
    is_drawn: bool,
    // Its texel's second word.
    packed: u32,
}

fn spread_at(depth: f32) -> f32 {
    return mix(depth, 1.0, lens.is_orthographic);
}

fn position_at(pixel: vec2i, depth: f32, to_plane: vec4f) -> vec3f {
    return vec3f((vec2f(pixel) * to_plane.xy + to_plane.zw) * spread_at(depth), -depth);
}

fn center_at(pixel: vec2i) -> Center {
    let size = vec2i(textureDimensions(relief));
    let texel = textureLoad(relief, pixel, 0).xy;
    let depth = bitcast<f32>(texel.x);
    let step = lens.extent * vec2f(2.0, -2.0) / vec2f(size);
    let to_plane = vec4f(step, step * (0.5 - vec2f(size) / 2.0));
    let normal = direction_of(unpack4x8snorm(texel.y).xyz * lens.basis);
    return Center(pixel, size, texel, position_at(pixel, depth, to_plane), normal, to_plane, -step.y * spread_at(depth));
}

// A texel of `source` has a depth's bits, and then a word that is 0 where nothing was drawn.
fn neighbor_at(source: texture_2d<u32>, center: Center, pixel: vec2i) -> Neighbor {
    let within = clamp(pixel, vec2i(0), center.size - 1);
    let texel = textureLoad(source, within, 0);
    let position = position_at(within, bitcast<f32>(texel.x), center.to_plane);
    return Neighbor(position - center.position, texel.y != 0u && all(within == pixel), texel.y);
}

#if SEARCH
const SLICES = 2u;
const STEPS = 7u;
// As a share of the frame's height.
const REACH = 0.3;
// What rises from the surface at less than this sine is taken for its own facets.
const LEAST_RISE = 0.1;
// The frame shows only fronts. A thing is taken to be this thick for each metre that it is to the side.
const THICKNESS = 1.0;

// Within 0.01 radians.
fn arccosine(cosine: vec2f) -> vec2f {
    let size = min(abs(cosine), vec2f(1.0));
    let acute = (PI / 2.0 - 0.1566 * size) * sqrt(1.0 - size);
    return select(PI - acute, acute, cosine >= vec2f(0.0));
}

// The sectors that one neighbour hides. `side` is 1 or −1, and `offset` is in units of its distance to that side.
fn hidden_sectors(offset: vec3f, normal: vec3f, view: vec3f, middle: f32, side: f32) -> u32 {
    let toward = dot(offset, view);
    let length_squared = dot(offset, offset);
    // Of its front and of its back, from the view.
    let inverse_lengths = inverseSqrt(vec2f(length_squared, length_squared + THICKNESS * (THICKNESS - 2.0 * toward)));
    let angles = side * arccosine(vec2f(toward, toward - THICKNESS) * inverse_lengths);
    let ends = vec2u(vec2i(saturate((angles - middle) * (1.0 / PI) + 0.5) * 32.0 + 0.5));
    let below = select(~(vec2u(~0u) << ends), vec2u(~0u), ends == vec2u(32u));
    return select(0u, below.x ^ below.y, dot(offset, normal) * inverse_lengths.x > LEAST_RISE);
}

// For four groups of four sectors, at these angles from the slice's normal: the hidden weight along the view and
// sideways, the hidden weight, and the whole weight. `normal` is along the view and sideways.
fn weigh(sectors: u32, angles: vec4f, normal: vec2f) -> vec4f {
    let unit = normal * inverseSqrt(max(dot(normal, normal), 1e-12));
    let along_view = unit.x * cos(angles) - unit.y * sin(angles);
    let sideways = unit.y * cos(angles) + unit.x * sin(angles);
    let weights = (along_view * normal.x + sideways * normal.y) * abs(sideways);
    let groups = (vec4u(sectors) >> vec4u(0u, 4u, 8u, 12u)) & vec4u(15u);
    let hidden = weights * vec4f(vec4i(countOneBits(groups))) / 4.0;
    return vec4f(dot(hidden, along_view), dot(hidden, sideways), dot(hidden, vec4f(1.0)), dot(weights, vec4f(1.0)));
}

// Each pixel of a 4×4 tile searches its own slices and steps, and the blur then gathers a whole tile.
@fragment
fn shade(in: Corner) -> @location(0) vec2u {
    let center = center_at(vec2i(in.pixel.xy));
    if center.texel.y == 0u {
        return vec2u(0u);
    }
    let normal = center.normal;
    let view = select(direction_of(-center.position), vec3f(0.0, 0.0, 1.0), lens.is_orthographic != 0.0);
    let right = direction_of(cross(vec3f(0.0, 1.0, 0.0), view));
    let tile = vec2u(center.pixel) & vec2u(3u);
    let turn = (f32(((tile.x + tile.y) & 3u) * 4u + tile.x) + 0.5) / 16.0;
    let stagger = (f32((tile.y - tile.x) & 3u) + fract(turn * 4.0)) / 4.0;
    // Each step reaches this many times further than the last.
    let growth = pow(REACH * f32(center.size.y), 1.0 / f32(STEPS));
    let first_reach = pow(growth, stagger);

    var blocked = vec4f(0.0);
    var total = 1e-6;
    var slice = 0u;
    loop {
        let around = (f32(slice) + turn) * PI / f32(SLICES);
        let sideways = right * cos(around) + cross(view, right) * sin(around);
        let on_screen = normalize(sideways.xy - view.xy / view.z * sideways.z) * vec2f(1.0, -1.0);
        // The slice's 32 sectors span the half circle about the normal's angle from the view.
        let in_slice = vec2f(dot(normal, view), dot(normal, sideways));
        let middle = atan2(in_slice.y, in_slice.x);
        var sectors = 0u;
        var reach = first_reach;
        var steps = 0u;
        loop {
            let step = vec2i(round(on_screen * (1.0 + reach)));
            let scale = 1.0 / ((1.0 + reach) * center.pixel_metres);
            let ahead = neighbor_at(relief, center, center.pixel + step);
            let behind = neighbor_at(relief, center, center.pixel - step);
            sectors |= select(0u, hidden_sectors(ahead.offset * scale, normal, view, middle, 1.0), ahead.is_drawn);
            sectors |= select(0u, hidden_sectors(behind.offset * scale, normal, view, middle, -1.0), behind.is_drawn);
            reach *= growth;
            steps++;
            continuing { break if steps == STEPS; }
        }
        const ANGLES = (vec4f(0.5, 1.5, 2.5, 3.5) / 8.0) * PI;
        let sums = weigh(sectors, ANGLES - PI / 2.0, in_slice) + weigh(sectors >> 16u, ANGLES, in_slice);
        blocked += vec4f(view * sums.x + sideways * sums.y, sums.z);
        total += sums.w;
        slice++;
        continuing { break if slice == SLICES; }
    }
    let open = max(1.0 - blocked.a / total, 1.0 / 127.0);
    return vec2u(center.texel.x, pack4x8snorm(vec4f(lens.basis * blocked.xyz / total, open)));
}
#else
@group(0) @binding(2) var found: texture_2d<u32>;

// What was found at some pixels, each times a weight for being on the centre's surface; and the sum of the weights.
struct Gathered {
    sum: vec4f,
    weight: f32,
}

fn gather(center: Center, step: vec2i, gathered: ptr<function, Gathered>) {
    let neighbor = neighbor_at(found, center, center.pixel + step);
    let height = abs(dot(neighbor.offset, center.normal)) * (0.5 / center.pixel_metres);
    let weight = select(0.0, saturate(1.5 - height), neighbor.is_drawn);
    gathered.sum += unpack4x8snorm(neighbor.packed) * weight;
    gathered.weight += weight;
}

// The mean of a tile's pixels that lie on the same surface.
@fragment
fn shade(in: Corner) -> @location(0) vec2u {
    let center = center_at(vec2i(in.pixel.xy));
    if center.texel.y == 0u {
        return vec2u(0u);
    }
    var gathered = Gathered();
    var row = -1;
    loop {
        gather(center, vec2i(-1, row), &gathered);
        gather(center, vec2i(0, row), &gathered);
        gather(center, vec2i(1, row), &gathered);
        gather(center, vec2i(2, row), &gathered);
        row++;
        continuing { break if row == 3; }
    }
    return vec2u(center.texel.x, pack4x8snorm(gathered.sum / gathered.weight));
}
#endif
