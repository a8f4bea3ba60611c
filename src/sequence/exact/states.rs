//! The states that the exact search has met, each stored once.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::sequence::model::ConfigId;

/// States are numbered in the order they are met.
pub type StateId = u32;

const VACANT: StateId = StateId::MAX;

/// A hash set with open addressing. Its keys lie in one allocation, since there are millions.
pub struct States {
    /// State after state: the config, then the set of ops that are left.
    words: Vec<u64>,
    width: usize,
    count: StateId,
    /// A power of two long, and at most half full.
    table: Vec<StateId>,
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
        if 2 * self.count as usize >= self.table.len() {
            self.table = vec![VACANT; 2 * self.table.len()];
            for state in 0..self.count {
                let slot = self.probe(self.get(state), |_| false);
                self.table[slot] = state;
            }
        }
        let slot = self.probe((left, config), |known| {
            let (known_left, known_config) = self.get(known);
            known_config == config && known_left.iter().eq(left)
        });
        if self.table[slot] == VACANT {
            self.table[slot] = self.count;
            self.words.push(config as u64);
            self.words.extend_from_slice(left);
            self.count += 1;
        }
        self.table[slot]
    }

    /// The first slot on the path of `key` that is vacant or `matches`.
    fn probe(&self, key: (&[u64], ConfigId), matches: impl Fn(StateId) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = FxBuildHasher.hash_one(key) as usize & mask;
        while self.table[slot] != VACANT && !matches(self.table[slot]) {
            slot = (slot + 1) & mask;
        }
        slot
    }
}
