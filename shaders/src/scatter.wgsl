// Copies pieces of at most 16 words to their places in a buffer, with one invocation for each word.

const WORDS_PER_PIECE = 16u;

// The number of pieces. Then for each, where it starts in this array and where it goes in `destination`.
// Then where the last one ends, and then the pieces themselves.
@group(0) @binding(0) var<storage> packed: array<u32>;
@group(0) @binding(1) var<storage, read_write> destination: array<u32>;

@compute @workgroup_size(64)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
    let piece = id.x / WORDS_PER_PIECE;
    let word = id.x % WORDS_PER_PIECE;
    if piece >= packed[0] {
        return;
    }
    let source = packed[2u * piece + 1u] + word;
    if source < packed[2u * piece + 3u] {
        destination[packed[2u * piece + 2u] + word] = packed[source];
    }
}
