//! Cutting a part out of its sheet: one slot round its outline, which leaves tabs at the bottom.

use super::OVERLAP;
use super::builder::Builder;
use super::entry::{RAMP_START, WALL_TOLERANCE};
use super::fit::fit;
use crate::geometry::even_steps;
use crate::workpiece::Span;

/// A part on fewer tabs could twist.
const FEWEST_TABS: f64 = 3.0;

pub fn cut(builder: &mut Builder<'_>) {
    let (operation, work, radius) = (builder.operation, builder.work, builder.radius());
    let underside = work.part.triangles.bounds().min.z;
    let shadow = work
        .part
        .shadow(f64::NEG_INFINITY, work.heights.extent())
        .simplified(2e-4);
    for outline in shadow
        .grown(radius + operation.wall_allowance - OVERLAP)
        .filled_pieces()
    {
        let mut points: Vec<_> = outline.points().collect();
        points.reverse();
        points.push(points[0]);
        let spans = fit(&points, WALL_TOLERANCE);
        let length: f64 = spans.iter().map(Span::run).sum();
        // Along the way round, the tool passes over a tab between each pair of these distances.
        let (marks, tab_top) = operation
            .tabs
            .map_or((Vec::new(), f64::NEG_INFINITY), |tabs| {
                let count = (length / tabs.spacing).ceil().max(FEWEST_TABS);
                let half = (tabs.width / 2.0 + radius).min(0.4 * length / count);
                let middles = (0..count as usize).map(|tab| (tab as f64 + 0.5) * length / count);
                (
                    middles
                        .flat_map(|middle| [middle - half, middle + half])
                        .collect(),
                    underside + tabs.height,
                )
            });
        let pieces = split(&spans, &marks);
        let top = spans
            .iter()
            .fold(underside, |top, &span| builder.material_under(span, top))
            + RAMP_START;
        let bottom = underside - operation.overrun;
        builder.approach(points[0], top);
        builder.descend(top, top);
        let mut from = top;
        let step = operation.step_down.min(length * operation.ramp_slope);
        for to in even_steps(top, bottom, step).chain([bottom]) {
            let mut gone = 0.0;
            for (span, is_tab) in &pieces {
                let height = |gone: f64| {
                    (from + (to - from) * gone / length).max(if *is_tab { tab_top } else { bottom })
                };
                if builder
                    .position()
                    .is_some_and(|position| position.z > height(gone) + 1e-6)
                {
                    builder.descend(height(gone), tab_top);
                }
                builder.cut(span.from.with_z(height(gone)), None);
                gone += span.run();
                builder.cut(span.to.with_z(height(gone)), span.arc);
            }
            from = to;
        }
    }
}

/// Splits spans at ascending distances along them. Each piece says whether an odd number lie before it.
fn split(spans: &[Span], marks: &[f64]) -> Vec<(Span, bool)> {
    let (mut pieces, mut gone) = (Vec::new(), 0.0);
    for span in spans {
        let within = marks
            .iter()
            .map(|mark| mark - gone)
            .filter(|&mark| mark > 0.05 && mark < span.run() - 0.05);
        let cuts: Vec<_> = [0.0]
            .into_iter()
            .chain(within)
            .chain([span.run()])
            .collect();
        for pair in cuts.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|distance| span.at(distance / span.run()));
            let before = marks.partition_point(|&mark| mark < gone + pair[0].midpoint(pair[1]));
            pieces.push((Span { from, to, ..*span }, before % 2 == 1));
        }
        gone += span.run();
    }
    pieces
}
