//! Interns the states of the A* search, so that each is stored once and has a small number.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::sequence::compiled::ConfigId;

/// States are numbered in the order in which they are first reached.
pub type StateId = u32;

/// Storing part of the hash avoids most key comparisons, and rehashing when the table grows.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot {
    hash: u32,
    state: StateId,
}

const VACANT: Slot = Slot {
    hash: 0,
    state: StateId::MAX,
};

/// A hash set with open addressing. Its keys lie in one allocation, since there are millions.
pub struct States {
    /// The states one after another, each as its config and then its set of remaining ops.
    words: Vec<u64>,
    width: usize,
    count: StateId,
    /// Its length is a power of two, and it is at most three quarters full.
    table: Vec<Slot>,
}

impl States {
    /// A set that holds one state, as number zero.
    pub fn new(remaining: &[u64], config: ConfigId) -> Self {
        let mut states = Self {
            words: Vec::new(),
            width: 1 + remaining.len(),
            count: 0,
            table: vec![VACANT; 256],
        };
        states.intern(remaining, config);
        states
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.table[..])
    }

    pub fn get(&self, state: StateId) -> (&[u64], ConfigId) {
        let words = &self.words[state as usize * self.width..][..self.width];
        (&words[1..], words[0] as ConfigId)
    }

    /// The number of a state, which is the next free one if the state is new.
    pub fn intern(&mut self, remaining: &[u64], config: ConfigId) -> StateId {
        if 4 * self.count as usize >= 3 * self.table.len() {
            self.grow();
        }
        let hash = FxBuildHasher.hash_one((remaining, config)) as u32;
        let index = self.probe(hash, |slot| {
            slot.hash == hash && self.get(slot.state) == (remaining, config)
        });
        if self.table[index] == VACANT {
            self.table[index] = Slot {
                hash,
                state: self.count,
            };
            self.words.push(config as u64);
            self.words.extend_from_slice(remaining);
            self.count += 1;
        }
        self.table[index].state
    }

    fn grow(&mut self) {
        let larger = vec![VACANT; 2 * self.table.len()];
        for slot in std::mem::replace(&mut self.table, larger)
            .into_iter()
            .filter(|&slot| slot != VACANT)
        {
            let index = self.probe(slot.hash, |_| false);
            self.table[index] = slot;
        }
    }

    /// Linear probing: the first slot from `hash` on that is vacant or `matches`.
    fn probe(&self, hash: u32, matches: impl Fn(Slot) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut index = hash as usize & mask;
        while self.table[index] != VACANT && !matches(self.table[index]) {
            index = (index + 1) & mask;
        }
        index
    }
}
