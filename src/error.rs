//! Bad input: a model, data file or option that cannot be used. An outcome of solving is a
//! [`Status`](crate::Status), never an error.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// How many bytes an error shows of a place, and on each side of it.
const EXCERPT_REACH: usize = 400;
const LONGEST_MESSAGE: usize = 1_000;

/// A file, or an option string, as decoded text.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// The number of the line that holds a byte.
    pub fn line_at(&self, position: usize) -> usize {
        let before = self.text.bytes().take(position);
        1 + before.filter(|&byte| byte == b'\n').count()
    }
}

/// A stretch of a source, in bytes.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

/// Why the input was refused. It displays the cause, the line with a marker, and any advice.
#[derive(Clone, Debug)]
pub struct Error(Box<Diagnostic>);

#[derive(Clone, Debug)]
struct Diagnostic {
    message: String,
    place: Option<Place>,
    help: Option<String>,
    kind: ErrorKind,
}

/// What a caller needs to know of an error, to decide whether to try again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ErrorKind {
    BadInput,
    OutOfStack,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error(Box::new(Diagnostic {
            message: presentable(message.into()),
            place: None,
            help: None,
            kind: ErrorKind::BadInput,
        }))
    }

    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Sets the place, unless the error has one already.
    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.0.place = self.0.place.take().or(place.into());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(presentable(help.into()));
        self
    }

    /// Suggests the candidate closest to `word`, if one is close.
    pub(crate) fn suggest<'a>(
        self,
        word: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let distance = |candidate: &str| {
            strsim::damerau_levenshtein(&word.to_lowercase(), &candidate.to_lowercase())
        };
        let farthest = word.len().div_ceil(3).min(3);
        let alike = candidates
            .into_iter()
            .filter(|other| other.len().abs_diff(word.len()) <= farthest);
        match alike
            .map(|candidate| (distance(candidate), candidate))
            .min()
        {
            Some((distance, nearest)) if distance <= farthest => {
                self.help(format!("did you mean `{nearest}`?"))
            }
            _ => self,
        }
    }

    /// The cause alone, on one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.0.message));
        if let Some(place) = &self.0.place {
            let Excerpt {
                text,
                marked,
                line,
                cut_column,
            } = Excerpt::of(place);
            let marker = AnnotationKind::Primary.span(marked);
            let snippet = Snippet::source(text).line_start(line).annotation(marker);
            let name = &place.source.name;
            group = match cut_column {
                None => group.element(snippet.path(name)),
                Some(column) => group
                    .element(Origin::path(name).line(line).char_column(column))
                    .element(snippet),
            };
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help));
        }
        formatter.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Error {}

/// The lines around a place, cut down so that a huge file or line costs nothing to show.
struct Excerpt {
    text: String,
    marked: Range<usize>,
    line: usize,
    /// The place's true column, if the start of its line is cut off.
    cut_column: Option<usize>,
}

impl Excerpt {
    fn of(Place { source, range }: &Place) -> Self {
        let text = source.text.as_str();
        let start = text.floor_char_boundary(range.start.min(text.trim_end().len()));
        let end = text.floor_char_boundary(range.end.clamp(start, start + EXCERPT_REACH));
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[end..]
            .find('\n')
            .map_or(text.len(), |newline| end + newline);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(EXCERPT_REACH)));
        let to = text.floor_char_boundary(line_end.min(end + EXCERPT_REACH));
        Excerpt {
            text: text[from..to].into(),
            marked: start - from..end - from,
            line: source.line_at(line_start),
            cut_column: (from > line_start).then(|| text[line_start..start].chars().count() + 1),
        }
    }
}

/// Messages quote the user's text, which may be huge or hold control characters.
fn presentable(text: String) -> String {
    let is_plain = |character: char| !character.is_control() || character == '\n';
    if text.len() <= LONGEST_MESSAGE && text.chars().all(is_plain) {
        return text;
    }
    let head = text.floor_char_boundary(LONGEST_MESSAGE / 2);
    let tail = text
        .ceil_char_boundary(text.len().saturating_sub(LONGEST_MESSAGE / 2))
        .max(head);
    let gap = if tail > head { " ... " } else { "" };
    [&text[..head], gap, &text[tail..]]
        .concat()
        .replace(|character| !is_plain(character), " ")
}
