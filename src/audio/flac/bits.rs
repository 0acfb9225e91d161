//! Writes a stream of bits, most significant first.

pub struct BitWriter<'a> {
    /// At least eight bytes longer than what is written.
    bytes: &'a mut [u8],
    at: usize,
    /// The low `count` bits belong to the byte at `at`, which is not yet complete.
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, at: 0, pending: 0, count: 0 }
    }

    /// `value` fits `width`, which is 1 to 56. Storing a whole word every time needs no branch.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u32) {
        self.pending = self.pending << width | value;
        self.count += width;
        self.bytes[self.at..self.at + 8]
            .copy_from_slice(&(self.pending << (64 - self.count)).to_be_bytes());
        self.at += self.count as usize / 8;
        self.count %= 8;
    }

    #[inline(always)]
    pub fn put_signed(&mut self, value: i32, width: u32) {
        self.put(value as u64 & ((1 << width) - 1), width);
    }

    /// Each value as its high part in unary, then its low `parameter` bits.
    #[inline(always)]
    pub fn put_rice(&mut self, values: &[u32], parameter: u32) {
        let code = |value: u32| {
            (
                u64::from(value & ((1 << parameter) - 1) | 1 << parameter),
                (value >> parameter) + parameter + 1,
            )
        };
        for pair in values.chunks(2) {
            // Two codes nearly always fit one store.
            if let &[first, second] = pair
                && let ((first, first_width), (second, width)) = (code(first), code(second))
                && first_width + width <= 56
            {
                self.put(first << width | second, first_width + width);
                continue;
            }
            for &value in pair {
                let (bits, mut width) = code(value);
                while width > 56 {
                    self.put(0, 24);
                    width -= 24;
                }
                self.put(bits, width);
            }
        }
    }

    /// The number of bytes, the last one filled up with zeros.
    pub fn finish(self) -> usize {
        self.at + usize::from(self.count > 0)
    }
}
