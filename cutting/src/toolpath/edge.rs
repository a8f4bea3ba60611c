//! Chamfers and fillets by a cutter of their own form: one level climb pass along each.

use glam::DVec3;
use ordered_float::OrderedFloat;

use super::builder::Builder;
use super::contact::{Follower, slice};

pub fn cut(builder: &mut Builder<'_>) {
    let (operation, work, cutter) = (builder.operation, builder.work, builder.tool.cutter);
    let mut passes = Vec::new();
    let mut tallest: f64 = 0.0;
    for &face in &operation.faces {
        if work.unfinished(&[face], 0.0).next().is_none() {
            continue;
        }
        let bounds = work.part.bounds_of(&[face]);
        let (height, middle) = (bounds.size().z, bounds.centre().z);
        // A cone can run lower than the face, as far as its flank still covers that.
        let spare = (cutter.height(cutter.radius) - height).max(0.0);
        let below = if cutter.is_pointed() {
            (operation.tip_offset - cutter.tip_radius()).clamp(0.0, spare)
        } else {
            0.0
        };
        let (tip, offset) = (bounds.min.z - below, cutter.radius_at(height / 2.0 + below));
        tallest = tallest.max(height);
        for curve in slice(&work.part, work.part.triangles_on(face), DVec3::Z, middle) {
            let beside = |&(point, normal): &(DVec3, DVec3)| {
                (point + normal.with_z(0.0).normalize_or_zero() * offset).with_z(tip)
            };
            let tips: Vec<_> = curve.iter().map(beside).collect();
            passes.push(tips);
        }
    }
    let mut passes = joined(passes);
    let mut follower = Follower::new(
        builder,
        operation.tip_offset.max(cutter.tip_radius()).max(0.3),
        tallest,
    );
    let mut here = DVec3::ZERO;
    while let Some(next) =
        (0..passes.len()).min_by_key(|&k| OrderedFloat(passes[k][0].distance(here)))
    {
        let tips = with_leads(passes.swap_remove(next), 1.5 * tallest + 0.5);
        for run in follower.reachable(&tips).iter().filter(|run| run.len() > 1) {
            follower.cut(run, 0.1);
        }
        here = follower.position().unwrap_or(here);
    }
}

/// Joins passes of which one starts where another ends, as on faces that run smoothly into each other.
fn joined(mut passes: Vec<Vec<DVec3>>) -> Vec<Vec<DVec3>> {
    let follows =
        |first: &[DVec3], second: &[DVec3]| first[first.len() - 1].distance(second[0]) < 0.03;
    let mut done = Vec::new();
    while let Some(mut pass) = passes.pop() {
        while let Some(other) = passes
            .iter()
            .position(|other| follows(&pass, other) || follows(other, &pass))
        {
            let other = passes.swap_remove(other);
            pass = if follows(&pass, &other) {
                [pass, other]
            } else {
                [other, pass]
            }
            .concat();
        }
        done.push(pass);
    }
    done
}

/// Carries an open pass on straight at both ends, so that it covers a mitre and starts in the air.
fn with_leads(mut tips: Vec<DVec3>, length: f64) -> Vec<DVec3> {
    if tips[0].distance(tips[tips.len() - 1]) > 0.03 {
        for _ in 0..2 {
            let end = tips[tips.len() - 1];
            let before = tips
                .iter()
                .rev()
                .find(|tip| tip.distance(end) > 0.1)
                .unwrap_or(&tips[0]);
            tips.push(end + (end - before).normalize_or_zero() * length);
            tips.reverse();
        }
    }
    tips
}
