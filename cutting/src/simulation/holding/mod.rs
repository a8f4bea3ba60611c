//! Placing the workholding on the workpiece as it stands, clear of every move of the setup.
//!
//! Each kind of device tries its placements from the firmest down. One is taken if no tool meets it, if it
//! bears on surfaces that are there both before and after the cuts, and if the tables accept its [`Grip`].

mod clamps;
mod jaws;
mod round;
mod surface;

use glam::{DAffine3, DVec3};

use super::{Context, Fault, FaultKind, Step};
use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::{Cutter, Device, Workholding};
use crate::toolpath::{Motion, Operation, Path};
use crate::workpiece::{Cell, Span, Workpiece};
use surface::{Surface, SurfacePoint};

/// What is kept free beside a tool. Below it, the device's own clearance applies.
const SIDE_CLEARANCE: f64 = 0.05;
/// With a tailstock, the chuck carries about this share of a cut's moment.
const SUPPORTED_SHARE: f64 = 0.2;

/// A device in its place.
#[derive(Clone, Debug)]
pub struct Fixture {
    /// An index into the setup's holdings.
    pub holding: usize,
    /// In the part's axes.
    pub solids: TriangleSet,
    pub grip: Grip,
    /// The box round what it bears on, in the program's coordinates.
    pub contact: Bounds,
    pub clamping_force: f64,
    /// Whether jaws hold work whose parallels have to be taken out, because tools would meet them.
    pub lacks_parallels: bool,
}

/// How a device bears on the work. The class `grip` in the tables says what each value means.
#[derive(Clone, Copy, Debug, Default)]
pub struct Grip {
    pub area: f64,
    pub length: f64,
    pub span: f64,
    pub wall: f64,
    pub moment: f64,
    pub is_raw: bool,
}

/// A step that has moves.
pub struct Load<'a> {
    pub step: &'a Step,
    pub operation: &'a Operation,
    pub path: &'a Path,
    /// Whether a tailstock is up.
    pub is_supported: bool,
}

pub enum Sweeps {
    /// The tools are followed along the paths.
    OnMill,
    /// What each step's tool passes through, as (z, radius).
    OnLathe(Vec<(usize, Region)>),
}

/// The first of a setup's holdings that can be placed. The error says why the best one cannot, if there is one.
pub fn place(
    context: &Context<'_>,
    states: [&Workpiece; 2],
    loads: &[Load<'_>],
    sweeps: &Sweeps,
) -> Result<Fixture, Option<Fault>> {
    let mut first_objection = None;
    for (index, holding) in context.setup.holdings.iter().enumerate() {
        let zero = context.placement.inverse().translation;
        let to_frame = DAffine3::from_mat3(holding.frame()) * DAffine3::from_translation(-zero);
        let mut search = Search {
            context,
            index,
            holding,
            surface: Surface::new(states, to_frame),
            after: states[1],
            to_frame,
            loads,
            sweeps,
            objection: None,
        };
        let found = match (holding.device, sweeps) {
            (Device::Chuck, _) => round::chuck(&mut search),
            (_, Sweeps::OnLathe(_)) => None,
            (Device::Vice | Device::SideClamps, _) => jaws::place(&mut search),
            (Device::TopClamps, _) => clamps::on_top(&mut search),
            (Device::Bond, _) => clamps::bonded(&mut search),
            (Device::VBlocks, _) => round::v_blocks(&mut search),
        };
        if let Some(fixture) = found {
            return Ok(fixture);
        }
        let no_grip = || {
            search.not_held(
                "it has no surfaces that the holding could grip".to_owned(),
                0.0,
            )
        };
        first_objection = first_objection.or_else(|| search.objection.clone().or_else(no_grip));
    }
    Err(first_objection)
}

/// The box round a workpiece once it is placed.
pub fn bounds(work: &Workpiece, placement: DAffine3) -> Bounds {
    let points = (0..work.skin.probes.len()).filter_map(|probe| work.skin.surface_at(probe));
    Bounds::around(points.map(|point| placement.transform_point3(point)))
}

/// The search for a place for one device. Coordinates are those of the device's frame.
struct Search<'a> {
    context: &'a Context<'a>,
    index: usize,
    holding: &'a Workholding,
    surface: Surface,
    after: &'a Workpiece,
    to_frame: DAffine3,
    loads: &'a [Load<'a>],
    sweeps: &'a Sweeps,
    /// Why the first placement that was clear of the tools failed or, if none was, what met it.
    objection: Option<Fault>,
}

impl Search<'_> {
    fn to_machine(&self) -> DAffine3 {
        self.context.placement * self.to_frame.inverse()
    }

    /// The places of a step's tip, as far as it feeds.
    fn feed_places<'l>(&self, load: &'l Load<'_>) -> impl Iterator<Item = DVec3> + use<'l> {
        let (from_machine, is_lathe) = (
            self.to_machine().inverse(),
            matches!(self.sweeps, Sweeps::OnLathe(_)),
        );
        let feeds = load
            .path
            .spans()
            .filter(|(_, motion)| *motion != Motion::Rapid);
        feeds
            .flat_map(|(span, _)| [span.from, span.to])
            .map(move |tip| {
                from_machine.transform_point3(if is_lathe {
                    DVec3::new(tip.y, 0.0, tip.x)
                } else {
                    tip
                })
            })
    }

    /// Heights to try for the top of jaws, the highest first: just under each step, and evenly between.
    fn heights(&self, lowest: f64, highest: f64) -> Vec<f64> {
        let under = |load: &Load<'_>| {
            self.feed_places(load)
                .fold(f64::INFINITY, |z, tip| z.min(tip.z))
                - self.holding.clearance
                - 0.01
        };
        let spread = [1.0, 0.85, 0.7, 0.55, 0.4, 0.3, 0.2, 0.14, 0.1, 0.06]
            .map(|share| lowest + (highest - lowest) * share);
        let mut heights: Vec<_> = self
            .loads
            .iter()
            .map(under)
            .chain(spread)
            .filter(|&z| z > lowest + 0.3 && z <= highest)
            .collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        heights.dedup_by(|a, b| *b - *a < 0.02 * (highest - lowest).min(10.0));
        heights
    }

    /// The first step whose tool comes within `clearance` of some solids from above, and where.
    fn hit(&self, solids: &TriangleSet, clearance: f64) -> Option<(usize, DVec3)> {
        let solids = solids.moved(self.to_machine());
        let top = solids.bounds().max.z + clearance;
        let place = |load: &Load<'_>| {
            let tool = load.operation.tool.round()?;
            let bodies = tool
                .body()
                .map(|body| (Cutter::flat(body.x + SIDE_CLEARANCE), body.y));
            let spans = || load.path.spans().map(|(span, _)| span);
            let mut pieces = [
                (tool.cutter, 0.0),
                (
                    Cutter::flat(tool.cutter.radius + SIDE_CLEARANCE),
                    tool.cutter.height(tool.cutter.radius),
                ),
            ]
            .into_iter()
            .chain(bodies);
            pieces.find_map(|(shape, height)| {
                let mut low = spans().filter(|span| span.lowest() + height < top);
                low.find_map(|span| meets(&solids, &shape, span, height - clearance))
            })
        };
        let (step, place) = self
            .loads
            .iter()
            .find_map(|load| Some((load.step.index, place(load)?)))?;
        Some((
            step,
            self.context.placement.inverse().transform_point3(place),
        ))
    }

    /// Whether no tool meets some solids. `section` is what they sweep on a lathe.
    fn is_clear(
        &mut self,
        solids: impl FnOnce() -> TriangleSet,
        section: impl FnOnce() -> Region,
    ) -> bool {
        let hit = match self.sweeps {
            Sweeps::OnMill => self.hit(&solids(), self.holding.clearance),
            Sweeps::OnLathe(sweeps) => {
                let section = section().grown(self.holding.clearance - 0.01);
                let hit = sweeps.iter().find_map(|(step, swept)| {
                    Some((*step, swept.within(&section).points().next()?))
                });
                hit.map(|(step, place)| {
                    (
                        step,
                        self.to_frame
                            .inverse()
                            .transform_point3(DVec3::new(place.y, 0.0, place.x)),
                    )
                })
            }
        };
        if let Some((step, place)) = hit.filter(|_| {
            self.objection
                .as_ref()
                .is_none_or(|fault| fault.kind == FaultKind::HitsHolding)
        }) {
            self.objection = Some(Fault {
                step,
                kind: FaultKind::HitsHolding,
                place,
            });
        }
        hit.is_none()
    }

    /// The greatest moment of a cut about a height, and its step.
    fn moment(&self, about: f64) -> Option<(f64, &Load<'_>)> {
        let moment = |load: &Load<'_>| {
            let highest = self
                .feed_places(load)
                .fold(about, |z, tip| z.max(tip.z))
                .min(self.surface.bounds.max.z);
            load.step.force
                * (highest - about)
                * if load.is_supported {
                    SUPPORTED_SHARE
                } else {
                    1.0
                }
        };
        self.loads
            .iter()
            .map(|load| (moment(load), load))
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Blames the step that last kept the jaws from a better grip or, if none did, that has the most leverage.
    fn not_held(&self, reason: String, height: f64) -> Option<Fault> {
        let kind = FaultKind::NotHeld(reason);
        let heaviest = self.moment(height)?.1;
        let (step, place) = self
            .objection
            .as_ref()
            .map_or((heaviest.step.index, heaviest.operation.start), |hit| {
                (hit.step, hit.place)
            });
        Some(Fault { step, kind, place })
    }

    /// Takes a placement if the tables accept its grip. `contacts` are the points that it bears on.
    fn accept(
        &mut self,
        solids: impl FnOnce(&Self) -> (TriangleSet, bool),
        contacts: &[SurfacePoint],
        grip: Grip,
    ) -> Option<Fixture> {
        let middle = Bounds::around(contacts.iter().map(|contact| contact.point))
            .centre()
            .z;
        let grip = Grip {
            wall: self.thickness_behind(contacts, grip.span),
            moment: self.moment(middle).map_or(0.0, |(moment, _)| moment),
            is_raw: contacts.iter().all(|contact| contact.is_raw),
            ..grip
        };
        match (self.context.judge)(self.context.setup, self.index, &grip) {
            Ok(clamping_force) => {
                let (solids, lacks_parallels) = solids(self);
                let contact = Bounds::around(
                    contacts
                        .iter()
                        .map(|own| self.to_machine().transform_point3(own.point)),
                );
                Some(Fixture {
                    holding: self.index,
                    contact,
                    solids: solids.moved(self.to_frame.inverse()),
                    grip,
                    clamping_force,
                    lacks_parallels,
                })
            }
            Err(reason) => {
                if !matches!(
                    self.objection,
                    Some(Fault {
                        kind: FaultKind::NotHeld(_),
                        ..
                    })
                ) {
                    self.objection = self.not_held(reason, middle);
                }
                None
            }
        }
    }

    /// The most material that lies in one piece behind any of the contacts after the cuts, up to `limit`.
    fn thickness_behind(&self, contacts: &[SurfacePoint], limit: f64) -> f64 {
        let (lattice, to_part) = (&self.after.lattice, self.to_frame.inverse());
        let thickness = |contact: &SurfacePoint| {
            let depths = (1..)
                .map(|k| f64::from(k) * lattice.pitch())
                .take_while(|&depth| depth < limit);
            let mut hollow = depths.filter(|depth| {
                lattice.at(to_part.transform_point3(contact.point - contact.normal * *depth))
                    == Cell::Empty
            });
            // The greatest of many readings errs upwards by a pitch.
            hollow.next().map_or(limit, |depth| {
                (depth - 1.5 * lattice.pitch()).max(lattice.pitch() / 2.0)
            })
        };
        contacts
            .iter()
            .step_by(contacts.len() / 200 + 1)
            .map(thickness)
            .fold(0.0, f64::max)
    }
}

/// A place at which a shape that begins `height` above the tip goes below the top of some solids.
fn meets(solids: &TriangleSet, shape: &Cutter, span: Span, height: f64) -> Option<DVec3> {
    let (min, max) = span.extent(shape.radius);
    let passed = Bounds {
        min: min.extend(span.lowest() + height),
        max: max.extend(f64::INFINITY),
    };
    solids.find(|bounds| bounds.meets(&passed)).next()?;
    let mut places = span.places(0.3 * shape.radius);
    places
        .find(|tip| shape.drop_onto(solids, tip.truncate(), tip.z + height) > tip.z + height + 1e-6)
}
