//! How long a job is, and how many threads are worth having. Neither changes the output.

use super::{Chain, Source};

/// A job's buffers should fit the second cache.
const JOB_BYTES: usize = 256 << 10;
const SHORTEST_JOB_FRAMES: usize = 512;
const LONGEST_PLAIN_JOB_FRAMES: usize = 16_384;
/// A job is not made longer than this just to suit blocks of two sizes.
const LONGEST_COMMON_BLOCK: usize = 1 << 16;
/// Fewer threads run where their buffers together would pass this.
const MEMORY_BYTES: usize = 32 << 20;
/// Besides the stages' own, a job's output exists quantised, packed, coded and waiting.
const OUTPUT_COPIES: usize = 5;

/// The output frames of one job. `sink_block` must divide it.
pub fn job_frames(
    chain: &Chain,
    source: &impl Source,
    sink_block: usize,
    sample_bytes: usize,
) -> usize {
    let cached = JOB_BYTES / (sample_bytes * chain.outputs());
    let mut frames =
        cached.clamp(SHORTEST_JOB_FRAMES, LONGEST_PLAIN_JOB_FRAMES).next_power_of_two();
    let mut blocks = Vec::new();
    for (index, stage) in chain.stages.iter().enumerate() {
        frames =
            frames.max(chain.converted_from(index + 1, stage.worthwhile_frames() as u64) as usize);
        blocks.extend(stage.block_frames());
    }
    blocks.extend(source.block_frames());
    // Cutting where the blocks of filters and codecs meet saves doing any of them twice. Across a
    // change of rate they do not meet.
    let keeps_rate = chain.converted_from(0, 1 << 30) == 1 << 30;
    let step =
        if keeps_rate { blocks.into_iter().fold(sink_block, common_block) } else { sink_block };
    frames.next_multiple_of(step)
}

/// A modest multiple of both, or else `step` as it is.
fn common_block(step: usize, other: usize) -> usize {
    let mut multiples = (1..=16).map(|times| times * other);
    let longest = other.max(LONGEST_COMMON_BLOCK);
    multiples.find(|multiple| multiple % step == 0 && *multiple <= longest).unwrap_or(step)
}

/// As many threads as there are jobs and as fit in memory, though two always do.
pub fn useful_threads(
    chain: &Chain,
    source: &impl Source,
    job_frames: usize,
    sample_bytes: usize,
) -> usize {
    let input = chain.input_span(0..job_frames as i64);
    let mixed_bytes = 2 * sample_bytes * chain.stages[0].outputs();
    let thread_bytes = (input.end - input.start) as usize
        * (source.held_bytes_per_frame() + mixed_bytes)
        + job_frames * chain.outputs() * OUTPUT_COPIES * sample_bytes;
    let by_memory = (MEMORY_BYTES / thread_bytes).max(2);
    let Some(frames) = source.expected_frames() else { return by_memory };
    let jobs = chain.output_frames(frames).div_ceil(job_frames as u64);
    jobs.clamp(1, by_memory as u64) as usize
}
