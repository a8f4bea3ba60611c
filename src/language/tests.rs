use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustc_hash::FxHashMap;

use super::*;
use crate::model::{Attributes, Classes, Graph, Type, Units};
use crate::source::{Content, Node, Source};

fn node(text: &str) -> Node {
    Node {
        location: Source::new("test", text).at(0..text.len()),
        content: Content::Text(text.to_owned()),
    }
}

/// The value as a message would show it, or the first error with what it underlines.
fn run(text: &str) -> String {
    let mut vocabulary = Vocabulary::default();
    for (name, parameters, body) in [
        ("area", &["a", "b"][..], "a * b"),
        ("circular", &[], "circular + 1"),
    ] {
        let parameters = parameters.iter().map(|&name| name.to_owned()).collect();
        vocabulary.named.insert(
            name.into(),
            NamedFormula {
                parameters,
                body: node(body),
            },
        );
    }
    let classes = Classes::default();
    let mut checker = Checker::new(&classes, &vocabulary);
    let formula = checker.formula(&node(text), &Scope::default(), &Type::Any);
    if let Some(error) = checker.errors.first() {
        let at = error.location.as_ref().unwrap();
        return format!("{} @ {}", error.message, &at.source.text[at.span.clone()]);
    }
    let nothing = Attributes::default();
    let context = Context {
        classes: &classes,
        rows: &FxHashMap::default(),
        globals: &nothing,
        graph: &Graph::default(),
        units: Units::Millimetres,
        axes: &crate::model::Axes::FILE,
        memo: Some(&Memo::default()),
    };
    match formula.evaluate(context, &nothing) {
        Ok(value) => context.units.show(&value, &formula.ty, true, context.axes),
        Err(fault) => format!("fault: {fault}"),
    }
}

#[test]
fn formulas_give_known_values() {
    for (formula, value) in [
        ("1 / 2", "0.5"),
        ("2 + 3 * 4 - 1", "13"),
        ("-2 ^ 2", "-4"),
        ("2 ^ 3 ^ 2", "512"),
        ("10 - 4 - 3", "3"),
        ("0.25 in + 1 mm", "7.35 mm"),
        ("sqrt(9 mm^2)", "3 mm"),
        ("120 m/min / (pi * 10 mm) * min", "3819.72"),
        ("1000 N * 60 m/min", "1 kW"),
        ("ceil(0.3 / 0.1)", "3"),
        ("floor(7.9 mm, 0.5 mm)", "7.5 mm"),
        ("0.1 + 0.2 == 0.3 and not 0.1 + 0.2 > 0.3", "true"),
        ("2 in [1, 2]", "true"),
        ("none ?? 3 mm", "3 mm"),
        ("min(none, 4, [3, 5])", "3"),
        ("sum(x * x for x in [1, 2, 3] where x > 1)", "13"),
        ("sum(sum(x * y for y in [1, 2]) for x in [10, 20])", "90"),
        ("area(2 mm, area(3, 4))", "24 mm"),
        ("if 1 < 2 then 'a' else 'b'", "a"),
        (
            "'Ø{6 mm} x {2 mm}, {if true then 'deep' else ''}'",
            "Ø6 x 2 mm, deep",
        ),
        ("limits(fit(20 mm, 'H7'))", "20.000 to 20.021"),
        ("within(fit(12 mm, 'H7'), fit(12 mm, 'F8'))", "false"),
        ("grade(toleranced(20 mm, 19.95 mm, 20.05 mm))", "10"),
        ("component([1 mm, 2 mm, 3 mm], [0, -1, 0])", "2 mm"),
        ("-[0, 0, 1]", "-z"),
    ] {
        assert_eq!(run(formula), value, "{formula}");
    }
}

#[test]
fn mistakes_are_named_and_underlined() {
    for (formula, message) in [
        (
            "1 + 2 mm",
            "cannot add a plain number and a length @ 1 + 2 mm",
        ),
        (
            "3 * (1 mm < 2 min)",
            "cannot compare a length and a time @ (1 mm < 2 min)",
        ),
        (
            "if true then 1 mm else 'a'",
            "expected a length, but this is text @ 'a'",
        ),
        ("depht + 1", "unknown name `depht` @ depht"),
        ("sin(1 mm)", "`sin(angle)` cannot take a length @ sin(1 mm)"),
        ("area(1)", "`area(a, b)` cannot take 1 arguments @ area(1)"),
        ("circular", "`circular` is defined by itself @ circular"),
        ("1 = 1", "unexpected `=`; compare with `==` @ ="),
        ("1 < 2 < 3", "join two comparisons with `and` @ <"),
        ("'open", "this quote is never closed @ '"),
        ("(1 + ", "expected a value, found the end of the formula @ "),
        ("1 / (2 - 2)", "fault: it divides by zero"),
        ("sqrt(0 - 1)", "fault: its result is not a finite number"),
    ] {
        assert_eq!(run(formula), message, "{formula}");
    }
}

#[test]
fn nesting_is_bounded() {
    for formula in [
        "(".repeat(10_000),
        "1".to_owned() + &"+1".repeat(10_000),
        "not ".repeat(10_000),
        "a".to_owned() + &".b".repeat(10_000),
        "'{".repeat(300) + &"}'".repeat(300),
    ] {
        assert!(
            run(&formula).contains("nested past the limit of 100 levels"),
            "{}",
            &formula[..10]
        );
    }
}

fn bracketed(expression: &Expression) -> String {
    match expression {
        Expression::Constant(operand) => format!("{operand:?}"),
        Expression::Name(name, _) => name.clone(),
        Expression::Apply(operator, _, sides) => format!(
            "({} {operator} {})",
            bracketed(&sides[0]),
            bracketed(&sides[1])
        ),
    }
}

#[test]
fn operators_bind_in_the_papers_order() {
    for (text, expected) in [
        ("a = b ¬ c /- d +* e", "(a = (b ¬ (c /- (d +* e))))"),
        ("a +* b /- c ~ d = e", "((((a +* b) /- c) ¬ d) = e)"),
        ("a /- b /- c", "((a /- b) /- c)"),
        (
            "(a~b)+*base/bore-1/-'my pocket'",
            "(((a ¬ b) +* base/bore-1) /- my pocket)",
        ),
        ("a ¬ ∅ = TRUE", "((a ¬ Empty) = Truth(true))"),
    ] {
        assert_eq!(
            bracketed(&Transformation::parse(text).unwrap().input),
            expected
        );
    }
}

#[test]
fn reasoning_stands_once_and_last() {
    let message = |text| Transformation::parse(text).unwrap_err().message;
    assert_eq!(
        Transformation::parse("a = b ⇒ c")
            .unwrap()
            .output
            .unwrap()
            .0,
        "c"
    );
    assert_eq!(message("a => b => c"), "a transformation has only one `⇒`");
    assert_eq!(message("a => b +* c"), "`⇒` must be the last operator");
    assert_eq!(message("(a => b) +* c"), "`⇒` must be the last operator");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_text_makes_a_parser_panic(text in r"([-+*/^()\[\]{},.'=<>~¬⇒ ]|0|1|2e9|µ|mm|in|x|min|for|if|then|else|none|axes|\?\?){0,14}") {
        prop_assert!(!run(&text).starts_with(" @"));
        if let Err(error) = Transformation::parse(&text) {
            prop_assert!(text.get(error.span).is_some());
        }
    }
}
