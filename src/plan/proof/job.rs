//! Stating a part's routing as a job for the simulator, and cutting it.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Proof, aim};
use crate::geometry::brep::{Convexity, Surface};
use crate::geometry::space::{Bounds, aligned};
use crate::geometry::triangles::TriangleSet;
use crate::import::part::Form;
use crate::language::{Context, Memo};
use crate::machine::MachineKind;
use crate::model::{Feature, FeatureId};
use crate::plan::routing::Schedule;
use crate::plan::typed::{Machining, PathInputs, StepCandidate};
use crate::plan::{Plan, ProductPart, Stock};
use crate::simulation::{InnerEdge, Job, Rest, RestFinder, Setup, Simulator, Step, Work};
use crate::tables::Tables;
use crate::toolpath::{Strategy, Zone};
use crate::workpiece::Blank;

/// Faces that meet at a flatter angle than this, in degrees, leave no corner for a cutter to miss.
const LEAST_TURN: f64 = 10.0;

/// The geometry of the goals that were made from material left.
pub type Rests = FxHashMap<FeatureId, Rest>;

/// Cuts one routing after another of the same part.
pub struct JobBuilder {
    part: usize,
    /// It has no setups.
    job: Job,
    simulator: Simulator,
    /// The share of the part's area that may stay in corners.
    pub largest_corner_share: f64,
}

impl JobBuilder {
    /// `None` if the part has no stock. The error is a fault of the tables.
    pub fn new(plan: &Plan, part: usize, tables: &Tables) -> Result<Option<Self>, String> {
        let (design, context) = (&plan.product.parts[part], plan.context(Some(part), tables));
        let Some((low, size)) = plan.parts[part]
            .stock_feature()
            .and_then(|stock| Stock::placement(stock))
        else {
            return Ok(None);
        };
        let (shape, (limits, largest_corner_share)) =
            (&design.shape, Machining { tables, context }.limits()?);
        let body = &shape.volumes[shape.volumes.body];
        let axis = plan
            .product
            .record(design)
            .is_round()
            .then(|| body.frame.origin.truncate());
        let min = shape.bounds().0 - low;
        let min = axis.map_or(min, |axis| (axis - size.x / 2.0).extend(min.z));
        let blank = match (&design.blank, axis) {
            (Some(blank), _) => Blank::NearNet(Arc::new(
                blank.solid.fine_mesh(|_| 0.005, |_, _| 0.0).triangles,
            )),
            (None, Some(_)) => Blank::Bar(Bounds {
                min,
                max: min + size.with_y(size.x),
            }),
            (None, None) => Blank::Block(Bounds {
                min,
                max: min + size,
            }),
        };
        let job = Job {
            part: Arc::new(aim::aimed_mesh(
                design,
                blank.triangles().bounds(),
                plan,
                tables,
                context,
            )),
            owners: (0..shape.solid.faces.len())
                .map(|face| shape.owner(face))
                .collect(),
            inner_edges: inner_edges(design).collect(),
            drill_points: drill_points(design).collect(),
            blank,
            axis,
            limits,
            setups: Vec::new(),
        };
        Ok(Some(Self {
            part,
            simulator: Simulator::new(&job),
            job,
            largest_corner_share,
        }))
    }

    /// `holdings` has the candidates for each setup. The error names a step that the tables give no tool path.
    pub fn cut(
        &mut self,
        plan: &Plan,
        tables: &Tables,
        schedule: &Schedule,
        holdings: Vec<Vec<Arc<Feature>>>,
        rests: &Rests,
    ) -> Result<Proof, (FeatureId, String)> {
        let design = &plan.product.parts[self.part];
        let subject = |index: usize| {
            plan.feature(schedule.steps[index].id)
                .subjects
                .first()
                .copied()
        };
        let goal = |index: usize| plan.derivations[&schedule.steps[index].id].goal;
        let last_steps: FxHashMap<_, _> = (0..schedule.steps.len())
            .map(|index| (goal(index), index))
            .collect();
        let numbers: FxHashMap<_, _> = design.design_features.iter().copied().zip(0..).collect();
        let mut job = self.job.clone();
        let mut features = Vec::new();
        for ((entry, holdings), number) in schedule.setups.iter().zip(holdings).zip(1..) {
            let feature = Arc::clone(plan.feature(entry.id));
            let (machine, rotation) = Machining::machine(&feature)
                .ok_or_else(|| (entry.id, "it has no machine or no direction".to_owned()))?;
            let step = |memo: &mut Memo, &index: &usize| {
                let id = schedule.steps[index].id;
                let reader = StepReader {
                    plan,
                    design,
                    machining: Machining {
                        tables,
                        context: Context {
                            memo: Some(memo),
                            ..plan.context(Some(self.part), tables)
                        },
                    },
                    id,
                    feature: subject(index)
                        .and_then(|subject| numbers.get(&subject).copied())
                        .unwrap_or(design.shape.volumes.body),
                    direction: -rotation.row(2),
                    rest: rests.get(&goal(index)),
                };
                let work = reader
                    .work(machine.kind, last_steps[&goal(index)] == index)
                    .map_err(|reason| (id, reason))?;
                Ok(Step {
                    index,
                    work,
                    force: Machining::side_force(plan.feature(id)),
                })
            };
            let steps = entry
                .steps
                .par_iter()
                .with_min_len(64)
                .map_init(Memo::default, step)
                .collect::<Result<Vec<_>, _>>()?;
            let holdings: Vec<_> = holdings
                .into_iter()
                .filter(|holding| Machining::workholding(holding).is_some())
                .collect();
            let choices = entry.steps.iter().map(|&index| {
                let derivation = &plan.derivations[&schedule.steps[index].id];
                let candidate = StepCandidate(derivation.outcome());
                let is_last = last_steps[&goal(index)] == index;
                (
                    index,
                    derivation.goal,
                    derivation.edge().rule.0,
                    candidate.tool(),
                    candidate.workstation(),
                    derivation.outcome().cost,
                    is_last,
                )
            });
            job.setups.push(Setup {
                number,
                identity: identity((
                    choices.collect::<Vec<_>>(),
                    (rotation.row(2) * 1e6).as_i64vec3(),
                    holdings.len(),
                )),
                machine,
                rotation,
                holdings: holdings
                    .iter()
                    .filter_map(|holding| Machining::workholding(holding))
                    .collect(),
                steps,
            });
            features.push((feature, holdings));
        }
        let machining = Machining {
            tables,
            context: plan.context(Some(self.part), tables),
        };
        Ok(Proof::new(job, features, &mut self.simulator, machining))
    }

    /// Works on the workpiece that the last job left.
    pub fn rest_finder<'a>(&'a self, proof: &'a Proof) -> RestFinder<'a> {
        RestFinder::new(&proof.job, self.simulator.workpiece())
    }
}

fn identity(choices: impl Hash) -> u64 {
    FxBuildHasher.hash_one(choices)
}

/// The cones at the bottoms of blind holes.
fn drill_points(part: &ProductPart) -> impl Iterator<Item = usize> {
    let shape = &part.shape;
    (0..shape.solid.faces.len()).filter(|&face| {
        let (owner, own) = (shape.owner(face), &shape.solid[face]);
        let (volume, form) = (&shape.volumes[owner], &shape.forms[owner]);
        let shoulder = volume.frame.origin.dot(volume.frame.axis) + volume.length;
        matches!(
            form,
            Form::Hole {
                point_angle: Some(_),
                ..
            }
        ) && !form.is_through()
            && matches!(own.surface, Surface::Cone { .. })
            && own.span(volume.frame.axis).0 > shoulder - 0.05
    })
}

fn inner_edges(part: &ProductPart) -> impl Iterator<Item = InnerEdge> {
    part.shape
        .solid
        .faces
        .iter()
        .enumerate()
        .flat_map(|(face, own)| {
            let sharp = own.borders.iter().filter(move |border| {
                border.convexity == Convexity::Concave
                    && border.other > face
                    && border.turn > LEAST_TURN
            });
            sharp.flat_map(move |border| {
                border.segments.iter().map(move |&ends| InnerEdge {
                    ends,
                    faces: [face, border.other],
                    turn: border.turn.to_radians(),
                })
            })
        })
}

/// Finds the geometry of one step.
struct StepReader<'a> {
    plan: &'a Plan,
    design: &'a ProductPart,
    machining: Machining<'a>,
    id: FeatureId,
    /// The number of its design feature in the part.
    feature: usize,
    /// The way that the spindle points.
    direction: DVec3,
    rest: Option<&'a Rest>,
}

impl StepReader<'_> {
    fn work(&self, machine: MachineKind, is_last: bool) -> Result<Work, String> {
        let (step, derivation) = (self.plan.feature(self.id), &self.plan.derivations[&self.id]);
        let faces = self.faces();
        let Some(strategy) = Machining::strategy(step).filter(|_| machine != MachineKind::Other)
        else {
            let is_only_step = derivation.edge().needs.is_empty() && !self.is_body();
            return Ok(if is_only_step {
                Work::Remove {
                    faces,
                    volume: self.volume(),
                }
            } else {
                Work::Finish { faces }
            });
        };
        let state = &derivation.solution.expansions[derivation.link.0].state;
        let inputs = PathInputs {
            faces,
            zone: self.zone(strategy),
            start: self.start(),
            rise: self.rise(),
            is_last,
        };
        Ok(Work::Cut(Box::new(
            self.machining.operation(step, state, strategy, inputs)?,
        )))
    }

    fn is_body(&self) -> bool {
        self.feature == self.design.shape.volumes.body
    }

    fn faces(&self) -> Vec<usize> {
        let (shape, sides) = (
            &self.design.shape,
            Machining::sides(self.plan.feature(self.id)),
        );
        let is_round = shape.volumes[self.feature].radius().is_some();
        // A cylinder's outside stands for any side across its axis.
        let is_cut = |&face: &usize| match shape.solid[face].surface.normal() {
            _ if !self.is_body() => true,
            Some(normal) => {
                sides
                    .iter()
                    .any(|&side| side.dot(normal) > 0.9999 && (!is_round || side.z != 0.0))
                    && !shape.is_run_out(face)
            }
            None => is_round && sides.iter().any(|side| side.z == 0.0),
        };
        self.rest.map_or_else(
            || {
                shape
                    .faces_of(self.feature)
                    .iter()
                    .copied()
                    .filter(is_cut)
                    .collect()
            },
            |rest| rest.faces.clone(),
        )
    }

    fn volume(&self) -> TriangleSet {
        let facets = self.design.shape.volumes[self.feature].solid.facets();
        (0..facets.triangles.len())
            .map(|triangle| facets.corners(triangle))
            .collect()
    }

    fn zone(&self, strategy: Strategy) -> Zone {
        let sides = Machining::sides(self.plan.feature(self.id));
        match self.rest {
            Some(rest) => Zone::Points(Arc::clone(&rest.points)),
            None if self.is_body() && sides.len() > 1 => {
                Zone::Outside(self.design.shape.volumes.space)
            }
            None if self.is_body() => Zone::Everywhere,
            None if matches!(strategy, Strategy::Clear | Strategy::Surface) => {
                Zone::Volume(Arc::new(self.volume()))
            }
            None => Zone::Volume(Arc::default()),
        }
    }

    fn rise(&self) -> f64 {
        let shape = &self.design.shape;
        let (frame, approaches) = (
            shape.volumes[self.feature].frame,
            &shape.facts(self.feature).approaches,
        );
        let along_axis = approaches.iter().find(|own| {
            aligned(own.direction, frame.axis) && aligned(own.direction, self.direction)
        });
        along_axis.map_or(0.0, |own| {
            frame.origin.dot(frame.axis) - own.start - own.cover
        })
    }

    /// The place on its feature's axis at which the cut starts.
    fn start(&self) -> DVec3 {
        let (shape, direction) = (&self.design.shape, self.direction);
        let measured = shape
            .facts(self.feature)
            .approaches
            .iter()
            .map(|approach| (approach.direction, approach.start));
        let of_rest = self
            .rest
            .into_iter()
            .flat_map(|rest| &rest.approaches)
            .map(|approach| (approach.direction, approach.start));
        let level = of_rest
            .chain(measured)
            .find(|&(own, _)| aligned(own, direction))
            .map(|(_, start)| start);
        let on_axis = shape.volumes[self.feature].frame.point(DVec2::ZERO, 0.0);
        on_axis
            + direction
                * (level.unwrap_or_else(|| -shape.volumes.reach(-direction))
                    - on_axis.dot(direction))
    }
}
