//! Declarations and their attributes.

use super::expression::{Level, relation};
use super::{Builder, Declaring, INDEX_SET, Rule, Tokens};
use crate::error::Error;
use crate::language::syntax::{
    Declaration, Expr, Indexing, Kind, ParamRole, Relation, Restriction, Role, SetRole, Shape,
    Span, VarRole,
};
use crate::language::value::Value;

/// The value of an attribute ends where a comparison would start, since the next attribute may.
const ATTRIBUTE: Level = Level::Membership;

/// Whether a declaration comes next. A constraint needs no keyword, and `check;` is a command.
pub(super) fn starts(tokens: &Tokens) -> bool {
    use Rule::{kw_check, kw_objective, kw_param, kw_set, kw_subject, kw_var, name};
    match tokens.rule() {
        Some(kw_var | kw_param | kw_set | kw_objective | kw_subject | name) => true,
        Some(kw_check) => tokens
            .second()
            .is_some_and(|pair| pair.as_rule() != Rule::end),
        _ => false,
    }
}

impl<'a> Builder<'a> {
    pub(super) fn declaration(&mut self, tokens: &mut Tokens<'a>) -> Result<Declaration, Error> {
        let (keyword, is_maximised) = (tokens.rule(), tokens.text() == "maximize");
        if !matches!(keyword, Some(Rule::name | Rule::kw_check)) {
            tokens.take();
        }
        let (mut name, span) = (tokens.text(), self.here(tokens));
        tokens.take();
        if keyword == Some(Rule::kw_check) {
            name = "";
        } else {
            self.check_new(name, span)?;
            tokens.take_if(Rule::string);
        }
        self.constant = Some(INDEX_SET);
        let indexing = self.optional_indexing(tokens)?;
        self.constant = None;
        let moves = self.has_moved(indexing.shape)?;
        if name == "interval" && indexing.shape.dimension > 0 {
            let message = "`interval[...]` is a set, so nothing indexed can have this name";
            return Err(self.error(span, message));
        }
        let own = Declaring {
            name,
            arity: indexing.shape.dimension,
            shape: None,
        };
        let role = match keyword {
            Some(Rule::kw_set) => Role::Set(self.set_role(tokens, own, moves)?),
            Some(Rule::kw_param) => Role::Param(self.param_role(tokens, own)?),
            Some(Rule::kw_var) => Role::Var(self.var_role(tokens, own)?),
            Some(Rule::kw_check) => Role::Check(self.value(tokens, Level::Lowest)?),
            Some(Rule::kw_objective) => {
                let function = self.value(tokens, Level::Comparison)?;
                Role::Objective {
                    is_maximised,
                    function,
                }
            }
            _ => self.constraint_role(tokens)?,
        };
        self.finish(tokens)?;
        self.check_domain(&role, &indexing)?;
        Ok(Declaration {
            name: name.into(),
            span,
            indexing,
            slots: self.slots,
            role,
        })
    }

    fn check_new(&self, name: &str, span: Span) -> Result<(), Error> {
        self.check_not_reserved(name, span)?;
        if let Some(earlier) = self.catalogue.use_of_pi.filter(|_| name == "pi") {
            return Err(self
                .error(earlier, "`pi` is used before it is declared")
                .help("move its declaration up, or delete it to use the built-in `pi`"));
        }
        let Some(earlier) = self.catalogue.declaration_of(name) else {
            return Ok(());
        };
        let message = format!("`{name}` is already declared, as a {}", earlier.role.noun());
        let error = self.error(span, message);
        Err(match earlier.role {
            Role::Set(_) | Role::Param(_) => {
                error.help("to give it a value, use `let`, or put `data;` before this statement")
            }
            _ => error,
        })
    }

    fn check_domain(&self, role: &Role, indexing: &Indexing) -> Result<(), Error> {
        let (message, help) = match role {
            _ if !indexing.shape.is_continuous() => return Ok(()),
            Role::Var(VarRole {
                definition: None, ..
            }) => (
                "a variable indexed over an interval would be infinitely many unknowns",
                "define it by finitely many: `var y {t in T} = x[1] + x[2]*t;`",
            ),
            Role::Param(ParamRole { rule: None, .. }) => (
                "a parameter indexed over an interval needs a formula",
                "define it, as in `param w {t in T} := exp(-t);`",
            ),
            Role::Objective { .. } => (
                "an objective cannot be indexed over an interval",
                "for the worst case, write `minimize worst: max {t in T} ...;`",
            ),
            Role::Set(_) | Role::Check(_) => return self.check_finite(indexing),
            _ => return Ok(()),
        };
        Err(self.error(indexing.span, message).help(help))
    }

    pub(super) fn check_finite(&self, indexing: &Indexing) -> Result<(), Error> {
        if indexing.shape.is_continuous() {
            let message = "this needs a finite set, but has an interval";
            let error = self.error(indexing.span, message);
            return Err(error.help("use a grid, such as `{t in 0..1 by 0.125}`"));
        }
        Ok(())
    }

    /// The word or symbol that opens the next attribute.
    fn attribute(&self, tokens: &mut Tokens<'a>) -> Option<(&'a str, Span)> {
        let opens = matches!(tokens.rule(), Some(Rule::valued | Rule::flag | Rule::infix));
        let pair = opens.then(|| tokens.take())??;
        Some((pair.as_str(), self.span(&pair)))
    }

    fn once<T>(&self, slot: &mut Option<T>, value: T, word: &str, span: Span) -> Result<(), Error> {
        if slot.replace(value).is_some() {
            return Err(self.error(span, format!("this `{word}` gives a second value")));
        }
        Ok(())
    }

    fn unsuitable(&self, word: &str, noun: &str, span: Span) -> Error {
        match word {
            "coeff" | "cover" | "obj" | "suffix" => {
                self.error(span, format!("the attribute `{word}` is not supported"))
            }
            _ => self.error(span, format!("a {noun} cannot have the attribute `{word}`")),
        }
    }

    /// Whether the set that was just read depends on a variable, which only a continuous one may.
    fn has_moved(&mut self, shape: Shape) -> Result<bool, Error> {
        match self.variable_in_set.take() {
            Some(error) if !shape.is_continuous() => Err(error),
            found => Ok(found.is_some()),
        }
    }

    fn set_role(
        &mut self,
        tokens: &mut Tokens<'a>,
        own: Declaring<'a>,
        moves: bool,
    ) -> Result<SetRole, Error> {
        let mut role = SetRole::default();
        self.constant = Some(INDEX_SET);
        while let Some((word, span)) = self.attribute(tokens) {
            let shape = Some(Shape::finite(role.shape.dimension.max(1)));
            self.declaring = Some(Declaring { shape, ..own });
            match word {
                "ordered" => role.is_ordered = true,
                "circular" => (role.is_ordered, role.is_circular) = (true, true),
                _ if word.starts_with("by") && role.is_ordered => {
                    let order = self.set(tokens, ATTRIBUTE)?;
                    role.shape = self.common_shape(role.shape, Shape::finite(1), span)?;
                    self.common_shape(Shape::finite(1), order.shape, order.span)?;
                    role.order = Some((order, word.ends_with("reversed")));
                }
                "dimen" => {
                    let (dimension, span) = self.dimension(tokens)?;
                    role.shape = self.common_shape(role.shape, dimension, span)?;
                }
                "within" | "in" => {
                    let set = self.set(tokens, ATTRIBUTE)?;
                    let shape = Shape::finite(set.shape.dimension);
                    role.shape = self.common_shape(role.shape, shape, set.span)?;
                    role.within.push(set);
                }
                ":=" | "=" | "default" => {
                    let set = self.set(tokens, ATTRIBUTE)?;
                    role.shape = self.common_shape(role.shape, set.shape, set.span)?;
                    role.is_default = word == "default" && !set.shape.is_continuous();
                    self.once(&mut role.rule, set, word, span)?;
                }
                _ => return Err(self.unsuitable(word, "set", span)),
            }
            if self.uses.contains(&self.catalogue.declarations.len()) && shape != Some(role.shape) {
                let message = "a recursive set must be finite, with its `dimen` stated first";
                return Err(self.error(span, message));
            }
        }
        role.shape.dimension = role.shape.dimension.max(1);
        role.moves = self.has_moved(role.shape)? || moves;
        Ok(role)
    }

    fn dimension(&mut self, tokens: &mut Tokens<'a>) -> Result<(Shape, Span), Error> {
        let Expr { kind, span } = self.value(tokens, ATTRIBUTE)?;
        match kind {
            Kind::Literal(Value::Number(count)) if count >= 1.0 && count.fract() == 0.0 => Ok((
                self.checked_shape(Shape::finite(count as usize), span)?,
                span,
            )),
            _ => Err(self.error(span, "`dimen` takes a positive whole number")),
        }
    }

    fn param_role(
        &mut self,
        tokens: &mut Tokens<'a>,
        own: Declaring<'a>,
    ) -> Result<ParamRole, Error> {
        let mut role = ParamRole::default();
        (self.declaring, self.constant) = (Some(own), Some("a parameter"));
        while let Some((word, span)) = self.attribute(tokens) {
            let (restriction, end) = match (word, relation(word)) {
                (":=" | "=" | "default", _) => {
                    let rule = self.value(tokens, ATTRIBUTE)?;
                    role.is_default = word == "default";
                    self.once(&mut role.rule, rule, word, span)?;
                    continue;
                }
                ("symbolic", _) => {
                    role.is_symbolic = true;
                    continue;
                }
                // Any parameter may hold a complex number.
                ("complex", _) => continue,
                ("integer", _) => (Restriction::Integer, span),
                ("binary" | "logical", _) => (Restriction::Binary, span),
                ("in" | "within", _) => {
                    let set = self.set(tokens, ATTRIBUTE)?;
                    self.common_shape(Shape::finite(1), set.shape, set.span)?;
                    let end = set.span;
                    (Restriction::In(set), end)
                }
                (_, Some(relation)) => {
                    let limit = self.value(tokens, ATTRIBUTE)?;
                    let end = limit.span;
                    (Restriction::Compared(relation, limit), end)
                }
                _ => return Err(self.unsuitable(word, "parameter", span)),
            };
            role.restrictions.push((restriction, span.to(end)));
        }
        Ok(role)
    }

    fn var_role(&mut self, tokens: &mut Tokens<'a>, own: Declaring<'a>) -> Result<VarRole, Error> {
        let mut role = VarRole::default();
        self.declaring = Some(own);
        while let Some((word, span)) = self.attribute(tokens) {
            self.constant = matches!(word, ">=" | "<=" | "in").then_some("a bound");
            match word {
                ">=" => role.lower.push(self.value(tokens, ATTRIBUTE)?),
                "<=" => role.upper.push(self.value(tokens, ATTRIBUTE)?),
                ":=" | "default" => {
                    let start = self.value(tokens, ATTRIBUTE)?;
                    self.once(&mut role.start, start, word, span)?;
                }
                "=" => {
                    let definition = self.value(tokens, ATTRIBUTE)?;
                    self.once(&mut role.definition, definition, word, span)?;
                }
                "in" => {
                    let set = self.set(tokens, ATTRIBUTE)?;
                    if set.shape != Shape::INTERVAL {
                        return Err(self.discrete("discrete and integer", span.to(set.span)));
                    }
                    role.within.push(set);
                }
                "complex" => role.is_complex = true,
                "integer" => return Err(self.discrete("integer", span)),
                "binary" => return Err(self.discrete("binary and integer", span)),
                "<" | ">" => return Err(self.strict(span)),
                _ => return Err(self.unsuitable(word, "variable", span)),
            }
            if role.is_complex && role.has_bounds() {
                return Err(self
                    .error(span, "a complex variable cannot have bounds")
                    .help("constrain `abs(z)`, `re(z)` or `im(z)`"));
            }
        }
        Ok(role)
    }

    fn discrete(&self, kind: &str, span: Span) -> Error {
        self.error(span, format!("{kind} variables are not supported"))
            .help("sipsolve solves continuous problems; give the variable bounds to solve the relaxation")
    }

    fn strict(&self, span: Span) -> Error {
        self.error(span, "a strict inequality cannot limit variables")
            .help("write `<=` or `>=`, with a small margin if the limit itself must be avoided")
    }

    fn constraint_role(&mut self, tokens: &mut Tokens<'a>) -> Result<Role, Error> {
        let dual_start = tokens
            .take_if(Rule::dual_start)
            .map(|_| self.value(tokens, Level::Lowest))
            .transpose()?;
        if tokens.take_if(Rule::colon).is_none() {
            return Err(self.misplaced(tokens));
        }
        let Expr { kind, span } = self.value(tokens, Level::Lowest)?;
        self.finish(tokens)?;
        let (first, rest) = match kind {
            Kind::Comparison(first, rest) => (first, rest),
            Kind::All(_) | Kind::Any(_) | Kind::Not(_) | Kind::Member(..) => {
                let error = self.error(span, "logical constraints are not supported");
                return Err(error.help("state each inequality as a constraint of its own"));
            }
            _ => return Err(self.error(span, "a constraint needs `<=`, `>=` or `=`")),
        };
        let relation = rest[0].0;
        let is_ordered = matches!(relation, Relation::AtMost | Relation::AtLeast);
        if rest
            .iter()
            .any(|(it, _)| matches!(it, Relation::Less | Relation::Greater | Relation::Unequal))
        {
            return Err(self.strict(span));
        } else if rest.len() > 2 || rest.len() == 2 && !(is_ordered && rest[1].0 == relation) {
            let message = "a double inequality is `a <= b <= c` or `a >= b >= c`";
            return Err(self.error(span, message));
        }
        let sides = [*first]
            .into_iter()
            .chain(rest.into_iter().map(|(_, side)| side));
        Ok(Role::Constraint {
            sides: sides.collect(),
            relation,
            dual_start,
        })
    }
}
