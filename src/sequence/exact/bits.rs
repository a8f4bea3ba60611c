//! Bit sets as slices of words, so that many sets can share one allocation.

/// The number of words that hold `bits` bits.
pub fn words_for(bits: usize) -> usize {
    bits.div_ceil(64)
}

/// A set of numbers below 64 times its length.
pub trait Bits {
    fn has(&self, bit: usize) -> bool;
    fn set_bit(&mut self, bit: usize);
    fn clear_bit(&mut self, bit: usize);
    fn intersects(&self, other: &Self) -> bool;
    fn is_clear(&self) -> bool;
    /// The members of both sets, ascending.
    fn intersection(&self, other: &Self) -> impl Iterator<Item = usize>;
}

impl Bits for [u64] {
    fn has(&self, bit: usize) -> bool {
        self[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn set_bit(&mut self, bit: usize) {
        self[bit / 64] |= 1 << (bit % 64);
    }

    fn clear_bit(&mut self, bit: usize) {
        self[bit / 64] &= !(1 << (bit % 64));
    }

    fn intersects(&self, other: &Self) -> bool {
        self.iter().zip(other).any(|(a, b)| a & b != 0)
    }

    fn is_clear(&self) -> bool {
        self.iter().all(|&word| word == 0)
    }

    fn intersection(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.iter()
            .zip(other)
            .enumerate()
            .flat_map(|(index, (a, b))| {
                let mut rest = a & b;
                std::iter::from_fn(move || {
                    let bit = (rest != 0).then(|| 64 * index + rest.trailing_zeros() as usize);
                    rest &= rest.wrapping_sub(1);
                    bit
                })
            })
    }
}

/// Sets of equal width, one after another.
pub struct BitRows {
    width: usize,
    words: Vec<u64>,
}

impl BitRows {
    pub fn new(rows: usize, bits: usize) -> Self {
        let width = words_for(bits);
        Self {
            width,
            words: vec![0; rows * width],
        }
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..][..self.width]
    }

    /// Adds every member of row `from` to row `to`.
    pub fn include(&mut self, to: usize, from: usize) {
        for word in 0..self.width {
            self.words[to * self.width + word] |= self.words[from * self.width + word];
        }
    }
}
