//! Reading the declaration of one attribute or column.

use ustr::ustr;

use crate::model::{Attribute, Classes, Role, Type, Written};
use crate::quantity::{Unit, parse_quantity};
use crate::source::{Content, Diagnostic, Entry, Node};

pub const OPTIONS: [&str; 16] = [
    "type", "about", "default", "is", "blank", "final", "optional", "hidden", "min", "above",
    "max", "one_of", "usual", "synonyms", "word", "measured",
];
const PLAIN_TYPES: [&str; 7] = [
    "text",
    "flag",
    "number",
    "count",
    "direction",
    "point",
    "mm",
];

/// Reads `name = "type"` or `name = { type = ..., ... }`. A subclass may declare an `inherited`
/// attribute again to narrow it.
pub fn declare(
    entry: &Entry,
    role: Role,
    inherited: Option<&Attribute>,
    classes: &Classes,
    errors: &mut Vec<Diagnostic>,
) -> Attribute {
    let Entry {
        key,
        location,
        value,
    } = entry;
    let mut attribute = inherited
        .cloned()
        .unwrap_or_else(|| Attribute::new(ustr(key), role));
    let is_table = matches!(value.content, Content::Table(_));
    match if is_table {
        value.get("type")
    } else {
        Some(value)
    } {
        Some(node) => set_type(&mut attribute, node, classes, errors),
        None if inherited.is_none() => {
            errors.push(location.error(format!("`{key}` has no `type`")))
        }
        None => {}
    }
    if is_table {
        set_options(&mut attribute, value, errors);
    }
    if (role == Role::Computed) != value.get("is").is_some() {
        errors.push(
            location.error("`is` gives the formula of a computed attribute, and of no other"),
        );
    }
    if role != Role::Dynamic && value.get("blank").or(value.get("final")).is_some() {
        errors.push(
            location
                .error("only a dynamic attribute can have another value before the work is done"),
        );
    }
    if let Some(objection) =
        inherited.and_then(|inherited| forbidden_change(inherited, &attribute, role))
    {
        errors.push(location.error(format!("`{key}` is inherited, and {objection}")));
    }
    Attribute { role, ..attribute }
}

fn set_type(
    attribute: &mut Attribute,
    node: &Node,
    classes: &Classes,
    errors: &mut Vec<Diagnostic>,
) {
    let Some(text) = node.text(errors) else {
        return;
    };
    let (name, is_list) = text
        .strip_prefix("list of ")
        .map_or((text, false), |item| (item, true));
    let (name, is_vector) = name
        .strip_prefix("vector of ")
        .map_or((name, false), |item| (item, true));
    let is_point = name == "point";
    let (name, is_vector) = if is_point {
        ("mm", true)
    } else {
        (name, is_vector)
    };
    let (name, is_nested) = name
        .strip_prefix("list of ")
        .map_or((name, false), |item| (item, true));
    attribute.written = if is_point {
        Written::Point
    } else if is_vector {
        Written::ThreeNumbers
    } else {
        Written::Freely
    };
    let ty = match (name, classes.named(name), Unit::parse(name)) {
        ("text", ..) => Type::Text,
        ("flag", ..) => Type::Flag,
        ("number", ..) => Type::NUMBER,
        ("count", ..) => {
            attribute.written = Written::WholeNumber;
            Type::NUMBER
        }
        ("direction", ..) => {
            attribute.written = Written::Direction;
            Type::NUMBER.list()
        }
        (_, Some(class), _) => Type::Link(class),
        (_, _, Ok(unit)) => {
            (attribute.unit, attribute.unit_name) = (unit, ustr(name));
            Type::Number(unit.dimension)
        }
        _ => {
            let error = node.location.error(format!("unknown type `{name}`"));
            let mut error = error.suggest(name, PLAIN_TYPES.into_iter().chain(classes.names()));
            error.help.get_or_insert_with(|| {
                "a type is `text`, `flag`, `number`, a unit, a class or a table".to_owned()
            });
            errors.push(error);
            Type::Any
        }
    };
    attribute.ty = [is_nested, is_vector, is_list]
        .into_iter()
        .fold(ty, |ty, wrap| if wrap { ty.list() } else { ty });
}

fn set_options(attribute: &mut Attribute, node: &Node, errors: &mut Vec<Diagnostic>) {
    let fields = node.fields(&OPTIONS, errors);
    if let Some(optional) = fields
        .flag("optional", errors)
        .or(fields.get("default").map(|_| true))
    {
        attribute.required = !optional;
    }
    attribute.hidden = fields.flag("hidden", errors).unwrap_or(attribute.hidden);
    attribute.is_final = fields.flag("final", errors).unwrap_or(attribute.is_final);
    let unit = attribute.unit;
    for (key, limit) in [
        ("min", &mut attribute.min),
        ("above", &mut attribute.above),
        ("max", &mut attribute.max),
    ] {
        let Some(node) = fields.get(key) else {
            continue;
        };
        match &node.content {
            Content::Number(number) if number.is_finite() => *limit = Some(number * unit.scale),
            Content::Text(text) => {
                *limit = parse_quantity(text, unit)
                    .map_err(|cause| errors.push(node.location.error(cause)))
                    .ok()
            }
            _ => errors.push(node.mismatch("a number")),
        }
    }
    let synonyms = fields.entries("synonyms", errors).iter();
    attribute.synonyms.extend(
        synonyms
            .filter_map(|entry| Some((entry.key.clone(), entry.value.text(errors)?.to_owned()))),
    );
    for (key, texts) in [
        ("one_of", &mut attribute.one_of),
        ("usual", &mut attribute.usual),
    ] {
        if fields.get(key).is_some() {
            *texts = fields
                .list(key, errors)
                .iter()
                .filter_map(|choice| choice.text(errors))
                .map(str::to_owned)
                .collect();
        }
    }
    if let Some(word) = fields.text("word", errors) {
        attribute.word = Some(word.to_owned());
    }
    attribute.about = fields
        .text("about", errors)
        .map(str::to_owned)
        .or(attribute.about.take());
    if let Some(node) = fields.get("measured") {
        attribute.measured = match node.content {
            Content::Flag(false) => None,
            _ => node.text(errors).map(str::to_owned),
        };
    }
}

/// Why a subclass may not declare an attribute this way. A feature of a subclass must still be a
/// valid feature of its parent.
fn forbidden_change(
    inherited: &Attribute,
    narrowed: &Attribute,
    role: Role,
) -> Option<&'static str> {
    let lowered =
        |old: Option<f64>, new: Option<f64>| old.zip(new).is_some_and(|(old, new)| new < old);
    let new_choice = !inherited.one_of.is_empty()
        && narrowed
            .one_of
            .iter()
            .any(|choice| !inherited.one_of.contains(choice));
    if narrowed.ty != inherited.ty {
        Some("its type cannot change")
    } else if role != inherited.role && (inherited.role, role) != (Role::Dynamic, Role::Static) {
        Some("only a dynamic attribute can change its kind, to static")
    } else if lowered(inherited.min, narrowed.min)
        || lowered(inherited.above, narrowed.above)
        || lowered(narrowed.max, inherited.max)
        || new_choice
    {
        Some("its range can only be narrowed")
    } else {
        None
    }
}
