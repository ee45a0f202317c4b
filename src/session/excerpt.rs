//! Keeps the start and the end of a text of any length, in bounded memory, and counts what is left out between them.

#[derive(Debug)]
pub struct Excerpt {
    head: String,
    tail: String,
    head_limit: usize,
    tail_limit: usize,
    /// How many bytes have been dropped between `head` and `tail`.
    skipped: usize,
}

impl Excerpt {
    /// The limits are in bytes.
    pub fn new(head_limit: usize, tail_limit: usize) -> Excerpt {
        Excerpt { head: String::new(), tail: String::new(), head_limit, tail_limit, skipped: 0 }
    }

    pub fn push(&mut self, text: &str) {
        let is_full = self.skipped > 0 || !self.tail.is_empty();
        let room = if is_full { 0 } else { text.floor_char_boundary(self.head_limit - self.head.len()) };
        self.head.push_str(&text[..room]);
        self.tail.push_str(&text[room..]);
        // Trimming moves all of the tail, so it is not done for each small piece.
        if self.tail.len() > 2 * self.tail_limit {
            self.trim();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.head.is_empty() && self.tail.is_empty()
    }

    /// The text so far, with a marker for what is left out. The excerpt starts anew.
    pub fn take(&mut self) -> String {
        self.trim();
        let Excerpt { head, tail, skipped, .. } =
            std::mem::replace(self, Excerpt::new(self.head_limit, self.tail_limit));
        match skipped {
            0 => head + &tail,
            _ => format!("{head}\n[{skipped} bytes of output left out]\n{tail}"),
        }
    }

    fn trim(&mut self) {
        let excess = self.tail.ceil_char_boundary(self.tail.len().saturating_sub(self.tail_limit));
        self.tail.drain(..excess);
        self.skipped += excess;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excerpt_keeps_both_ends_and_counts_the_rest() {
        let mut excerpt = Excerpt::new(3, 3);
        for text in ["ab", "éd", "efghijkl", "mé"] {
            excerpt.push(text);
        }
        assert_eq!(excerpt.take(), "ab\n[11 bytes of output left out]\nmé");
        excerpt.push("abcdef");
        assert_eq!(excerpt.take(), "abcdef");
    }
}
