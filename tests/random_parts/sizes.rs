//! Whether the steps on a feature leave it at the size that was drawn.

use super::check::{Objections, Step};
use super::part::{Feature, Kind, Part};

/// `steps` are the feature's own, in order; there is at least one.
pub fn check(part: &Part, feature: &Feature, steps: &[&Step], object: &mut Objections) {
    let last = steps[steps.len() - 1];
    match feature.kind {
        Kind::Hole {
            fit,
            counterbore,
            flat,
        } => {
            check_hole(feature, fit, steps, object);
            let milled = steps
                .iter()
                .any(|step| step.tool["type"] != "drill" && step.operator != "spot");
            object.unless(
                milled || !flat || feature.through,
                "a drill leaves no flat bottom",
            );
            let sunk = steps.iter().find(|step| step.operator == "counterbore");
            object.unless(
                sunk.map(|step| step.get("depth")) == counterbore.map(|(_, depth)| depth),
                "the counterbore is not as drawn",
            );
        }
        Kind::Thread { pitch } => check_thread(feature, pitch, steps, object),
        Kind::Pocket | Kind::Slot | Kind::Step | Kind::Boss => {
            check_depth(feature, last.get("depth"), object);
            object.unless(
                steps.iter().all(|step| step.is_end_mill()),
                "it needs an end mill",
            );
            // Sharp corners are cut with a radius and a warning.
            if matches!(feature.kind, Kind::Pocket) && feature.section.radius > 0.0 {
                let radius = last.diameter() / 2.0;
                object.unless_at_most(
                    radius,
                    feature.section.radius,
                    "the cutter is too wide for the corners",
                );
            }
        }
        Kind::TurnedStep => {
            check_depth(feature, last.get("depth"), object);
            object.unless(last.machine["type"] == "lathe", "it is not turned");
            let shoulder = (part.size.x - feature.section.width()) / 2.0;
            object.unless_at_most(
                shoulder,
                last.tool("reach"),
                "the shoulder is too high for the tool",
            );
        }
    }
}

fn check_depth(feature: &Feature, depth: f64, object: &mut Objections) {
    object.unless_at_most(feature.depth, depth, "it is left too shallow");
    if !feature.through {
        object.unless_at_most(depth, feature.depth, "it is cut too deep");
    }
}

/// What ISO 2768-m allows either way.
fn general_tolerance(size: f64) -> f64 {
    match size {
        ..=6.0 => 0.1,
        ..=30.0 => 0.2,
        _ => 0.3,
    }
}

fn check_hole(hole: &Feature, fit: Option<&str>, steps: &[&Step], object: &mut Objections) {
    let diameter = hole.section.width();
    let is_sizing = |step: &&&Step| !["spot", "counterbore"].contains(&step.operator);
    let sizing: Vec<_> = steps.iter().filter(is_sizing).collect();
    let Some((last, earlier)) = sizing.split_last() else {
        return object.unless(false, "it is only started");
    };
    // A through hole may be drilled to size from both ends.
    let meets_last = |step: &&&&Step| {
        hole.through
            && step.way().vector() == -last.way().vector()
            && step.diameter() == last.diameter()
    };
    let from_behind = earlier
        .iter()
        .find(meets_last)
        .map_or(0.0, |step| step.full_depth());
    check_depth(hole, last.full_depth() + from_behind, object);
    for step in steps.iter().filter(|step| step.operator == "drill") {
        let length = step.get("depth").min(hole.depth);
        object.unless_at_most(
            length,
            step.tool("flute_length"),
            "the drill's flutes are buried",
        );
    }
    for step in earlier {
        let most = diameter + fit.map_or(general_tolerance(diameter), |_| -0.01);
        object.unless_at_most(step.diameter(), most, "an earlier tool is too wide");
        if !hole.through {
            object.unless_at_most(
                step.full_depth(),
                hole.depth,
                "an earlier tool goes too deep",
            );
        }
    }
    match last.operator {
        "drill" => {
            object.unless(fit.is_none(), "a drill holds no fit");
            let miss = (last.diameter() - diameter).abs();
            object.unless_at_most(miss, general_tolerance(diameter), "the drill is off size");
        }
        "ream" => {
            let cuts = (last.diameter(), last.tool["fit"].as_str());
            object.unless(cuts == (diameter, fit), "the reamer cuts another size");
            object.unless(!earlier.is_empty(), "a reamer needs a hole");
        }
        "bore" => {
            object.unless(last.diameter() == diameter, "it is bored off size");
            object.unless_at_most(
                last.tool("diameter"),
                diameter,
                "the boring tool is too wide",
            );
            let most = last.tool["max_diameter"].as_f64().unwrap_or(f64::INFINITY);
            object.unless_at_most(diameter, most, "the boring head is too small");
        }
        "grind" => {
            object.unless(last.diameter() < diameter, "the wheel is too wide");
            object.unless(!earlier.is_empty(), "a wheel needs a hole");
        }
        _ => object.unless(last.is_end_mill(), "its last tool makes no hole"),
    }
}

fn check_thread(hole: &Feature, pitch: f64, steps: &[&Step], object: &mut Objections) {
    let [.., drill, last] = steps else {
        return object.unless(false, "it is not both drilled and threaded");
    };
    let major = hole.section.width();
    if drill.operator == "drill" {
        let pitches_under = (major - drill.diameter()) / pitch;
        object.unless(
            (0.8..=1.1).contains(&pitches_under),
            "the tap drill is off size",
        );
    }
    object.unless_at_most(
        hole.depth,
        drill.full_depth(),
        "the hole is shorter than its thread",
    );
    object.unless_at_most(hole.depth, last.get("depth"), "the thread is too short");
    if !hole.through {
        object.unless_at_most(
            last.get("depth"),
            drill.full_depth(),
            "the tool hits the bottom",
        );
    }
    if last.operator == "tap" {
        object.unless(
            (last.diameter(), last.tool("pitch")) == (major, pitch),
            "it is the wrong tap",
        );
        let slip = (last.get("feed_speed") / last.get("spindle_speed") - pitch).abs();
        object.unless(slip < 1e-6, "the tap is not fed one pitch a turn");
        object.unless_at_most(
            hole.depth + pitch,
            last.get("depth"),
            "the tap's lead cuts no full thread",
        );
    } else {
        object.unless(last.operator.starts_with("thread"), "it is not threaded");
        object.unless_at_most(
            last.diameter(),
            major - pitch,
            "the threading tool is too wide",
        );
        object.unless_at_most(pitch, last.tool("pitch"), "the threading tool is too fine");
    }
}
