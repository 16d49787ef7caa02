//! The syntax tree. Names are resolved: an entity is its position among the declarations, and a
//! dummy index is a slot in the frame of its statement.

mod command;
mod declaration;
mod dummies;

use std::ops::Range;
use std::sync::Arc;

use super::value::Value;
use crate::expr::Unary;

pub(super) use command::{Action, Change, Command, DataTable, Heading, Output, Setting, Target};
pub(super) use declaration::{Declaration, ParamRole, Restriction, Role, SetRole, VarRole};

/// A stretch of one of the model's sources, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(source: usize, range: Range<usize>) -> Span {
        let [source, start, end] = [source, range.start, range.end].map(|number| number as u32);
        Span { source, start, end }
    }

    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// An expression whose value is a number, a string or a truth value.
#[derive(Debug)]
pub(super) struct Expr {
    pub kind: Kind,
    pub span: Span,
}

/// Operators of one precedence form a list, so a long chain is not a deep tree.
#[derive(Debug)]
pub(super) enum Kind {
    Literal(Value),
    /// A multiple of the imaginary unit.
    Imaginary(f64),
    Dummy(usize),
    /// A coordinate of the vector in a slot.
    Coordinate(usize, Vec<Expr>),
    /// `(a, b, c)`, where a subscript is a vector.
    Vector(Vec<Expr>),
    Derivative(Box<Derivative>),
    Reference(Reference),
    Sum(Vec<(Sign, Expr)>),
    /// Applied from the left. The first operator is `Times`.
    Product(Vec<(Factor, Expr)>),
    Power(Box<[Expr; 2]>),
    Concatenation(Vec<Expr>),
    Comparison(Box<Expr>, Vec<(Relation, Expr)>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Not(Box<Expr>),
    /// Conditions with their results, and the `else`.
    If(Vec<(Expr, Expr)>, Option<Box<Expr>>),
    Reduction(Reduction, Box<Indexing>, Box<Expr>),
    Call(Function, Vec<Item>),
    /// A function of a set and some values.
    Query(Query, Arc<SetExpr>, Vec<Expr>),
    Member(Vec<Expr>, Box<SetExpr>),
    Within(Box<[SetExpr; 2]>),
    Piecewise(Box<Piecewise>),
    Option(String),
    Builtin(Builtin, Option<Box<Expr>>, Option<Suffix>),
}

/// `deriv(function, index, order)`
#[derive(Debug)]
pub(super) struct Derivative {
    pub function: Expr,
    /// The index, with subscripts if it is a coordinate of a vector.
    pub slot: usize,
    pub subscripts: Vec<Expr>,
    pub order: Option<Expr>,
}

#[derive(Debug)]
pub(super) struct Reference {
    pub entity: usize,
    pub subscripts: Vec<Expr>,
    pub suffix: Option<Suffix>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Plus,
    Minus,
    /// `a less b` is max(a - b, 0).
    Less,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Factor {
    Times,
    Over,
    Div,
    Mod,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reduction {
    Sum,
    Prod,
    Min,
    Max,
    Forall,
    Exists,
    Integral,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    Unary(Unary),
    Atan2,
    Min,
    Max,
    Round,
    Trunc,
    Precision,
    Bspline,
    Hypot,
    Interpolate,
    Chebyshev,
    Legendre,
    Re,
    Im,
    Arg,
    Conj,
    Uniform,
    Normal,
    Length,
    Substr,
    Sprintf,
    Num,
    Char,
    Ichar,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Query {
    Card,
    First,
    Last,
    Member,
    Ord,
    Ord0,
    /// `next` and `prev`, which move in `direction`, and their wrapping forms.
    Step {
        direction: i8,
        wraps: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Suffix {
    Val,
    Lower,
    Upper,
    Body,
    Dual,
    LowerDual,
    UpperDual,
    Slack,
    LowerSlack,
    UpperSlack,
    Init,
    Re,
    Im,
}

/// What the names `_var`, `_con` and `_obj` number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Variables,
    Constraints,
    Objectives,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Builtin {
    Count(Family),
    Nth(Family),
    NthName(Family),
    SolveResult,
    SolveResultNumber,
    SolveMessage,
    SolveTime,
}

/// `<<breaks; slopes>> (argument, zero)`
#[derive(Debug)]
pub(super) struct Piecewise {
    pub breaks: Vec<Item>,
    pub slopes: Vec<Item>,
    pub argument: Expr,
    pub zero: Option<Expr>,
}

/// An entry of a list of arguments or of things to print.
#[derive(Debug)]
pub(super) enum Item {
    Value(Expr),
    Set(SetExpr),
    /// Every member of an indexed entity, which `display` allows.
    Whole(Reference, Span),
    Iterated(Box<Indexing>, Vec<Item>),
}

/// The kind of tuple that a set holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Shape {
    /// Zero for `{}`, which suits every dimension.
    pub dimension: usize,
    /// Bit k is set if component k ranges over an interval.
    pub continuous: u32,
    /// Bit k is set if component k is a vector, which also counts as continuous.
    pub vectors: u32,
}

impl Shape {
    pub const INTERVAL: Shape = Shape {
        dimension: 1,
        continuous: 1,
        vectors: 0,
    };
    pub const VECTOR: Shape = Shape {
        vectors: 1,
        ..Shape::INTERVAL
    };

    pub fn finite(dimension: usize) -> Shape {
        Shape {
            dimension,
            ..Shape::default()
        }
    }

    /// The shape of one component.
    pub fn at(self, component: usize) -> Shape {
        Shape {
            dimension: 1,
            continuous: self.continuous >> component & 1,
            vectors: self.vectors >> component & 1,
        }
    }

    pub fn is_continuous(self) -> bool {
        self.continuous != 0
    }

    pub fn is_finite_at(self, component: usize) -> bool {
        self.continuous >> component & 1 == 0
    }
}

#[derive(Debug)]
pub(super) struct SetExpr {
    pub kind: SetKind,
    pub shape: Shape,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum SetKind {
    Named(Reference),
    /// The first, the last and the step.
    Range(Box<(Expr, Expr, Option<Expr>)>),
    Interval(Box<[Expr; 2]>),
    Literal(Vec<Vec<Expr>>),
    Indexing(Box<Indexing>),
    Setof(Box<Indexing>, Vec<Expr>),
    /// Applied from the left. The first operator is `Union`.
    Combination(Vec<(SetOperator, SetExpr)>),
    Iterated(SetOperator, Box<Indexing>, Box<SetExpr>),
    /// `cross {i in I} S[i]`, whose members are vectors.
    Vectors(Box<Indexing>, Box<SetExpr>),
    If(Vec<(Expr, SetExpr)>, Option<Box<SetExpr>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SetOperator {
    Union,
    Inter,
    Diff,
    Symdiff,
}

/// `{i in A, (i, j) in B: condition}`. With no parts, it has one member: the empty tuple.
#[derive(Debug, Default)]
pub(super) struct Indexing {
    pub parts: Vec<Part>,
    pub condition: Option<Expr>,
    /// Where the components of a member go.
    pub slots: Vec<usize>,
    pub shape: Shape,
    /// Whether it is just the product of its parts.
    pub is_product: bool,
    pub span: Span,
}

impl Indexing {
    /// Whether there are no braces at all.
    pub fn is_absent(&self) -> bool {
        self.parts.is_empty() && self.condition.is_none()
    }
}

#[derive(Debug)]
pub(super) struct Part {
    pub pattern: Vec<Component>,
    pub set: Arc<SetExpr>,
}

#[derive(Debug)]
pub(super) enum Component {
    /// The slot, and where the dummy is named, if it is.
    Dummy(usize, Option<Span>),
    /// Selects a slice of the set.
    Fixed(Expr),
}
