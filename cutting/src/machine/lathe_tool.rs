//! The outlines of a lathe's fixed tools, as (z, radius) from the programmed point.
//!
//! That point is the corner of the rectangle round the insert's nose, on the side of the chuck.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec2, dvec2};

use crate::geometry::plane::convex_hull;
use crate::geometry::region::chords;

#[derive(Clone, Debug, PartialEq)]
pub struct LatheTool {
    pub insert: Vec<DVec2>,
    /// The head or bar that carries the insert.
    pub shank: Vec<DVec2>,
    pub holder: Vec<DVec2>,
    pub works_inside: bool,
    /// The radius that it leaves in a sharp corner.
    pub nose_radius: f64,
    /// How far along z its tip reaches from the programmed point.
    pub tip_width: f64,
}

/// What the tool table says of a lathe tool.
#[derive(Clone, Copy, Debug)]
pub struct InsertSizes {
    /// The length of a cutting edge, or how deep a blade or a threading insert cuts.
    pub edge_length: f64,
    pub stickout: f64,
    /// The width of an outside tool's shank, or the diameter of an inside tool's bar.
    pub shank: f64,
    /// The least bore that an inside tool enters. An outside tool has none.
    pub least_bore: Option<f64>,
    pub holder_size: f64,
}

impl LatheTool {
    /// A rhombic insert that cuts towards the chuck. Its leading edge clears a shoulder by `relief`.
    pub fn turning(sizes: InsertSizes, point_angle: f64, relief: f64, nose_radius: f64) -> Self {
        let edge = |angle: f64| DVec2::from_angle(FRAC_PI_2 - angle);
        let (leading, trailing) = (edge(relief), edge(relief + point_angle));
        let (centre, sweep) = (DVec2::splat(nose_radius), PI - point_angle);
        // The nose has corners exactly where it touches a diameter and a shoulder.
        let count = chords(nose_radius, sweep);
        let angles = (0..=count).map(|k| PI - relief + sweep * k as f64 / count as f64);
        let nose = angles
            .chain([PI, 1.5 * PI])
            .map(|angle| centre + DVec2::from_angle(angle) * nose_radius);
        let point =
            centre - (leading + trailing).normalize() * nose_radius / (point_angle / 2.0).sin();
        let length = sizes.edge_length.max(3.0 * nose_radius);
        let [front, back] = [leading, trailing].map(|edge| point + edge * length);
        let insert = convex_hull(nose.chain([front, back, front + back - point]).collect());
        // Behind the insert, the head of an outside tool falls away at 45° or more.
        let heel = back + edge((relief + point_angle).min(PI / 4.0)) * sizes.shank / 2.0;
        let head = vec![
            front,
            back,
            heel,
            dvec2(heel.x.max(sizes.shank), heel.y.max(sizes.stickout)),
        ];
        Self::mounted(
            sizes,
            insert,
            head,
            front.x + 0.02 * length,
            [nose_radius, 2.0 * nose_radius],
        )
    }

    /// A blade for grooving or parting.
    pub fn blade(sizes: InsertSizes, width: f64) -> Self {
        let insert = rectangle(DVec2::ZERO, dvec2(width, sizes.edge_length + 0.1));
        let head = vec![
            insert[2],
            insert[3],
            dvec2(sizes.shank, sizes.stickout.max(sizes.edge_length) + 1.0),
        ];
        Self::mounted(sizes, insert, head, 0.0, [0.0, width])
    }

    /// A V-shaped insert for threading.
    pub fn threading(sizes: InsertSizes, point_angle: f64) -> Self {
        let half_width = sizes.edge_length * (point_angle / 2.0).tan();
        let [front, back] = [-half_width, half_width].map(|z| dvec2(z, sizes.edge_length));
        let head = vec![
            front,
            back,
            dvec2(sizes.shank, sizes.edge_length.max(sizes.shank)),
        ];
        Self::mounted(
            sizes,
            vec![DVec2::ZERO, back, front],
            head,
            -half_width,
            [0.0, 0.0],
        )
    }

    /// Puts an insert on its `head` or, for an inside tool, on a bar. Both begin at z = `front`.
    fn mounted(
        sizes: InsertSizes,
        insert: Vec<DVec2>,
        mut head: Vec<DVec2>,
        front: f64,
        [nose_radius, tip_width]: [f64; 2],
    ) -> Self {
        let InsertSizes {
            stickout,
            shank,
            holder_size,
            ..
        } = sizes;
        let (insert, shank, holder) = match sizes.least_bore {
            Some(bore) => {
                // The bar lies on the axis of its least bore, unless the insert has to stand out further.
                let stands_out = if nose_radius > 0.0 {
                    0.0
                } else {
                    sizes.edge_length + 0.1
                };
                let centre = -(bore / 2.0).max(shank / 2.0 + stands_out);
                let bar = rectangle(
                    dvec2(front, centre - shank / 2.0),
                    dvec2(stickout, centre + shank / 2.0),
                );
                let block = rectangle(
                    dvec2(stickout, centre - holder_size / 2.0),
                    dvec2(stickout + holder_size, centre + holder_size / 2.0),
                );
                (
                    convex_hull(insert.iter().map(|p| p.with_y(-p.y)).collect()),
                    bar,
                    block,
                )
            }
            None => {
                let end = head.iter().fold(stickout, |end, point| end.max(point.y));
                let back = head.iter().fold(shank, |back, point| back.max(point.x));
                head.extend([dvec2(front, end), dvec2(back, end)]);
                (
                    insert,
                    convex_hull(head),
                    rectangle(dvec2(front, end), dvec2(back, end + 2.0 * holder_size)),
                )
            }
        };
        Self {
            insert,
            shank,
            holder,
            works_inside: sizes.least_bore.is_some(),
            nose_radius,
            tip_width,
        }
    }
}

fn rectangle(min: DVec2, max: DVec2) -> Vec<DVec2> {
    vec![min, min.with_x(max.x), max, min.with_y(max.y)]
}
