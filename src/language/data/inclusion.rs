//! A data statement that goes on in another file.

use super::words::{Word, Words};
use crate::language::syntax::Span;
use crate::language::value::unquote;

/// `include file`, inside a data statement.
pub(in crate::language) struct Inclusion {
    /// The words of the statement so far, on one line.
    pub before: String,
    pub name: String,
    pub span: Span,
}

/// The first inclusion in the data statement at `position`.
pub(in crate::language) fn inclusion(
    text: &str,
    source: usize,
    position: usize,
) -> Option<Inclusion> {
    text[position..]
        .split(';')
        .next()
        .filter(|statement| statement.contains("include"))?;
    let (mut words, mut before) = (Words::new(text, source, position), String::new());
    while !words.take_if("include") {
        before.extend([
            Some(words.take().text).filter(|word| !matches!(*word, "" | ";"))?,
            " ",
        ]);
    }
    let Word { text: first, start } = words.next;
    let (name, length) = if words.next.is_item() && first.starts_with(['\'', '"']) {
        (unquote(first), first.len())
    } else {
        let bare = text[start..].split([' ', '\t', '\n', ';']).next()?;
        (bare.into(), bare.len())
    };
    Some(Inclusion {
        before,
        name,
        span: Span::new(source, start..start + length),
    })
}

/// Where the data statement that goes on at `position` ends.
pub(in crate::language) fn end_of_statement(text: &str, position: usize) -> usize {
    let mut words = Words::new(text, 0, position);
    while !matches!(words.take().text, "" | ";") {}
    words.position
}

/// Whether some data end with a `;`.
pub(in crate::language) fn has_end(text: &str) -> bool {
    let mut words = Words::new(text, 0, 0);
    let all = std::iter::repeat_with(|| words.take().text);
    all.take_while(|word| !word.is_empty()).last() == Some(";")
}
