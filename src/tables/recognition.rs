//! The formulas that say where recognition draws the line between two classes of feature.

use super::planner_formulas::PlannerFormula;
use crate::language::{Checker, Context, Vocabulary};
use crate::model::Type;
use crate::quantity::Dimension;
use crate::source::Diagnostic;

macro_rules! thresholds {
    ($($name:ident: $dimension:ident),* $(,)?) => {
        /// Each is the value of the formula of its name, which `design/recognition.toml` explains.
        /// Angles are in degrees.
        #[derive(Clone, Copy, Debug)]
        pub struct Thresholds {
            $(pub $name: f64,)*
        }

        pub struct ThresholdFormulas {
            $($name: PlannerFormula<0>,)*
        }

        impl ThresholdFormulas {
            pub(super) fn check(
                vocabulary: &Vocabulary,
                checker: &mut Checker<'_>,
            ) -> Result<Self, Diagnostic> {
                let mut check = |name, dimension| {
                    PlannerFormula::check(name, [], &Type::Number(dimension), vocabulary, checker)
                };
                Ok(Self { $($name: check(stringify!($name), Dimension::$dimension)?,)* })
            }

            pub fn evaluate(&self, context: Context<'_>) -> Result<Thresholds, Diagnostic> {
                let value = |formula: &PlannerFormula<0>| {
                    let number = formula.evaluate(context, [])?.number();
                    number.ok_or_else(|| formula.error("must not depend on the part"))
                };
                Ok(Thresholds { $($name: value(&self.$name)?,)* })
            }
        }
    };
}

thresholds!(
    turned_part_sweep: ANGLE,
    turned_part_area_share: NONE,
    least_hole_sweep: ANGLE,
    least_countersink_ratio: NONE,
    greatest_counterbore_ratio: NONE,
    least_boss_sweep: ANGLE,
    least_face_groove_sweep: ANGLE,
    least_slot_end_sweep: ANGLE,
    greatest_corner_depth_ratio: NONE,
    greatest_side_cut_ratio: NONE,
    outline_corner_radius_share: NONE,
    outline_corner_height_share: NONE,
    least_chamfer_angle: ANGLE,
    greatest_chamfer_angle: ANGLE,
    greatest_chamfer_turn: ANGLE,
    chamfer_width_share: NONE,
    chamfer_thickness_share: NONE,
    greatest_fillet_sweep: ANGLE,
    fillet_radius_share: NONE,
    freeform_radius_share: NONE,
    freeform_radius_ratio: NONE,
    edge_size_share: NONE,
    edge_run_out_ratio: NONE,
);
