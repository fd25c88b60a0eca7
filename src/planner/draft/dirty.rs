//! What a change has left to be worked out again.

use crate::planner::index::TermIx;

/// List positions, taken in rising order, and penalty terms.
#[derive(Clone)]
pub struct Dirty {
    words: Vec<u64>,
    first_word: usize,
    last_word: usize,
    terms: Vec<TermIx>,
    term_marked: Vec<bool>,
}

impl Dirty {
    pub fn new(positions: usize, terms: usize) -> Self {
        Self {
            words: vec![0; positions / 64 + 1],
            first_word: usize::MAX,
            last_word: 0,
            terms: Vec::new(),
            term_marked: vec![false; terms],
        }
    }

    #[inline]
    pub fn mark(&mut self, position: u32) {
        let word = position as usize / 64;
        self.first_word = self.first_word.min(word);
        self.mark_ahead(position);
    }

    /// For a position after the one last taken.
    #[inline]
    pub fn mark_ahead(&mut self, position: u32) {
        let word = position as usize / 64;
        self.words[word] |= 1 << (position % 64);
        self.last_word = self.last_word.max(word);
    }

    #[inline]
    pub fn take_first(&mut self) -> Option<usize> {
        while self.first_word <= self.last_word {
            let word = &mut self.words[self.first_word];
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(self.first_word * 64 + bit);
            }
            self.first_word += 1;
        }
        (self.first_word, self.last_word) = (usize::MAX, 0);
        None
    }

    pub fn mark_term(&mut self, term: TermIx) {
        if !std::mem::replace(&mut self.term_marked[term], true) {
            self.terms.push(term);
        }
    }

    pub fn take_term(&mut self) -> Option<TermIx> {
        self.terms.pop().inspect(|&term| self.term_marked[term] = false)
    }

    pub fn clear(&mut self) {
        if self.first_word <= self.last_word {
            self.words[self.first_word..=self.last_word].fill(0);
        }
        (self.first_word, self.last_word) = (usize::MAX, 0);
        while self.take_term().is_some() {}
    }
}
