//! Reads the table `assembly_order`, which says when each kind of component goes in, and checks
//! that its rows name classes and each other correctly.

use pathfinding::directed::bfs::bfs_loop;

use super::Tables;
use super::declarations::Declarations;
use super::rows::TableLoader;
use crate::model::{ClassId, Classes, Feature};
use crate::source::{Diagnostic, Node};

const ORDER_COLUMNS: [&str; 2] = ["after", "after_in_joint"];

/// The kinds that every component falls under, unless a row is added for its class.
#[derive(Clone, Copy)]
pub enum StandardKind {
    Made,
    Pin,
    Screw,
    Washer,
    Nut,
}

/// The names of the rows of each [`StandardKind`], in its order.
const STANDARD_NAMES: [&str; 5] = ["made_component", "pin", "screw", "washer", "nut"];

/// One row. The table declares what its columns mean.
pub struct ComponentKind {
    pub class: ClassId,
    pub rank: f64,
    pub after: Vec<ClassId>,
    pub after_in_joint: Vec<ClassId>,
    pub by_hand: bool,
    pub elastic: bool,
}

#[derive(Default)]
pub struct AssemblyOrder {
    /// One for each [`StandardKind`], in its order.
    standard: Vec<ComponentKind>,
    added: Vec<ComponentKind>,
}

impl AssemblyOrder {
    pub(super) fn read(tables: &Tables, declarations: &Declarations) -> Result<Self, Diagnostic> {
        let rows = tables.rows.get(&tables.known.assembly_order);
        let rows = rows.map_or(&[][..], |rows| rows.items()).iter();
        let reader = OrderReader {
            tables,
            rows: rows.filter_map(|row| Some(&**row.link()?)).collect(),
            declarations,
        };
        let mut order = Self::default();
        for row in &reader.rows {
            reader.refuse_circle(row)?;
            if !STANDARD_NAMES.contains(&row.name()) {
                order.added.push(reader.kind(row)?);
            }
        }
        for name in STANDARD_NAMES {
            let row = reader.row(name).ok_or_else(|| reader.missing(name))?;
            order.standard.push(reader.kind(row)?);
        }
        Ok(order)
    }

    pub fn standard_kind(&self, kind: StandardKind) -> &ComponentKind {
        &self.standard[kind as usize]
    }

    /// The row that has been added for this class, or else for its nearest ancestor.
    pub fn added_kind(&self, class: ClassId, classes: &Classes) -> Option<&ComponentKind> {
        let mut lineage = classes.lineage(class);
        lineage.find_map(|class| self.added.iter().find(|kind| kind.class == class))
    }
}

struct OrderReader<'a> {
    tables: &'a Tables,
    rows: Vec<&'a Feature>,
    declarations: &'a Declarations,
}

impl<'a> OrderReader<'a> {
    fn row(&self, name: &str) -> Option<&'a Feature> {
        self.rows.iter().copied().find(|row| row.name() == name)
    }

    fn kind(&self, row: &'a Feature) -> Result<ComponentKind, Diagnostic> {
        let class = self.class_of(row)?;
        let [after, after_in_joint] = ORDER_COLUMNS.map(|column| self.earlier_kinds(row, column));
        Ok(ComponentKind {
            class,
            rank: row.number("rank").unwrap_or_default(),
            after: after?,
            after_in_joint: after_in_joint?,
            by_hand: row.get("by_hand").is_true(),
            elastic: row.get("elastic").is_true(),
        })
    }

    fn class_of(&self, row: &Feature) -> Result<ClassId, Diagnostic> {
        let Tables { classes, known, .. } = self.tables;
        let is_component = |class: &ClassId| classes.descends(*class, known.component);
        let class = classes.named(row.name()).filter(is_component);
        class.ok_or_else(|| {
            let message = format!("`{}` is not a class of component", row.name());
            let components = classes.iter().filter(|(class, _)| is_component(class));
            self.error(row, "name", message)
                .suggest(row.name(), components.map(|(_, class)| class.name))
        })
    }

    fn earlier_kinds(&self, row: &Feature, column: &str) -> Result<Vec<ClassId>, Diagnostic> {
        let class = |name| match self.row(name) {
            Some(earlier) => self.class_of(earlier),
            None if STANDARD_NAMES.contains(&name) => Err(self.missing(name)),
            None => {
                let message = format!("`assembly_order` has no row `{name}`");
                let names = self.rows.iter().map(|row| row.name());
                Err(self.error(row, column, message).suggest(name, names))
            }
        };
        row.texts(column).map(class).collect()
    }

    fn refuse_circle(&self, row: &'a Feature) -> Result<(), Diagnostic> {
        let earlier = |name: &&'a str| {
            let rows = self.row(name).into_iter();
            rows.flat_map(|row| {
                ORDER_COLUMNS
                    .into_iter()
                    .flat_map(|column| row.texts(column))
            })
        };
        let Some(circle) = bfs_loop(&row.name(), earlier) else {
            return Ok(());
        };
        let message = format!(
            "these kinds wait for each other: `{}`",
            circle.join("` after `")
        );
        let error = self.error(row, "name", message);
        Err(error.help("remove one of them from an `after` or `after_in_joint` list"))
    }

    /// Reads the rows again, since a checked row no longer knows its place in a file.
    fn written(&self) -> Vec<Node> {
        let mut loader = TableLoader {
            tables: self.tables,
            declarations: self.declarations,
            notes: &mut Vec::new(),
            errors: &mut Vec::new(),
        };
        loader.written(self.tables.known.assembly_order)
    }

    fn missing(&self, name: &str) -> Diagnostic {
        let error = Diagnostic::new(format!("`assembly_order` needs a row `{name}`"));
        let location = self.written().first().map(|row| row.location.clone());
        Diagnostic { location, ..error }.help(format!(
            "your rows replace the built-in ones, so they must include {}",
            STANDARD_NAMES.join(", ")
        ))
    }

    fn error(&self, row: &Feature, column: &str, message: String) -> Diagnostic {
        let is_row = |node: &&Node| {
            let name = node.get("name").and_then(|name| name.text(&mut Vec::new()));
            name == Some(row.name())
        };
        match self.written().iter().find(is_row) {
            Some(node) => node.get(column).unwrap_or(node).location.error(message),
            None => Diagnostic::new(message),
        }
    }
}
