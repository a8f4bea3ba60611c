//! The limits between one class of feature and another, as the reasoning tables set them.

use crate::model::Type;
use crate::quantity::Dimension;
use crate::source::Diagnostic;
use crate::tables::Tables;

macro_rules! thresholds {
    ($($name:ident: $dimension:ident),* $(,)?) => {
        /// Each is the formula of its name, which `design/recognition.toml` explains.
        /// Angles are in degrees.
        #[derive(Clone, Copy, Debug)]
        pub struct Thresholds {
            $(pub $name: f64,)*
        }

        impl Thresholds {
            fn read(
                value: impl Fn(&str, Type) -> Result<f64, Diagnostic>,
            ) -> Result<Self, Diagnostic> {
                Ok(Self { $($name: value(stringify!($name), Type::Number(Dimension::$dimension))?,)* })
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

impl Thresholds {
    pub fn of(tables: &Tables) -> Result<Self, Diagnostic> {
        Self::read(|name, ty| {
            (tables.constant(name, &ty))
                .unwrap_or_else(|| Err(Diagnostic::new(format!("the tables lack `{name}`"))))
        })
    }
}
