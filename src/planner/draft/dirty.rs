//! What a change has left to be worked out again.

use crate::planner::index::PenaltyIx;

const WORD_BITS: usize = u64::BITS as usize;

/// A set of list positions, taken in rising order, and a set of penalties.
#[derive(Clone)]
pub struct Dirty {
    /// A bit for each position.
    words: Vec<u64>,
    /// No bit is set outside these words. With none set, the first may lie beyond the last.
    first_word: usize,
    last_word: usize,
    penalties: Vec<PenaltyIx>,
    /// For each penalty, whether it is in `penalties`.
    is_listed: Vec<bool>,
}

impl Dirty {
    pub fn new(positions: usize, penalties: usize) -> Self {
        Self {
            words: vec![0; positions / WORD_BITS + 1],
            first_word: usize::MAX,
            last_word: 0,
            penalties: Vec::new(),
            is_listed: vec![false; penalties],
        }
    }

    #[inline]
    pub fn mark(&mut self, position: u32) {
        self.first_word = self.first_word.min(position as usize / WORD_BITS);
        self.mark_ahead(position);
    }

    /// For a position after the one last taken.
    #[inline]
    pub fn mark_ahead(&mut self, position: u32) {
        let word = position as usize / WORD_BITS;
        self.words[word] |= 1 << (position % u64::BITS);
        self.last_word = self.last_word.max(word);
    }

    #[inline]
    pub fn take_first(&mut self) -> Option<usize> {
        while self.first_word <= self.last_word {
            let word = &mut self.words[self.first_word];
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(self.first_word * WORD_BITS + bit);
            }
            self.first_word += 1;
        }
        self.forget_words();
        None
    }

    #[inline]
    pub fn mark_penalties(&mut self, penalties: &[PenaltyIx]) {
        for &penalty in penalties {
            if !self.is_listed[penalty] {
                self.is_listed[penalty] = true;
                self.penalties.push(penalty);
            }
        }
    }

    pub fn take_penalty(&mut self) -> Option<PenaltyIx> {
        let penalty = self.penalties.pop()?;
        self.is_listed[penalty] = false;
        Some(penalty)
    }

    pub fn clear(&mut self) {
        if self.first_word <= self.last_word {
            self.words[self.first_word..=self.last_word].fill(0);
        }
        self.forget_words();
        while self.take_penalty().is_some() {}
    }

    #[inline]
    fn forget_words(&mut self) {
        self.first_word = usize::MAX;
        self.last_word = 0;
    }
}
