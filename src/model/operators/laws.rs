//! The laws of the feature algebra, on random features.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use ustr::ustr;

use super::Operator::{Comparison, Equality, Grouping, Reference};
use super::*;
use crate::model::{Attribute, Role, Type};

const OPERATORS: [Operator; 4] = [Equality, Reference, Comparison, Grouping];
const ATTRIBUTES: [(&str, Role); 3] = [
    ("at", Role::Static),
    ("depth", Role::Dynamic),
    ("width", Role::Dynamic),
];

/// Two domains, each with a root class and two subclasses.
fn classes() -> Classes {
    let mut classes = Classes::default();
    for (domain, name, level) in [
        ("design", "design", 0),
        ("design", "hole", 1),
        ("design", "slot", 1),
        ("making", "making", 0),
        ("making", "drill", 1),
        ("making", "mill", 1),
    ] {
        let id = classes.declare(ustr(name));
        classes[id].parent = classes.named(domain).filter(|_| level > 0);
        (classes[id].domain, classes[id].level) = (Some(ustr(domain)), level);
        for (name, role) in ATTRIBUTES {
            let attribute = Attribute {
                ty: Type::NUMBER,
                ..Attribute::new(ustr(name), role)
            };
            classes[id]
                .attributes
                .insert(ustr(name), Arc::new(attribute));
        }
    }
    classes
}

/// Subjects 0 and 1 mate; 2 stands alone.
fn apply(operator: Operator, left: &Operand, right: &Operand) -> Operand {
    let mut joints = Joints::default();
    joints.join(FeatureId(0), FeatureId(1));
    Algebra {
        classes: &classes(),
        joints: &joints,
    }
    .apply(operator, left, right)
}

fn feature() -> impl Strategy<Value = Arc<Feature>> {
    (
        0..6usize,
        0..3usize,
        [
            prop::option::of(0..2usize),
            prop::option::of(0..2usize),
            prop::option::of(0..2usize),
        ],
    )
        .prop_map(|(class, subject, values)| {
            let mut feature = Feature {
                subjects: vec![FeatureId(subject)],
                ..Feature::new(ClassId(class))
            };
            ATTRIBUTES
                .iter()
                .zip(values)
                .for_each(|((name, _), value)| feature.set(name, value));
            Arc::new(feature)
        })
}

fn operand() -> impl Strategy<Value = Operand> {
    prop_oneof![6 => feature().prop_map(Operand::Feature), 1 => any::<bool>().prop_map(Operand::Truth), 1 => Just(Operand::Empty)]
}

fn result_of(operator: Operator, a: &Arc<Feature>, b: &Arc<Feature>) -> Operand {
    apply(
        operator,
        &Operand::Feature(Arc::clone(a)),
        &Operand::Feature(Arc::clone(b)),
    )
}

fn is_valid(operand: &Operand) -> bool {
    !matches!(operand, Operand::Invalid(_))
}

fn share_a_subject(a: &Feature, b: &Feature) -> bool {
    (a.subjects[0].0 < 2) == (b.subjects[0].0 < 2)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn invalid_absorbs_everything_and_keeps_its_reason(a in operand(), operator in select(&OPERATORS)) {
        let invalid = Operand::Invalid("why".to_owned());
        prop_assert_eq!(&apply(operator, &a, &invalid), &invalid);
        prop_assert_eq!(&apply(operator, &invalid, &a), &invalid);
    }

    #[test]
    fn equality_is_reflexive_and_symmetric(a in operand(), b in operand()) {
        prop_assert_eq!(apply(Equality, &a, &a), Operand::Truth(true));
        prop_assert_eq!(apply(Equality, &a, &b), apply(Equality, &b, &a));
        prop_assert_eq!(apply(Equality, &a, &b), Operand::Truth(a == b));
    }

    #[test]
    fn a_reference_to_the_empty_feature_copies(a in feature()) {
        let a = Operand::Feature(a);
        prop_assert_eq!(&apply(Reference, &a, &Operand::Empty), &a);
    }

    #[test]
    fn a_reference_keeps_its_first_operand_and_fills_its_gaps(a in feature(), b in feature()) {
        let result = result_of(Reference, &a, &b);
        prop_assert_eq!(is_valid(&result), a != b && share_a_subject(&a, &b));
        if let Operand::Feature(result) = result {
            prop_assert_eq!((result.class, &result.subjects), (a.class, &a.subjects));
            for (name, _) in ATTRIBUTES {
                prop_assert_eq!(result.get(name), if a.get(name).is_none() { b.get(name) } else { a.get(name) });
            }
        }
    }

    #[test]
    fn grouping_unites_features_of_another_domain_or_level(a in feature(), b in feature()) {
        let place = |feature: &Feature| (feature.class.0 / 3, feature.class.0.is_multiple_of(3));
        let (forward, backward) = (result_of(Grouping, &a, &b), result_of(Grouping, &b, &a));
        prop_assert_eq!(is_valid(&forward), share_a_subject(&a, &b) && place(&a) != place(&b));
        prop_assert_eq!(is_valid(&forward), is_valid(&backward));
        if let (Operand::Feature(forward), Operand::Feature(backward)) = (forward, backward) {
            prop_assert_eq!(&forward.subjects, &backward.subjects);
            prop_assert!(classes().includes(a.class, &forward) && classes().includes(b.class, &forward));
            for (name, _) in ATTRIBUTES {
                prop_assert_eq!(forward.get(name).is_none(), a.get(name).is_none() && b.get(name).is_none());
            }
        }
    }

    #[test]
    fn comparison_holds_just_the_dynamic_attributes_still_to_do(a in feature(), b in feature()) {
        let b = Arc::new(Feature { class: if b.class.0 < 4 { a.class } else { b.class }, ..Feature::clone(&b) });
        prop_assert_eq!(result_of(Comparison, &a, &a), Operand::Empty);
        let result = result_of(Comparison, &a, &b);
        prop_assert_eq!(is_valid(&result), a.class == b.class && share_a_subject(&a, &b));
        let to_do: Vec<_> = ["depth", "width"].into_iter().filter(|&name| !a.get(name).is_none() && a.get(name) != b.get(name)).collect();
        match result {
            Operand::Feature(result) => {
                prop_assert_eq!(result.attributes.keys().map(ustr::Ustr::as_str).collect::<Vec<_>>(), to_do.clone());
                for name in to_do {
                    prop_assert_eq!(result.number(name), Some(a.number(name).unwrap() - b.number(name).unwrap_or_default()));
                }
            }
            Operand::Empty => prop_assert!(to_do.is_empty()),
            _ => {}
        }
    }
}
