//! Finds the outside threads on a shaft. Such a thread is a feature of its own, so only its
//! position and diameter say which shaft it is cut on.

use crate::geometry::CONTACT_TOLERANCE;
use crate::geometry::space::Line;
use crate::model::Feature;

/// An outside thread has a `length`, where a threaded hole has a `depth`.
pub fn is_outside_thread(feature: &Feature) -> bool {
    !feature.get("thread").is_none() && !feature.get("length").is_none()
}

/// Whether `thread` is an outside thread on `shaft`, which has this axis.
pub fn is_thread_on(thread: &Feature, shaft: &Feature, axis: Line) -> bool {
    is_outside_thread(thread)
        && thread.get("diameter").matches(shaft.get("diameter"))
        && thread
            .get("at")
            .vector()
            .is_some_and(|at| axis.outward(at).length() < CONTACT_TOLERANCE)
}
