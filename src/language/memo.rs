//! Memoisation of scans of the lookup tables, which would otherwise take most of a derivation's
//! time.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::syntax::Binary;
use super::term::Term;
use crate::model::Value;

/// Results that are valid for one [`Context`](super::Context): the same tables, part and plan. The
/// terms outlive the memo, so their addresses serve as keys.
#[derive(Default)]
pub struct Memo(RefCell<FxHashMap<(usize, Vec<Value>), Value>>);

impl Memo {
    pub(super) fn get_or<E>(
        &self,
        term: &Term,
        inputs: Vec<Value>,
        work: impl FnOnce() -> Result<Value, E>,
    ) -> Result<Value, E> {
        let key = (std::ptr::from_ref(term).addr(), inputs);
        if let Some(known) = self.0.borrow().get(&key) {
            return Ok(known.clone());
        }
        let value = work()?;
        self.0.borrow_mut().insert(key, value.clone());
        Ok(value)
    }
}

impl Term {
    /// The first `and` clause of a condition, if it reads nothing that varies but the row.
    pub(super) fn leading_filter(&self, is_row: &impl Fn(&Self) -> bool) -> Option<&Self> {
        match self {
            Self::Binary(Binary::And, sides) => sides[0].leading_filter(is_row),
            _ => self.reads_only(is_row).then_some(self),
        }
    }

    fn reads_only(&self, is_row: &impl Fn(&Self) -> bool) -> bool {
        let all = |terms: &[Self]| terms.iter().all(|term| term.reads_only(is_row));
        match self {
            Self::Constant(_) | Self::Global(_) => true,
            Self::Field(owner, _) => owner.reads_only(is_row),
            Self::Binary(_, sides) => all(sides.as_slice()),
            Self::List(terms) | Self::Call(_, terms) => all(terms),
            _ => is_row(self),
        }
    }
}
