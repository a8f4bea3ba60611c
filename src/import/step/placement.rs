//! Reads points, frames and the rigid motions that place components.

use glam::{DAffine3, DVec3};

use super::entity::Entity;
use super::refusal::Refusal;
use super::units::scale_of;

/// A `cartesian_point`, in the file's units.
pub fn point(entity: Entity) -> Option<DVec3> {
    vector(entity, "coordinates")
}

fn vector(entity: Entity, attribute: &str) -> Option<DVec3> {
    let mut numbers = entity.numbers(attribute);
    let (x, y) = (numbers.next()?, numbers.next()?);
    Some(DVec3::new(x, y, numbers.next().unwrap_or(0.0)))
}

fn direction(entity: Entity, attribute: &str) -> Option<DVec3> {
    vector(entity.link(attribute)?, "direction_ratios")?.try_normalize()
}

/// An `axis2_placement_3d`, with its origin multiplied by `scale`.
pub fn frame(entity: Entity, scale: f64) -> Option<DAffine3> {
    let origin = point(entity.link("location")?)? * scale;
    let (z, x) = (
        direction(entity, "axis"),
        direction(entity, "ref_direction"),
    );
    Some(right_handed(origin, z, x))
}

fn right_handed(origin: DVec3, z: Option<DVec3>, x: Option<DVec3>) -> DAffine3 {
    let z = z.unwrap_or(DVec3::Z);
    let x = (x.into_iter().chain([DVec3::X]))
        .map(|x| x.reject_from_normalized(z))
        .find(|x| x.length() > 1e-9)
        .map_or(DVec3::Y, DVec3::normalize);
    DAffine3::from_cols(x, z.cross(x), z, origin)
}

/// A frame, or a transformation operator that only turns and moves.
fn rigid(entity: Entity, scale: f64) -> Result<DAffine3, Refusal> {
    let unreadable = || Refusal::damaged(format!("the placement {entity} has no position"));
    if !entity.is("cartesian_transformation_operator") {
        return frame(entity, scale).ok_or_else(unreadable);
    }
    let origin = (entity.link("local_origin").and_then(point)).ok_or_else(unreadable)?;
    let [x, y, z] = ["axis1", "axis2", "axis3"].map(|axis| direction(entity, axis));
    let motion = right_handed(origin * scale, z, x);
    let factor = entity.number("scale").unwrap_or(1.0);
    let fault = if factor < 0.0 || y.is_some_and(|y| y.dot(motion.y_axis) < 0.0) {
        "mirrors"
    } else if (factor - 1.0).abs() > 1e-9 {
        "scales"
    } else {
        return Ok(motion);
    };
    Err(
        Refusal::new(format!("the placement {entity} {fault} a component"))
            .help("save the mirrored or scaled component as a part of its own, and export again"),
    )
}

/// Where a `mapped_item` of the representation `holder` puts the shape that it repeats.
pub fn of_mapped_item(item: Entity, holder: Entity) -> Result<DAffine3, Refusal> {
    let map = required(item, "mapping_source")?;
    let scale = scale_of(required(map, "mapped_representation")?);
    let from = rigid(required(map, "mapping_origin")?, scale)?;
    Ok(rigid(required(item, "mapping_target")?, scale_of(holder))? * from.inverse())
}

/// Where a relationship between two representations puts the component, whose own representations
/// are `component`. It should come first, but some writers put the assembly first.
pub fn of_relationship(relationship: Entity, component: &[Entity]) -> Result<DAffine3, Refusal> {
    if !relationship.is("representation_relationship_with_transformation") {
        return Ok(DAffine3::IDENTITY);
    }
    let operator = required(relationship, "transformation_operator")?;
    let first = required(relationship, "rep_1")?;
    let second = required(relationship, "rep_2")?;
    let motion = if operator.is("item_defined_transformation") {
        let from = rigid(required(operator, "transform_item_1")?, scale_of(first))?;
        rigid(required(operator, "transform_item_2")?, scale_of(second))? * from.inverse()
    } else {
        rigid(operator, scale_of(second))?
    };
    let is_component = |side: Entity| component.iter().any(|own| own.id() == side.id());
    let is_reversed = is_component(second) && !is_component(first);
    Ok(if is_reversed {
        motion.inverse()
    } else {
        motion
    })
}

fn required<'a>(entity: Entity<'a>, attribute: &str) -> Result<Entity<'a>, Refusal> {
    (entity.link(attribute))
        .ok_or_else(|| Refusal::damaged(format!("the placement {entity} is incomplete")))
}
