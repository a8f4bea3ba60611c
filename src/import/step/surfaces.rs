//! Surfaces that the kernel does not read: offset and trimmed ones, and tori that cross their own axis.
//!
//! The kernel is given a plain surface in their place, which is corrected once it has been built.

use haecceity::brep::Face;
use haecceity::geom::{self, Surface, V3};

use super::entity::Entity;

/// A longer chain of surfaces that are derived from each other is a cycle.
const MAX_DERIVATIONS: usize = 8;

/// A spline surface, moved along its normal by `distance` mm.
pub struct OffsetSpline {
    pub basis: Surface,
    pub distance: f64,
}

/// A surface in terms of the plain one under its offsets and trims. Trims are dropped, since the
/// edges of a face bound it anyway.
struct Derived<'a> {
    basis: Entity<'a>,
    /// Along the normal of the basis, in the file's units.
    distance: f64,
    /// Its normal is opposite to that of the basis.
    is_reversed: bool,
}

impl<'a> Derived<'a> {
    fn of(surface: Entity<'a>) -> Self {
        let mut derived = Self {
            basis: surface,
            distance: 0.0,
            is_reversed: false,
        };
        for _ in 0..MAX_DERIVATIONS {
            let outer = derived.basis;
            let Some(basis) = outer.link("basis_surface") else {
                break;
            };
            derived.basis = basis;
            derived.distance += outer.number("distance").unwrap_or_default();
            if outer.text("usense") != outer.text("vsense") {
                (derived.distance, derived.is_reversed) = (-derived.distance, !derived.is_reversed);
            }
        }
        derived
    }
}

/// The record that the kernel gets in place of `entity`, if that is such a surface.
pub fn substitute(entity: Entity) -> Option<Vec<u8>> {
    if !entity.is("surface") {
        return None;
    }
    let (id, basis) = (entity.id(), Derived::of(entity).basis);
    if basis.is("degenerate_toroidal_surface") {
        let position = basis.link("position")?.id();
        let (major, minor) = (basis.number("major_radius")?, basis.number("minor_radius")?);
        let record = format!("#{id}=TOROIDAL_SURFACE('',#{position},{major:.15},{minor:.15});");
        return Some(record.into());
    }
    let source = (basis.id() != id).then(|| basis.source())?;
    let body = &source[source.iter().position(|&byte| byte == b'=')?..];
    Some([format!("#{id}").as_bytes(), body].concat())
}

/// Makes the surface of `face` the one that `entity` describes, in a file whose unit is `scale` mm.
///
/// The kernel cannot hold an offset spline, so that is returned and the face is left without one.
pub fn correct(
    face: &mut Face,
    entity: Entity,
    scale: f64,
    boundary: impl Iterator<Item = V3>,
) -> Option<OffsetSpline> {
    let derived = Derived::of(entity);
    let (basis, distance) = (derived.basis, derived.distance * scale);
    face.reversed ^= derived.is_reversed;
    match &mut face.surface {
        Surface::Torus {
            frame,
            major,
            minor,
        } => {
            // A torus that crosses its axis has an outer sheet and an inner, lemon-shaped one. The
            // inner one is held with a negative major radius, and its normal points outwards.
            let is_stated_inner = *major < 0.0 || basis.says("select_outer", "F");
            *minor += distance;
            *major = major.abs();
            let mut is_inner = false;
            if *major < *minor {
                let miss =
                    |[x, y, z]: V3, major: f64| ((x.hypot(y) - major).hypot(z) - *minor).abs();
                let outer_lead: f64 = (boundary.map(|point| frame.to_local(point)))
                    .map(|point| miss(point, -*major) - miss(point, *major))
                    .sum();
                let is_undecided = outer_lead.abs() < 1e-6 * *minor;
                is_inner = if is_undecided {
                    is_stated_inner
                } else {
                    outer_lead < 0.0
                };
            }
            if is_inner {
                *major = -*major;
            }
            face.reversed ^= is_inner != is_stated_inner;
        }
        _ if distance == 0.0 => {}
        Surface::Plane { frame } => {
            frame.origin = geom::add(frame.origin, geom::scale(frame.z, distance));
        }
        Surface::Cylinder { radius, .. } | Surface::Sphere { radius, .. } => *radius += distance,
        Surface::Cone {
            radius, semi_angle, ..
        } => *radius += distance / semi_angle.cos(),
        Surface::Freeform { .. } | Surface::Other { .. } => {
            let basis = std::mem::replace(&mut face.surface, Surface::Other { kind: "OFFSET" });
            return Some(OffsetSpline { basis, distance });
        }
    }
    None
}
