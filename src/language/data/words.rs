//! The words of a data section. Commas count as white space.

use crate::language::parse::{skip_blanks, string_end};
use crate::language::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Word<'a> {
    /// Empty at the end of the source.
    pub text: &'a str,
    pub start: usize,
}

impl Word<'_> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is a number, a bare or quoted string, or the `.` that stands for no value.
    pub fn is_item(self) -> bool {
        match self.text.as_bytes() {
            [b'\'' | b'"', _, ..] => true,
            [first, ..] => is_bare(first),
            [] => false,
        }
    }
}

fn is_bare(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'+' | b'-') || !byte.is_ascii()
}

#[derive(Clone)]
pub(super) struct Words<'a> {
    text: &'a str,
    source: usize,
    pub next: Word<'a>,
    /// Where the last word taken ends.
    pub position: usize,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str, source: usize, position: usize) -> Self {
        let next = word_at(text, position);
        Words {
            text,
            source,
            next,
            position,
        }
    }

    pub fn take(&mut self) -> Word<'a> {
        self.position = self.next.end();
        std::mem::replace(&mut self.next, word_at(self.text, self.position))
    }

    pub fn take_if(&mut self, text: &str) -> bool {
        self.next.text == text && self.take().text == text
    }

    /// Takes `:=`, for which `=` may stand.
    pub fn take_assignment(&mut self) -> bool {
        self.take_if(":=") || self.take_if("=")
    }

    pub fn has_transposition(&self) -> bool {
        self.next.text.starts_with(['(', '[']) && self.clone().take_transposition()
    }

    /// Takes `(tr)` or `[tr]`, if one comes next.
    pub fn take_transposition(&mut self) -> bool {
        let mut ahead = self.clone();
        let brackets = [ahead.take().text, ahead.take().text, ahead.take().text];
        let is_next = matches!(brackets, ["(", "tr", ")"] | ["[", "tr", "]"]);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub fn span(&self, word: Word) -> Span {
        Span::new(self.source, word.start..word.end())
    }

    /// From `first` to the last word taken.
    pub fn span_from(&self, first: Word) -> Span {
        Span::new(self.source, first.start..self.position.max(first.start))
    }
}

fn word_at(text: &str, mut start: usize) -> Word<'_> {
    start = skip_blanks(text, start);
    while text.as_bytes().get(start) == Some(&b',') {
        start = skip_blanks(text, start + 1);
    }
    let rest = &text.as_bytes()[start..];
    let length = match rest {
        [] => 0,
        [b':', b'=', ..] => 2,
        [b'\'' | b'"', ..] => string_end(text, start).map_or(1, |end| end - start),
        _ => rest.iter().take_while(|byte| is_bare(byte)).count().max(1),
    };
    Word {
        text: &text[start..start + length],
        start,
    }
}
