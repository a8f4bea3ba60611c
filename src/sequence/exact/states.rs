//! The states that the exact search has met, each stored once.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::sequence::model::ConfigId;

/// States are numbered in the order they are met.
pub type StateId = u32;

/// Keeping part of the hash spares looking at other states, and hashing again when the table grows.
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
    /// State after state: the config, then the set of ops that are left.
    words: Vec<u64>,
    width: usize,
    count: StateId,
    /// A power of two long, and at most three quarters full.
    table: Vec<Slot>,
}

impl States {
    /// A set that holds one state, as number zero.
    pub fn new(left: &[u64], config: ConfigId) -> Self {
        let mut states = Self {
            words: Vec::new(),
            width: 1 + left.len(),
            count: 0,
            table: vec![VACANT; 256],
        };
        states.intern(left, config);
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
    pub fn intern(&mut self, left: &[u64], config: ConfigId) -> StateId {
        if 4 * self.count as usize >= 3 * self.table.len() {
            self.grow();
        }
        let hash = FxBuildHasher.hash_one((left, config)) as u32;
        let index = self.probe(hash, |slot| {
            slot.hash == hash && self.get(slot.state) == (left, config)
        });
        if self.table[index] == VACANT {
            self.table[index] = Slot {
                hash,
                state: self.count,
            };
            self.words.push(config as u64);
            self.words.extend_from_slice(left);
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

    /// The first slot on the path of `hash` that is vacant or `matches`.
    fn probe(&self, hash: u32, matches: impl Fn(Slot) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut index = hash as usize & mask;
        while self.table[index] != VACANT && !matches(self.table[index]) {
            index = (index + 1) & mask;
        }
        index
    }
}
