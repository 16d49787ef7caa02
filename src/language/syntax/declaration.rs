//! The syntax of declarations.

use super::{Expr, Indexing, Relation, SetExpr, Shape, Span};

#[derive(Debug)]
pub(in crate::language) struct Declaration {
    pub name: String,
    pub span: Span,
    pub indexing: Indexing,
    /// The size of its frame.
    pub slots: usize,
    pub role: Role,
}

#[derive(Debug)]
pub(in crate::language) enum Role {
    Set(SetRole),
    Param(ParamRole),
    Var(VarRole),
    Objective {
        is_maximised: bool,
        function: Expr,
    },
    /// Two or three sides, in the order written.
    Constraint {
        sides: Vec<Expr>,
        relation: Relation,
        dual_start: Option<Expr>,
    },
    Check(Expr),
}

#[derive(Debug, Default)]
pub(in crate::language) struct SetRole {
    pub shape: Shape,
    pub rule: Option<SetExpr>,
    /// Whether the rule is only a `default`, which data may override.
    pub is_default: bool,
    /// Whether it depends on variables.
    pub moves: bool,
    pub within: Vec<SetExpr>,
    pub is_ordered: bool,
    pub is_circular: bool,
    /// `ordered by`: the set whose order the members take, and whether it is `reversed`.
    pub order: Option<(SetExpr, bool)>,
}

#[derive(Debug, Default)]
pub(in crate::language) struct ParamRole {
    pub rule: Option<Expr>,
    pub is_default: bool,
    pub is_symbolic: bool,
    pub restrictions: Vec<(Restriction, Span)>,
}

#[derive(Debug)]
pub(in crate::language) enum Restriction {
    Integer,
    Binary,
    Compared(Relation, Expr),
    In(SetExpr),
}

#[derive(Debug, Default)]
pub(in crate::language) struct VarRole {
    pub lower: Vec<Expr>,
    pub upper: Vec<Expr>,
    /// Intervals that the variable lies in.
    pub within: Vec<SetExpr>,
    pub start: Option<Expr>,
    pub definition: Option<Expr>,
    pub is_complex: bool,
}

impl VarRole {
    pub fn has_bounds(&self) -> bool {
        !(self.lower.is_empty() && self.upper.is_empty() && self.within.is_empty())
    }
}

impl Role {
    pub fn noun(&self) -> &'static str {
        match self {
            Role::Set(_) => "set",
            Role::Param(_) => "parameter",
            Role::Var(role) if role.definition.is_some() => "defined variable",
            Role::Var(_) => "variable",
            Role::Objective { .. } => "objective",
            Role::Constraint { .. } => "constraint",
            Role::Check(_) => "check",
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Role::Var(role) if role.is_complex)
    }

    pub fn is_symbolic(&self) -> bool {
        matches!(self, Role::Param(role) if role.is_symbolic)
    }

    /// Whether it is a set or a parameter, whose values no solve changes.
    pub fn is_data(&self) -> bool {
        matches!(self, Role::Set(_) | Role::Param(_))
    }

    pub fn has_restrictions(&self) -> bool {
        match self {
            Role::Param(role) => !role.restrictions.is_empty(),
            Role::Set(role) => !role.within.is_empty() || role.order.is_some(),
            _ => false,
        }
    }

    /// Whether the declaration fixes the value, so that neither data nor `let` may give one.
    pub fn is_defined(&self) -> bool {
        match self {
            Role::Set(role) => role.rule.is_some() && !role.is_default,
            Role::Param(role) => role.rule.is_some() && !role.is_default,
            Role::Var(role) => role.definition.is_some(),
            Role::Constraint { .. } => false,
            Role::Objective { .. } | Role::Check(_) => true,
        }
    }
}

impl Declaration {
    pub fn is_infinite_constraint(&self) -> bool {
        matches!(self.role, Role::Constraint { .. }) && self.indexing.shape.is_continuous()
    }

    pub fn is_scalar_param(&self) -> bool {
        matches!(self.role, Role::Param(_)) && self.arity() == 0
    }

    /// How many subscripts a reference takes. An infinite constraint takes none for its intervals.
    pub fn arity(&self) -> usize {
        let shape = self.indexing.shape;
        match self.role {
            Role::Constraint { .. } => shape.dimension - shape.continuous.count_ones() as usize,
            _ => shape.dimension,
        }
    }
}
