//! Hashes a file from the reads that a render makes anyway, so that no byte is read twice.

use std::collections::BTreeMap;
use std::ops::Range;

/// Threads read out of turn. Past this many bytes of that, it is better to fetch what is missing.
const MOST_WAITING_BYTES: usize = 8 << 20;

/// A hash of some stretches of a file, in rising order, that is under way.
#[derive(Debug)]
pub struct RunningDigest {
    hasher: blake3::Hasher,
    /// What is still to be hashed, the next stretch last. None is empty.
    remaining: Vec<Range<u64>>,
    /// Bytes that came before their turn, by their place in the file.
    waiting: BTreeMap<u64, Vec<u8>>,
    waiting_bytes: usize,
    has_begun: bool,
}

impl RunningDigest {
    pub fn new(stretches: &[Range<u64>]) -> Self {
        Self {
            hasher: blake3::Hasher::new(),
            remaining: stretches.iter().rev().filter(|own| !own.is_empty()).cloned().collect(),
            waiting: BTreeMap::new(),
            waiting_bytes: 0,
            has_begun: false,
        }
    }

    /// Takes bytes from anywhere in the file. What is hashed already, or not wanted, is passed over.
    pub fn add(&mut self, offset: u64, bytes: &[u8]) {
        let Some(next) = self.remaining.last() else { return };
        if offset > next.start {
            self.waiting_bytes += bytes.len();
            let replaced = self.waiting.insert(offset, bytes.to_vec());
            self.waiting_bytes -= replaced.map_or(0, |own| own.len());
            return;
        }
        self.has_begun = true;
        self.hash(offset, bytes);
        while let Some(next) = self.remaining.last()
            && let Some(first) = self.waiting.first_entry()
            && *first.key() <= next.start
        {
            let (offset, bytes) = first.remove_entry();
            self.waiting_bytes -= bytes.len();
            self.hash(offset, &bytes);
        }
    }

    /// Hashes as much as follows on from what is done.
    fn hash(&mut self, offset: u64, bytes: &[u8]) {
        let held = offset..offset + bytes.len() as u64;
        while let Some(next) = self.remaining.last_mut()
            && held.contains(&next.start)
        {
            let end = next.end.min(held.end);
            self.hasher.update(&bytes[(next.start - offset) as usize..(end - offset) as usize]);
            next.start = end;
            if next.is_empty() {
                self.remaining.pop();
            }
        }
    }

    /// The next stretch that nobody has read.
    pub fn missing(&self) -> Option<Range<u64>> {
        let next = self.remaining.last()?;
        let first_waiting = self.waiting.range(next.start + 1..).next();
        Some(next.start..first_waiting.map_or(next.end, |(&offset, _)| offset.min(next.end)))
    }

    /// Whether what is missing should be fetched now. Nobody will read the header again.
    pub fn is_held_up(&self) -> bool {
        !self.waiting.is_empty() && (!self.has_begun || self.waiting_bytes > MOST_WAITING_BYTES)
    }

    /// The digest, once nothing is [`Self::missing`].
    pub fn value(&self) -> blake3::Hash {
        self.hasher.finalize()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_in_any_order_give_the_hash_of_the_stretches() {
        let file: Vec<u8> = (0..5000u32).map(|at| (at * 7 + at / 256) as u8).collect();
        let part = |range: Range<u64>| &file[range.start as usize..range.end as usize];
        let stretches = [10..900, 900..900, 1000..1001, 2500..4100, 4000..4999];
        let whole: Vec<u8> = stretches.iter().flat_map(|own| part(own.clone())).copied().collect();
        for seed in 0..50u64 {
            let mut digest = RunningDigest::new(&stretches);
            for read in 0..seed {
                let start = (seed * 131 + read * read * 977) % 4500;
                digest.add(start, part(start..start + read * 53 % 500));
            }
            while let Some(missing) = digest.missing() {
                digest.add(missing.start, part(missing));
            }
            assert_eq!(digest.value(), blake3::hash(&whole), "{seed}");
        }
    }
}
