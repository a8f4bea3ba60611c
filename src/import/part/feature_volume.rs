//! The volume that one feature adds or removes, built from its form.

use glam::{DVec2, DVec3};

use super::edge::Edge;
use super::relief::ReliefSurface;
use super::{Depth, FaultKind, Form, Outline, hole};
use crate::geometry::contour::Contour;
use crate::geometry::facets::Facets;
use crate::geometry::interval::Patch;
use crate::geometry::polygon::Polygon;
use crate::geometry::solid::Solid;
use crate::geometry::space::{Bounds, Frame};
use crate::geometry::{CONTACT_TOLERANCE, OVERSIZE, extremes};

/// How far a cut that runs through the whole part goes on beyond it.
const OVERRUN: f64 = 1.0;

/// What a feature does to the material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Adds,
    Cuts,
    Marks,
    /// The feature has no volume: it is faulty, or a chamfer or fillet whose edge is not known yet.
    Unplaced,
}

#[derive(Clone, Debug)]
pub struct FeatureVolume {
    pub form: Form,
    pub effect: Effect,
    pub frame: Frame,
    /// Its widest cross-section.
    pub contour: Contour,
    /// Along its axis; past the far side of the part if it goes through.
    pub length: f64,
    /// A place within its outline, at which the face that it starts on is looked up.
    pub anchor: DVec2,
    /// A hole's wall as (radius, depth), from its mouth to its tip.
    pub profile: Vec<(DVec2, Patch)>,
    /// The edges that a chamfer or fillet treats.
    pub edges: Vec<Edge>,
    /// The bosses and inside fillets that this cut leaves standing.
    pub islands: Vec<usize>,
    /// The cylinder under a sleeve, or the chamfer or fillet in which a cut starts.
    pub rests_on: Option<usize>,
    pub solid: Solid,
}

/// A wall that runs along a feature's axis.
pub struct Band {
    pub contour: Contour,
    pub from: f64,
    pub to: f64,
}

impl FeatureVolume {
    /// A feature that takes up no space.
    pub fn unplaced(form: &Form) -> Self {
        Self::plain(
            form,
            Effect::Unplaced,
            Frame::around_axis(DVec3::ZERO, DVec3::Z),
            Contour::Circle(0.0),
            0.0,
        )
    }

    fn plain(form: &Form, effect: Effect, frame: Frame, contour: Contour, length: f64) -> Self {
        Self {
            form: form.clone(),
            effect,
            frame,
            contour,
            length,
            anchor: DVec2::ZERO,
            profile: Vec::new(),
            edges: Vec::new(),
            islands: Vec::new(),
            rests_on: None,
            solid: Solid::default(),
        }
    }

    /// Lays out a form. `space` is the envelope's box, which only cuts need.
    pub fn new(form: &Form, space: Bounds) -> Result<Self, FaultKind> {
        let round = |effect, at, axis, diameter: f64, length| {
            Self::plain(
                form,
                effect,
                Frame::around_axis(at, axis),
                Contour::Circle(diameter / 2.0),
                length,
            )
        };
        let resolve = |depth, at: DVec3, axis| match depth {
            Depth::Blind(depth) => depth,
            Depth::Through => {
                Frame::around_axis(at, axis)
                    .enclose(space.corners())
                    .max
                    .z
                    .max(0.0)
                    + OVERRUN
            }
        };
        let mut feature = match *form {
            Form::Box { corner, size } => {
                let frame = Frame::new(corner.with_z(corner.z + size.z), DVec3::NEG_Z, DVec3::X);
                let outline = Polygon::rectangle(DVec2::ZERO, size.truncate(), 0.0)?;
                Self::plain(form, Effect::Adds, frame, Contour::Polygon(outline), size.z)
            }
            Form::Cylinder {
                base,
                diameter,
                length,
            } => round(Effect::Adds, base, DVec3::Z, diameter, length),
            Form::Boss {
                at,
                axis,
                diameter,
                height,
            } => round(Effect::Adds, at, axis, diameter, height),
            Form::Ring {
                at,
                axis,
                diameter,
                length,
                ..
            } => round(Effect::Cuts, at, axis, diameter, length),
            Form::Annulus {
                at,
                axis,
                diameter,
                width,
                depth,
            } => Self {
                anchor: DVec2::X * (diameter - width) / 2.0,
                ..round(Effect::Cuts, at, axis, diameter, depth)
            },
            Form::Sculpted { at, axis } => return Ok(round(Effect::Cuts, at, axis, 0.0, 0.0)),
            Form::Sleeve {
                at,
                axis,
                diameter,
                length,
            } => round(Effect::Marks, at, axis, diameter, length),
            Form::Hole {
                at,
                axis,
                diameter,
                depth,
                point_angle,
                counterbore,
                countersink,
            } => {
                let length = resolve(depth, at, axis);
                let mut profile = hole::mouth(diameter, length, counterbore, countersink)?;
                profile.extend(hole::bottom(diameter, length, point_angle)?);
                let widest = 2.0 * profile[0].0.x;
                Self {
                    profile,
                    ..round(Effect::Cuts, at, axis, widest, length)
                }
            }
            Form::Prism {
                at,
                axis,
                along,
                ref outline,
                depth,
            } => {
                let frame = Frame::new(at, axis, along);
                let (polygon, anchor) = lay_out(outline, frame.enclose(space.corners()))?;
                let length = resolve(depth, at, axis);
                Self {
                    anchor,
                    ..Self::plain(form, Effect::Cuts, frame, Contour::Polygon(polygon), length)
                }
            }
            Form::Relief {
                at,
                axis,
                along,
                length,
                width,
                ref depths,
            } => {
                let half = DVec2::new(length, width) / 2.0;
                let contour = Contour::Polygon(Polygon::rectangle(-half, half, 0.0)?);
                let deepest = ReliefSurface::new(length, width, depths)
                    .ok_or(FaultKind::BadGrid)?
                    .deepest();
                Self::plain(
                    form,
                    Effect::Cuts,
                    Frame::new(at, axis, along),
                    contour,
                    deepest,
                )
            }
            Form::Chamfer { .. } | Form::Fillet { .. } => return Ok(Self::unplaced(form)),
        };
        feature.solid = feature.solid_with_lead(0.0, space);
        Ok(feature)
    }

    /// Its solid, started `lead` before `at` so as to meet a surface that is not square to it.
    pub fn solid_with_lead(&self, lead: f64, space: Bounds) -> Solid {
        use Patch::{Floor, Side, Top, Wall};
        let (start, end) = (-lead - OVERSIZE, self.length + OVERSIZE);
        let tube = |inner: f64, outer: f64, from: f64, to: f64, [first, last]: [Patch; 2]| {
            let profile = [
                (inner, from, first),
                (outer, from, Wall),
                (outer, to, last),
                (inner, to, Wall),
            ];
            Solid::Turned(
                self.frame,
                profile
                    .map(|(r, t, patch)| (DVec2::new(r, t), patch))
                    .to_vec(),
            )
        };
        match (&self.form, &self.contour) {
            (Form::Box { .. }, Contour::Polygon(outline)) => {
                self.extruded(&outline.points, [0.0, self.length], |_| Side, [Side, Side])
            }
            (Form::Prism { .. }, Contour::Polygon(outline)) => {
                let patch = |side: usize| if outline.curved[side] { Wall } else { Side };
                let (walls, ends, caps) = (outline.grown(OVERSIZE), [start, end], [Top, Floor]);
                match &outline.surround {
                    Some(rim) => Facets::tube(&self.frame, [rim, &walls], ends, patch, caps).into(),
                    None => self.extruded(&walls, ends, patch, caps),
                }
            }
            (Form::Cylinder { .. }, &Contour::Circle(r)) => {
                tube(0.0, r, 0.0, self.length, [Side, Side])
            }
            // Its foot reaches through the oversize of a pocket that it stands in.
            (Form::Boss { .. }, &Contour::Circle(r)) => {
                tube(0.0, r, start - OVERSIZE, self.length, [Side, Top])
            }
            (Form::Ring { inside: true, .. }, &Contour::Circle(r)) => {
                tube(0.0, r + OVERSIZE, start, end, [Floor; 2])
            }
            (Form::Ring { .. }, &Contour::Circle(r)) => {
                let furthest = extremes(
                    space
                        .corners()
                        .map(|corner| self.frame.flat(corner).length()),
                )
                .1;
                let outer = furthest.max(r) * 1.01 + OVERRUN;
                tube((r - OVERSIZE).max(0.0), outer, start, end, [Floor; 2])
            }
            (&Form::Annulus { width, .. }, &Contour::Circle(r)) => {
                tube(r - width - OVERSIZE, r + OVERSIZE, start, end, [Top, Floor])
            }
            (Form::Hole { .. }, _) => Solid::Turned(self.frame, hole::cutter(&self.profile, lead)),
            _ => self
                .relief_surface()
                .map(|relief_surface| relief_surface.cutter(&self.frame, start).into())
                .unwrap_or_default(),
        }
    }

    fn extruded(
        &self,
        section: &[DVec2],
        ends: [f64; 2],
        patch: impl Fn(usize) -> Patch,
        caps: [Patch; 2],
    ) -> Solid {
        let placements = ends.map(|t| {
            section
                .iter()
                .map(|&point| self.frame.point(point, t))
                .collect()
        });
        Facets::swept(section, &placements, patch, Some(caps)).into()
    }

    pub fn relief_surface(&self) -> Option<ReliefSurface<'_>> {
        match &self.form {
            Form::Relief {
                length,
                width,
                depths,
                ..
            } => ReliefSurface::new(*length, *width, depths),
            _ => None,
        }
    }

    /// The radius of its widest cross-section, if that is a circle.
    pub fn radius(&self) -> Option<f64> {
        self.contour.radius().filter(|&radius| radius > 0.0)
    }

    /// Its walls from `at` down to `depth`. The last is a hole's own, below any counterbore.
    pub fn bands(&self, depth: f64) -> Vec<Band> {
        if self.profile.is_empty() {
            return vec![Band {
                contour: self.contour.clone(),
                from: 0.0,
                to: depth,
            }];
        }
        let sides = self.profile.windows(2).map(|pair| (pair[0].0, pair[1].0));
        let walls = sides.filter(|(from, to)| from.x == to.x);
        walls
            .map(|(from, to)| Band {
                contour: Contour::Circle(from.x),
                from: from.y,
                to: to.y.min(depth),
            })
            .collect()
    }

    pub fn is_edge(&self) -> bool {
        self.form.between().is_some()
    }

    /// Whether it is the body or a boss.
    pub fn is_envelope(&self) -> bool {
        self.effect == Effect::Adds && !self.is_edge()
    }

    pub fn is_outer_ring(&self) -> bool {
        matches!(self.form, Form::Ring { inside: false, .. })
    }

    pub fn is_inner_ring(&self) -> bool {
        matches!(self.form, Form::Ring { inside: true, .. })
    }

    /// Whether it is an inner ring round a hole that starts no later than it does.
    pub fn widens(&self, hole: &Self) -> bool {
        let round_it = self.is_inner_ring() && hole.form.is_hole() && self.is_coaxial(hole);
        round_it && hole.frame.depths_of(&self.frame, self.length).0 > -CONTACT_TOLERANCE
    }

    /// Whether both are round, and round the same line.
    pub fn is_coaxial(&self, other: &Self) -> bool {
        self.radius().and(other.radius()).is_some() && self.frame.is_coaxial(&other.frame)
    }
}

/// An outline's polygon and anchor. `space` is the envelope's box in the outline's coordinates.
fn lay_out(outline: &Outline, space: Bounds) -> Result<(Polygon, DVec2), FaultKind> {
    let (min, max) = (
        space.min.truncate() - OVERRUN,
        space.max.truncate() + OVERRUN,
    );
    let strip = |from: f64, to: f64| Polygon::rectangle(min.with_y(from), max.with_y(to), 0.0);
    let mut anchor = DVec2::ZERO;
    let polygon = match *outline {
        Outline::Rectangle {
            length,
            width,
            corner_radius,
        } => {
            let half = DVec2::new(length, width) / 2.0;
            Polygon::rectangle(-half, half, corner_radius)
        }
        Outline::Channel { width } => strip(-width / 2.0, width / 2.0),
        Outline::Shoulder { width } => {
            let (inner, outer) = if space.centre().y >= 0.0 {
                (width, min.y.min(0.0))
            } else {
                (-width, max.y.max(0.0))
            };
            anchor.y = inner / 2.0;
            strip(inner, outer)
        }
        Outline::Polygon {
            ref points,
            corner_radius,
        } => Polygon::rounded(points, corner_radius),
        Outline::Around {
            ref points,
            corner_radius,
            edge_radius,
        } => Polygon::around(points, corner_radius, edge_radius, (min, max)),
    };
    Ok((polygon?, anchor))
}
