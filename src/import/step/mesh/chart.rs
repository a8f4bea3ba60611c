//! A surface as a map from two parameters to space, with its periods and its poles.

use std::borrow::Cow;
use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec2, DVec3};
use haecceity::geom::{Frame, Surface};
use ordered_float::OrderedFloat;

/// The number of intervals at which a spline's side or a face's boundary is sampled.
const SIDE_SAMPLES: usize = 8;
/// The number of samples along a revolved curve when looking for where it crosses its axis.
const PROFILE_SAMPLES: usize = 256;

/// Whether u or v is periodic, or ends at a pole.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parameter {
    /// Where a period starts, and its length, if the surface closes on itself.
    pub period: Option<(f64, f64)>,
    /// The parameter's lower and upper limits, each given only if the surface is a point there.
    pub poles: [Option<f64>; 2],
}

pub struct Chart<'a> {
    surface: Cow<'a, Surface>,
    /// Along the normal, in mm.
    offset: f64,
    pub parameters: [Parameter; 2],
    /// The periods of the whole surface. The range between two poles may cross a period's seam.
    periods: [Option<(f64, f64)>; 2],
    deflection: f64,
}

impl<'a> Chart<'a> {
    /// The chart for a face that `loops` bound, unless its surface could not be read.
    pub fn new(
        surface: &'a Surface,
        offset: f64,
        loops: &[Vec<DVec3>],
        is_reversed: bool,
        deflection: f64,
    ) -> Option<Self> {
        let full_turn = Parameter {
            period: Some((0.0, TAU)),
            ..Parameter::default()
        };
        let between = |poles| Parameter {
            period: None,
            poles,
        };
        let mut chosen = Cow::Borrowed(surface);
        let parameters = match *surface {
            Surface::Plane { .. } => Default::default(),
            Surface::Cylinder { .. } => [full_turn, Parameter::default()],
            Surface::Cone {
                radius, semi_angle, ..
            } => {
                let apex = Some(-radius / semi_angle.sin());
                let poles = if semi_angle > 0.0 {
                    [apex, None]
                } else {
                    [None, apex]
                };
                [full_turn, between(poles)]
            }
            Surface::Sphere { frame, radius } => {
                let frame = with_poles_clear_of(loops, frame.origin.into());
                chosen = Cow::Owned(Surface::Sphere { frame, radius });
                [full_turn, between([Some(-FRAC_PI_2), Some(FRAC_PI_2)])]
            }
            Surface::Torus { major, minor, .. } if major <= minor * (1.0 + 1e-9) => {
                let on_axis = (-major / minor).clamp(-1.0, 1.0).acos();
                [full_turn, between([Some(-on_axis), Some(on_axis)])]
            }
            Surface::Torus { .. } => [full_turn, full_turn],
            Surface::Freeform { .. } => {
                [0, 1].map(|axis| spline_parameter(surface, axis, deflection))
            }
            Surface::Other { .. } => return None,
        };
        let mut chart = Self {
            surface: chosen,
            offset,
            parameters,
            periods: parameters.map(|parameter| parameter.period),
            deflection,
        };
        match surface {
            Surface::Torus { .. } => chart.periods[1] = full_turn.period,
            Surface::Freeform {
                kind: "REVOLUTION", ..
            } => drop(chart.set_poles_at_axis_crossings(loops, is_reversed)),
            _ => {}
        }
        Some(chart)
    }

    /// A revolved curve may cross its axis. The face lies between two crossings, which are poles.
    fn set_poles_at_axis_crossings(
        &mut self,
        loops: &[Vec<DVec3>],
        is_reversed: bool,
    ) -> Option<()> {
        let [turn, profile] = domain(&self.surface)?;
        // This chord of the circle at `v` reverses where the curve crosses the axis.
        let chord = |v: f64| {
            let [from, to] = [0.0, 0.5].map(|share| self.at(DVec2::new(along(turn, share), v)).0);
            to - from
        };
        let step = (profile[1] - profile[0]) / PROFILE_SAMPLES as f64;
        let places: Vec<_> = match loops.iter().max_by_key(|polygon| polygon.len()) {
            Some(polygon) => (polygon.iter().step_by(polygon.len().div_ceil(SIDE_SAMPLES)))
                .filter_map(|&point| Some(self.locate(point, None)?.y))
                .collect(),
            // With no edges to locate the face, use the local maxima of the radius at which the
            // face's normal points away from the axis.
            None => (0..PROFILE_SAMPLES)
                .map(|count| along(profile, count as f64 / PROFILE_SAMPLES as f64))
                .filter(|&v| {
                    let normal = self.at(DVec2::new(turn[0], v)).1.unwrap_or_default();
                    let is_widest = [v - step, v + step]
                        .map(|beside| chord(beside).length() <= chord(v).length());
                    is_widest == [true; 2] && (normal.dot(chord(v)) > 0.0) == is_reversed
                })
                .collect(),
        };
        let start = places
            .into_iter()
            .max_by_key(|&v| OrderedFloat(chord(v).length()))?;
        let is_beyond = |v: f64| chord(v).dot(chord(start)) < 0.0;
        let crossings = [-1.0, 1.0].map(|sign| {
            let step = sign * step;
            let mut walk = (1..PROFILE_SAMPLES).map(|count| start + step * count as f64);
            let mut far = walk.find(|&v| is_beyond(v))?;
            let mut near = far - step;
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = near.midpoint(far);
                *(if is_beyond(middle) {
                    &mut far
                } else {
                    &mut near
                }) = middle;
            }
            Some(near)
        });
        if crossings != [None; 2] {
            let own = self.parameters[1].poles;
            self.parameters[1] = Parameter {
                period: None,
                poles: [0, 1].map(|end| crossings[end].or(own[end])),
            };
        }
        Some(())
    }

    pub fn is_plane(&self) -> bool {
        matches!(*self.surface, Surface::Plane { .. })
    }

    /// The point at `uv`, and the normal on the side from which (u, v) is right-handed.
    pub fn at(&self, mut uv: DVec2) -> (DVec3, Option<DVec3>) {
        let mut off_pole = uv;
        for (axis, parameter) in self.parameters.iter().enumerate() {
            let step =
                domain(&self.surface).map_or(1.0, |ends| ends[axis][1] - ends[axis][0]) * 1e-6;
            if let Some(low) = parameter.poles[0] {
                off_pole[axis] = off_pole[axis].max(low + step);
            }
            if let Some(high) = parameter.poles[1] {
                off_pole[axis] = off_pole[axis].min(high - step);
            }
            if let Some((start, period)) = self.periods[axis] {
                uv[axis] = wrapped(uv[axis], start, period);
                off_pole[axis] = wrapped(off_pole[axis], start, period);
            }
        }
        let normal = self.surface.normal(off_pole.x, off_pole.y).map(DVec3::from);
        let point = DVec3::from(self.surface.value(uv.x, uv.y));
        (point + normal.unwrap_or_default() * self.offset, normal)
    }

    /// The parameters of a point on the surface. `hint` is those of a point near it.
    pub fn locate(&self, point: DVec3, hint: Option<DVec2>) -> Option<DVec2> {
        let mut uv = self.invert(point, hint)?;
        if let (Some((_, period)), [Some(low), Some(high)]) =
            (self.periods[1], self.parameters[1].poles)
        {
            uv.y = wrapped(uv.y, low.midpoint(high) - period / 2.0, period);
        }
        Some(uv)
    }

    fn invert(&self, point: DVec3, hint: Option<DVec2>) -> Option<DVec2> {
        let from = |hint: Option<DVec2>| {
            let uv = (self.surface).parameters(point.to_array(), hint.map(Into::into));
            uv.map(DVec2::from).filter(|uv| uv.is_finite())
        };
        let mut best = from(hint)?;
        let Some(ends) = domain(&self.surface) else {
            return Some(best);
        };
        // Newton's method can stop at a seam or a pole, so it is started again from elsewhere.
        let mut over_seam = best;
        for axis in (0..2).filter(|&axis| self.periods[axis].is_some()) {
            over_seam[axis] = ends[axis][0] + ends[axis][1] - best[axis];
        }
        let grid = (0..25).map(|k| [k / 5, k % 5].map(|step| 0.1 + 0.2 * f64::from(step)));
        let spread = grid.map(|[u, v]| DVec2::new(along(ends[0], u), along(ends[1], v)));
        let distance_at = |uv: DVec2| self.at(uv).0.distance(point);
        let mut least = distance_at(best);
        for (attempt, start) in [over_seam].into_iter().chain(spread).enumerate() {
            if least < self.deflection * if attempt == 0 { 1e-3 } else { 0.5 } {
                break;
            }
            if let Some(uv) = from(Some(start)).filter(|&uv| distance_at(uv) < least - 1e-9) {
                (best, least) = (uv, distance_at(uv));
            }
        }
        Some(best)
    }

    pub fn poles(&self) -> Vec<Pole> {
        let ends = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let pole = |(axis, end): (usize, usize)| {
            let value = self.parameters[axis].poles[end]?;
            let mut uv = DVec2::splat(value);
            uv[1 - axis] = domain(&self.surface).map_or(0.0, |ends| along(ends[1 - axis], 0.5));
            Some(Pole {
                axis,
                end,
                value,
                point: self.at(uv).0,
            })
        };
        ends.filter_map(pole).collect()
    }
}

/// A line of parameter space that is one point in space.
#[derive(Clone, Copy, Debug)]
pub struct Pole {
    /// The parameter that is constant along the line: 0 for u and 1 for v.
    pub axis: usize,
    /// 0 at that parameter's least value, and 1 at its greatest.
    pub end: usize,
    pub value: f64,
    pub point: DVec3,
}

/// `value` moved by whole periods into the period that begins at `start`.
pub fn wrapped(value: f64, start: f64, period: f64) -> f64 {
    start + (value - start).rem_euclid(period)
}

fn along([low, high]: [f64; 2], share: f64) -> f64 {
    low + (high - low) * share
}

/// The ends of both parameters of a spline.
fn domain(surface: &Surface) -> Option<[[f64; 2]; 2]> {
    let Surface::Freeform { surface, .. } = surface else {
        return None;
    };
    let (u0, u1, v0, v1) = surface.domain();
    Some([[u0, u1], [v0, v1]])
}

/// Files do not reliably say where a spline is closed or has a pole, so its sides are measured.
fn spline_parameter(surface: &Surface, axis: usize, deflection: f64) -> Parameter {
    let ends = domain(surface).unwrap_or_default();
    let line = |share: f64| -> Vec<DVec3> {
        let point = |step: usize| {
            let mut uv = DVec2::splat(along(ends[axis], share));
            uv[1 - axis] = along(ends[1 - axis], step as f64 / SIDE_SAMPLES as f64);
            surface.value(uv.x, uv.y).into()
        };
        (0..=SIDE_SAMPLES).map(point).collect()
    };
    let apart = |first: &[DVec3], second: &[DVec3]| {
        let distances = first.iter().zip(second).map(|(a, b)| a.distance(*b));
        distances.fold(0.0, f64::max)
    };
    let width = |line: &[DVec3]| apart(line, &[line[0]; SIDE_SAMPLES + 1]);
    // A gap must also be small beside the same measure at the middle, or a thin surface would
    // seem closed or to have poles.
    let is_negligible = |gap: f64, at_middle: f64| gap < deflection.min(at_middle / 100.0);
    let (sides, middle) = ([line(0.0), line(1.0)], line(0.5));
    let poles = [0, 1]
        .map(|end| is_negligible(width(&sides[end]), width(&middle)).then_some(ends[axis][end]));
    let is_closed =
        poles == [None; 2] && is_negligible(apart(&sides[0], &sides[1]), apart(&sides[0], &middle));
    Parameter {
        period: is_closed.then_some((ends[axis][0], ends[axis][1] - ends[axis][0])),
        poles,
    }
}

/// A sphere's poles can be anywhere, so they are put as far as possible from the face's edges.
fn with_poles_clear_of(loops: &[Vec<DVec3>], centre: DVec3) -> Frame {
    let steps = || [-1.0, 0.1, 1.0].into_iter();
    let axes = steps().flat_map(|x| {
        steps().flat_map(move |y| [0.2, 1.0].map(|z| DVec3::new(x, y, z).normalize()))
    });
    let nearness = |axis: &DVec3| {
        let points = loops.iter().flatten();
        points
            .map(|&point| OrderedFloat((point - centre).dot(*axis).abs()))
            .max()
    };
    let z = axes.min_by_key(nearness).unwrap_or(DVec3::Z);
    let x = z.any_orthonormal_vector();
    Frame {
        origin: centre.into(),
        x: x.into(),
        y: z.cross(x).into(),
        z: z.into(),
    }
}
