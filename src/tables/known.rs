//! The classes that the planner itself creates or looks for.

use crate::model::{ClassId, Classes};
use crate::source::Diagnostic;

macro_rules! known_classes {
    ($($name:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Known {
            $(pub $name: ClassId,)*
        }

        impl Known {
            pub fn find(classes: &Classes) -> Result<Self, Diagnostic> {
                let find = |name| classes.named(name).ok_or_else(|| Diagnostic::new(format!("the tables lack the class `{name}`")));
                Ok(Self { $($name: find(stringify!($name))?,)* })
            }
        }
    };
}

known_classes!(
    approach,
    assembly,
    assembly_order,
    characteristic,
    component,
    condition,
    cover,
    crossing,
    design,
    engagement,
    estimate,
    finding,
    grip,
    hardness,
    holding,
    inspection,
    made_component,
    manufacturing,
    materials,
    obstacle,
    part,
    posts,
    primary,
    primitive,
    rest,
    secondary,
    setup,
    side,
    simulation_limits,
    standard_parts,
    stock,
    sub_assembly,
    thread,
    tool_assembly,
    tool_path,
    tools,
);
