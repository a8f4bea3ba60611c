//! Reading features and rows from files, as their classes declare them.

use std::sync::Arc;

use glam::DVec3;

use super::{Objection, Phase, Tables};
use crate::model::{Attribute, ClassId, Feature, Role, Size, Type, Units, Value, Written};
use crate::quantity::{
    Dimension, Hardness, Length, Thread, ThreadSystem, Unit, parse_length, parse_quantity,
};
use crate::source::{Content, Diagnostic, Entry, Node};

/// The largest number allowed. It is beyond any real value, and small enough to keep micrometres
/// exact.
const MAX_MAGNITUDE: f64 = 1e9;

pub struct Reader<'a> {
    pub tables: &'a Tables,
    /// The unit of lengths that are written without one.
    pub units: Units,
    pub errors: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    /// Reads and completes a table of attributes. The caller deals with the keys in `reserved`.
    pub fn feature(
        &mut self,
        class: ClassId,
        node: &Node,
        reserved: &[&str],
        phase: Phase,
    ) -> Option<Feature> {
        let mut feature = self.attributes(class, node, reserved)?;
        self.complete(&mut feature, node, phase).then_some(feature)
    }

    /// Reads the attributes that are written, without defaults. `None` after any mistake.
    pub fn attributes(
        &mut self,
        class: ClassId,
        node: &Node,
        reserved: &[&str],
    ) -> Option<Feature> {
        let before = self.errors.len();
        let declared = &self.tables.classes[class];
        let is_written = |attribute: &&Arc<Attribute>| {
            matches!(attribute.role, Role::Static | Role::Dynamic)
                && (attribute.required || !attribute.hidden)
        };
        let mut feature = Feature::new(class);
        let mut misspelt = Vec::new();
        for Entry {
            key,
            location,
            value,
        } in node
            .entries(self.errors)
            .iter()
            .filter(|entry| !reserved.contains(&entry.key.as_str()))
        {
            if let Some(attribute) = declared.attribute(key).filter(is_written) {
                match self.value(attribute, value) {
                    Ok(value) => feature.set(&attribute.name, value),
                    Err(error) => self.errors.extend(error),
                }
            } else {
                let offered = declared.attributes.values().filter(is_written);
                let known = offered
                    .map(|attribute| attribute.name.as_str())
                    .chain(reserved.iter().copied());
                let error = location
                    .error(format!("unknown key `{key}` in `{}`", declared.name))
                    .suggest(key, known);
                misspelt.extend(error.help.clone());
                self.errors.push(error);
            }
        }
        let is_given = |name| {
            let mut entries = node.entries(&mut Vec::new()).iter();
            entries.any(|entry| declared.present_name(&entry.key) == name)
        };
        for attribute in declared.attributes.values().filter(|attribute| {
            attribute.required
                && !feature.attributes.contains_key(&attribute.name)
                && !is_given(attribute.name)
        }) {
            if !misspelt.contains(&format!("did you mean `{}`?", attribute.name)) {
                self.errors.push(node.location.error(format!(
                    "`{}` is missing; `{}` needs it",
                    attribute.name, declared.name
                )));
            }
        }
        (self.errors.len() == before).then_some(feature)
    }

    /// Works out the remaining attributes, and reports a broken constraint at its key in `node`.
    pub fn complete(&mut self, feature: &mut Feature, node: &Node, phase: Phase) -> bool {
        let result = self
            .tables
            .complete(feature, phase, self.tables.context(self.units));
        result
            .map_err(|Objection { attribute, message }| {
                self.errors
                    .push(node.get(&attribute).unwrap_or(node).location.error(message))
            })
            .is_ok()
    }

    /// The error is `None` if it has been reported already.
    pub fn value(
        &mut self,
        attribute: &Attribute,
        node: &Node,
    ) -> Result<Value, Option<Diagnostic>> {
        if let (Content::Text(text), Some(word)) = (&node.content, &attribute.word)
            && text.trim().eq_ignore_ascii_case(word)
        {
            return Ok(Value::None);
        }
        let value = self.typed(attribute, &attribute.ty, node)?;
        match attribute.violation(&value) {
            Some(violation) => {
                let typed = value.text().unwrap_or_default();
                Err(Some(
                    node.location
                        .error(violation)
                        .suggest(typed, &attribute.one_of),
                ))
            }
            None => Ok(value),
        }
    }

    fn typed(
        &mut self,
        attribute: &Attribute,
        ty: &Type,
        node: &Node,
    ) -> Result<Value, Option<Diagnostic>> {
        let at = |message: String| Some(node.location.error(message));
        let is_vector = matches!(ty, Type::List(item) if matches!(**item, Type::Number(_)));
        match (ty, &node.content) {
            (Type::Any, _) => Err(None),
            (Type::Text, Content::Text(text)) => choice(text.trim(), attribute, node)
                .map(Value::from)
                .map_err(Some),
            (Type::Text, Content::Number(_)) => {
                Ok(node.location.source.text[node.location.span.clone()].into())
            }
            (Type::Flag, Content::Flag(flag)) => Ok((*flag).into()),
            (Type::Flag, Content::Text(text)) => match text.trim().to_lowercase().as_str() {
                "true" | "yes" => Ok(true.into()),
                "false" | "no" => Ok(false.into()),
                _ => Err(Some(node.mismatch("`true` or `false`"))),
            },
            (Type::Number(_), _) => self.number(attribute, node).map_err(Some),
            (Type::List(_), _) if is_vector && attribute.written == Written::Direction => {
                direction(node).map(Value::from).map_err(Some)
            }
            (Type::List(_), Content::List(items))
                if is_vector
                    && matches!(attribute.written, Written::ThreeNumbers | Written::Point)
                    && items.len() != 3 =>
            {
                Err(Some(node.mismatch("three numbers, for x, y and z")))
            }
            (Type::List(item), Content::List(items)) => items
                .iter()
                .map(|node| self.typed(attribute, item, node))
                .collect(),
            (Type::List(item), Content::Text(text)) if !is_vector => {
                let part = |text: &str| Node {
                    content: Content::Text(text.to_owned()),
                    location: node.location.clone(),
                };
                text.split('|')
                    .map(|text| self.typed(attribute, item, &part(text)))
                    .collect()
            }
            (Type::Link(class), Content::Text(text)) => self.designated(*class, text.trim(), node),
            (Type::Link(class), Content::Number(number)) => {
                self.designated(*class, &number.to_string(), node)
            }
            (Type::Link(class), Content::Table(_)) => self
                .feature(*class, node, &[], Phase::Placed)
                .map(Value::from)
                .ok_or(None),
            _ => Err(at(node.mismatch(&self.tables.classes.describe(ty)).message)),
        }
    }

    fn number(&self, attribute: &Attribute, node: &Node) -> Result<Value, Diagnostic> {
        let is_size = attribute.unit == Unit::MM;
        let unit = if is_size {
            self.units.length()
        } else {
            attribute.unit
        };
        let value: Value = match &node.content {
            Content::Number(number) => (number * unit.scale).into(),
            Content::Text(text) if is_size && unit.dimension == Dimension::LENGTH => {
                match parse_length(text, unit) {
                    Ok(Length::Plain(length)) => length.into(),
                    Ok(Length::Toleranced(size)) => Size {
                        nominal: size.nominal,
                        lower: size.lower,
                        upper: size.upper,
                        fit: size.fit,
                        stated: true,
                    }
                    .into(),
                    Err(cause) => {
                        let word = attribute
                            .word
                            .as_ref()
                            .map(|word| format!("write a length or `{word}`"));
                        return Err(Diagnostic {
                            help: word,
                            ..node.location.error(cause)
                        });
                    }
                }
            }
            Content::Text(text) => parse_quantity(text, unit)
                .map_err(|cause| node.location.error(cause))?
                .into(),
            _ => return Err(node.mismatch(&unit.dimension.to_string())),
        };
        match value.number().map(|number| number / unit.scale) {
            Some(number) if number.is_nan() || number.abs() > MAX_MAGNITUDE => {
                Err(node.location.error(format!(
                    "`{}` must be a finite number, within the limit of ±{MAX_MAGNITUDE:e}",
                    attribute.name
                )))
            }
            Some(number) if attribute.written == Written::WholeNumber && number.fract() != 0.0 => {
                Err(node.mismatch("a whole number"))
            }
            _ => Ok(value),
        }
    }

    /// Reads a thread, a hardness or a row of a table from its designation, such as `M6` or
    /// `6061-T6`.
    pub fn designated(
        &mut self,
        class: ClassId,
        text: &str,
        node: &Node,
    ) -> Result<Value, Option<Diagnostic>> {
        let Tables {
            classes,
            known,
            rows,
            ..
        } = self.tables;
        let unreadable = |cause: String| Some(node.location.error(cause));
        let mut record = Feature::new(class);
        if class == known.thread {
            let thread: Thread = text.parse().map_err(unreadable)?;
            record = record
                .with("is_inside", thread.is_inside())
                .with("name", thread.name)
                .with("major", thread.major)
                .with("pitch", thread.pitch)
                .with("class", thread.class)
                .with("inch", thread.system == ThreadSystem::Unified)
                .with("is_pipe", thread.system == ThreadSystem::Pipe);
        } else if class == known.hardness {
            let Hardness {
                scale,
                lower,
                upper,
            } = text.parse().map_err(unreadable)?;
            record = record
                .with("name", text)
                .with("scale", scale)
                .with("lower", lower)
                .with("upper", upper);
        } else {
            let rows = rows.get(&class).ok_or_else(|| node.mismatch("a table"))?;
            return find_row(rows, text).ok_or_else(|| {
                let names = rows
                    .items()
                    .iter()
                    .filter_map(Value::link)
                    .map(|row| row.name());
                Some(
                    node.location
                        .error(format!(
                            "`{text}` is not in the table `{}`",
                            classes[class].name
                        ))
                        .suggest(text, names),
                )
            });
        }
        self.complete(&mut record, node, Phase::Placed)
            .then(|| record.into())
            .ok_or(None)
    }
}

/// Names match whatever their letter case, spaces, hyphens and underscores.
fn simplified(name: &str) -> String {
    name.chars()
        .filter(|c| !c.is_whitespace() && !matches!(c, '-' | '_'))
        .flat_map(char::to_lowercase)
        .collect()
}

/// The text as the attribute's declaration spells it.
fn choice<'a>(text: &'a str, attribute: &'a Attribute, node: &Node) -> Result<&'a str, Diagnostic> {
    let known = || attribute.one_of.iter().chain(&attribute.usual);
    let exact = known().find(|choice| *choice == text);
    if let Some(choice) =
        exact.or_else(|| known().find(|choice| simplified(choice) == simplified(text)))
    {
        return Ok(choice);
    }
    if let Some((_, meant)) = attribute
        .synonyms
        .iter()
        .find(|(name, _)| simplified(name) == simplified(text))
    {
        return Ok(meant);
    }
    match attribute
        .usual
        .iter()
        .find(|usual| strsim::damerau_levenshtein(&simplified(usual), &simplified(text)) == 1)
    {
        Some(meant) => Err(node
            .location
            .error(format!("no rule knows the {} `{text}`", attribute.name))
            .help(format!("did you mean `{meant}`?"))),
        None => Ok(text),
    }
}

fn find_row(rows: &Value, text: &str) -> Option<Value> {
    let sought = simplified(text);
    let find = |matches: &dyn Fn(&Feature) -> bool| {
        rows.items()
            .iter()
            .find(|row| row.link().is_some_and(|row| matches(row)))
    };
    find(&|row| row.name() == text)
        .or_else(|| find(&|row| simplified(row.name()) == sought))
        .or_else(|| {
            find(&|row| {
                row.texts("aliases")
                    .any(|alias| simplified(alias) == sought)
            })
        })
        .cloned()
}

fn direction(node: &Node) -> Result<DVec3, Diagnostic> {
    let number = |node: &Node| {
        if let Content::Number(number) = node.content {
            Some(number)
        } else {
            None
        }
    };
    let vector = match &node.content {
        Content::Text(text) => crate::model::direction_named(text),
        Content::List(items) => match items.as_slice() {
            [x, y, z] => number(x)
                .zip(number(y))
                .zip(number(z))
                .and_then(|((x, y), z)| DVec3::new(x, y, z).try_normalize()),
            _ => None,
        },
        _ => None,
    };
    vector.ok_or_else(|| {
        node.mismatch("a direction")
            .help("write `\"+z\"`, `\"-x\"` and so on, or three numbers that are not all zero")
    })
}
