//! Surfaces that the kernel does not read: offset surfaces, and tori that cross their own axis.
//!
//! The kernel is given a plain surface in their place, which is corrected once it has been built.

use haecceity::brep::Face;
use haecceity::geom::{self, Surface, V3};

use super::entity::Entity;

/// A longer chain of offsets is a cycle.
const MAX_OFFSETS: usize = 8;

/// A spline surface, moved along its normal by `distance` mm.
pub struct OffsetSpline {
    pub basis: Surface,
    pub distance: f64,
}

/// The surface under any offsets, and their sum in the file's units.
fn without_offsets(mut surface: Entity) -> (Entity, f64) {
    let mut sum = 0.0;
    for _ in 0..MAX_OFFSETS {
        let Some((distance, basis)) =
            (surface.number("offset_surface.distance")).zip(surface.link("basis_surface"))
        else {
            break;
        };
        (surface, sum) = (basis, sum + distance);
    }
    (surface, sum)
}

/// The record that the kernel gets in place of `entity`, if that is such a surface.
pub fn substitute(entity: Entity) -> Option<Vec<u8>> {
    if !entity.is("offset_surface") && !entity.is("degenerate_toroidal_surface") {
        return None;
    }
    let (id, (basis, _)) = (entity.id(), without_offsets(entity));
    if basis.is("degenerate_toroidal_surface") {
        let position = basis.link("position")?.id();
        let (major, minor) = (basis.number("major_radius")?, basis.number("minor_radius")?);
        let record = format!("#{id}=TOROIDAL_SURFACE('',#{position},{major:.15},{minor:.15});");
        return Some(record.into());
    }
    let source = basis.source();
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
    let (basis, distance) = without_offsets(entity);
    let distance = distance * scale;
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
