//! The named formulas that the planner itself calls, where a judgement is not part of any rule.
//!
//! Each is checked as the tables load, for the types of the arguments that it will be given.

use ustr::{Ustr, ustr};

use super::Known;
use super::recognition::ThresholdFormulas;
use crate::language::{Checker, Context, Formula, Scope, Vocabulary};
use crate::model::{Type, Value};
use crate::source::Diagnostic;

/// Each field has the name of its formula. The built-in files say what they mean.
pub struct PlannerFormulas {
    pub recognition: ThresholdFormulas,
    pub assembly_direction_penalty: PlannerFormula<0>,
    pub assembly_tool_penalty: PlannerFormula<0>,
    pub assembly_turn_penalty: PlannerFormula<0>,
    pub base_priority: PlannerFormula<1>,
    pub preferred_assembly_direction: PlannerFormula<0>,
    pub is_characteristic: PlannerFormula<1>,
    pub location_limits: PlannerFormula<2>,
    pub reference_feature_rank: PlannerFormula<2>,
    pub reference_side_rank: PlannerFormula<1>,
    pub holder_reach: PlannerFormula<0>,
    pub thick_wall: PlannerFormula<0>,
    pub tool_side_clearance: PlannerFormula<0>,
    pub aimed_size: PlannerFormula<2>,
    pub fails_likewise: PlannerFormula<3>,
    pub can_be_cut_as_rests: PlannerFormula<2>,
}

impl PlannerFormulas {
    /// Mistakes within a formula go to the checker. Fails if one is missing or has the wrong number
    /// of parameters.
    pub(super) fn check(
        vocabulary: &Vocabulary,
        known: &Known,
        checker: &mut Checker<'_>,
    ) -> Result<Self, Diagnostic> {
        macro_rules! formulas {
            ($($name:ident($($parameter:expr),*) -> $result:expr,)*) => {
                Self {
                    recognition: ThresholdFormulas::check(vocabulary, checker)?,
                    $($name: PlannerFormula::check(
                        stringify!($name), [$($parameter),*], &$result, vocabulary, checker,
                    )?,)*
                }
            };
        }
        Ok(formulas! {
            assembly_direction_penalty() -> Type::NUMBER,
            assembly_tool_penalty() -> Type::NUMBER,
            assembly_turn_penalty() -> Type::NUMBER,
            base_priority(Type::Link(known.component)) -> Type::NUMBER,
            preferred_assembly_direction() -> Type::NUMBER.list(),
            is_characteristic(Type::Link(known.characteristic)) -> Type::Flag,
            location_limits(Type::Link(known.design), Type::LENGTH) -> Type::LENGTH,
            reference_feature_rank(Type::Link(known.design), Type::LENGTH) -> Type::NUMBER,
            reference_side_rank(Type::Link(known.side)) -> Type::NUMBER,
            holder_reach() -> Type::LENGTH,
            thick_wall() -> Type::LENGTH,
            tool_side_clearance() -> Type::LENGTH,
            aimed_size(Type::LENGTH, Type::NUMBER) -> Type::LENGTH,
            fails_likewise(Type::Link(known.tools), Type::Link(known.tools), Type::Text) -> Type::Flag,
            can_be_cut_as_rests(Type::Link(known.design), Type::Text) -> Type::Flag,
        })
    }
}

/// A named formula with `N` parameters.
pub struct PlannerFormula<const N: usize> {
    name: &'static str,
    parameters: [Ustr; N],
    body: Formula,
}

impl<const N: usize> PlannerFormula<N> {
    pub(super) fn check(
        name: &'static str,
        types: [Type; N],
        result: &Type,
        vocabulary: &Vocabulary,
        checker: &mut Checker<'_>,
    ) -> Result<Self, Diagnostic> {
        let named = vocabulary.named.get(&ustr(name));
        let named = named
            .ok_or_else(|| Diagnostic::new(format!("the tables lack the formula `{name}`")))?;
        let parameters: Vec<_> = named.parameters.iter().map(|own| ustr(own)).collect();
        let parameters: [Ustr; N] = parameters.try_into().map_err(|own: Vec<_>| {
            let message = format!(
                "the number of parameters of `{name}` must be {N}, but it is {}",
                own.len()
            );
            let error = named.body.location.error(message);
            error.help("the planner calls this formula; copy its name from the built-in tables")
        })?;
        let names = parameters.into_iter().zip(types);
        let scope = Scope {
            names: names.map(|(name, ty)| (name, name, ty)).collect(),
            class: None,
        };
        Ok(Self {
            name,
            parameters,
            body: checker.formula(&named.body, &scope, result),
        })
    }

    pub fn evaluate(
        &self,
        context: Context<'_>,
        arguments: [Value; N],
    ) -> Result<Value, Diagnostic> {
        let locals = self.parameters.into_iter().zip(arguments).collect();
        let value = self.body.evaluate(context, &locals);
        value.map_err(|fault| self.error(&format!("fails: {fault}")))
    }

    /// Unlike a rule's condition, one without a value is an error and not merely false.
    pub fn holds(&self, context: Context<'_>, arguments: [Value; N]) -> Result<bool, Diagnostic> {
        match self.evaluate(context, arguments)? {
            Value::Flag(holds) => Ok(holds),
            _ => Err(self.error("must be true or false, but has no value")),
        }
    }

    /// An error at the formula, whose name comes before `complaint`.
    pub fn error(&self, complaint: &str) -> Diagnostic {
        let message = format!("the formula `{}` {complaint}", self.name);
        self.body.location.error(message)
    }
}
