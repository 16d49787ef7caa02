//! `let`, `fix`, `unfix`, `drop`, `restore` and `objective`.

use super::expression::Level;
use super::primary::Mention;
use super::{Builder, Rule, Tokens, names};
use crate::error::Error;
use crate::language::syntax::{
    Action, Builtin, Change, Expr, Family, Item, Reference, Role, Shape, Span, Suffix, Target,
};

impl<'a> Builder<'a> {
    pub(super) fn change(
        &mut self,
        word: &str,
        span: Span,
        tokens: &mut Tokens<'a>,
    ) -> Result<Action, Error> {
        let change = match word {
            "let" => Change::Let,
            "fix" | "drop" => Change::Hold,
            "unfix" | "restore" => Change::Release,
            _ => Change::Objective,
        };
        let indexing = self.finite_indexing(tokens)?;
        let Some(name) = tokens.take_if(Rule::name) else {
            return Err(self.error(span, format!("`{word}` needs a name")));
        };
        let mention = self.mention(&name, tokens)?;
        if let Some(Builtin::Nth(family)) = names::builtin(mention.name)
            && !self.catalogue.names.contains_key(mention.name)
        {
            let target = self.numbered_target(word, family, mention, tokens)?;
            return Ok(Action::ChangeNth(
                change,
                indexing,
                family,
                Box::new(target),
            ));
        }
        let target = self.named_target(word, self.entity(&name)?, mention, tokens)?;
        Ok(Action::Change(change, indexing, target))
    }

    /// The number of `_var[i]` or its kin, and the new value.
    fn numbered_target(
        &mut self,
        word: &str,
        family: Family,
        mut mention: Mention,
        tokens: &mut Tokens<'a>,
    ) -> Result<(Expr, Option<Expr>), Error> {
        self.check_subscripts(&mention, 1)?;
        let value = (tokens.rule() != Some(Rule::end))
            .then(|| self.value(tokens, Level::Lowest))
            .transpose()?;
        let is_suitable = match (word, family) {
            ("let", Family::Constraints) => matches!(mention.suffix, None | Some(Suffix::Dual)),
            ("let" | "fix" | "unfix", Family::Variables) => {
                matches!(mention.suffix, None | Some(Suffix::Val))
            }
            ("drop" | "restore", Family::Constraints)
            | ("drop" | "restore" | "objective", Family::Objectives) => value.is_none(),
            _ => false,
        };
        if !is_suitable {
            let message = format!("`{word}` cannot be used so on `{}`", mention.name);
            return Err(self.error(mention.span, message));
        }
        Ok((mention.subscripts.remove(0), value))
    }

    fn named_target(
        &mut self,
        word: &str,
        entity: usize,
        mention: Mention,
        tokens: &mut Tokens<'a>,
    ) -> Result<Target, Error> {
        let (declaration, span) = (&self.catalogue.declarations[entity], mention.span);
        let has_value = !matches!(tokens.rule(), Some(Rule::end | Rule::arguments));
        if !mention.subscripts.is_empty() || matches!(word, "let" | "objective") {
            self.check_subscripts(&mention, declaration.arity())?;
        }
        let is_suitable = match (word, &declaration.role) {
            ("let", _) | ("fix" | "unfix", Role::Var(_)) => {
                self.catalogue.check_assignable(entity, span)?;
                matches!(mention.suffix, None | Some(Suffix::Val))
                    || mention.suffix == Some(Suffix::Dual)
                        && matches!(declaration.role, Role::Constraint { .. })
            }
            ("drop" | "restore", Role::Constraint { .. }) => !has_value,
            ("drop" | "restore" | "objective", Role::Objective { .. }) => !has_value,
            _ => false,
        };
        if !is_suitable {
            let (noun, text) = (declaration.role.noun(), self.catalogue.text(span));
            let message = format!("`{word}` cannot be used so on the {noun} `{text}`");
            return Err(self.error(span, message));
        }
        let value = match &declaration.role {
            _ if !has_value => None,
            Role::Set(role) => {
                let set = self.set(tokens, Level::Lowest)?;
                self.common_shape(Shape::finite(role.shape.dimension), set.shape, set.span)?;
                Some(Item::Set(set))
            }
            _ => Some(Item::Value(self.value(tokens, Level::Lowest)?)),
        };
        let reference = Reference {
            entity,
            subscripts: mention.subscripts,
            suffix: None,
        };
        Ok(Target {
            reference,
            span,
            value,
        })
    }
}
