//! The fallback mesher: constrained Delaunay triangulation in parameter space, with refinement.
//!
//! Where a face goes right round its surface, the points near each end of the period are repeated
//! beyond the other end, and the triangles of the one period are kept. So no seam has to be found or
//! cut. The boundary divides the triangles into two sets by crossing parity, and one of those is the
//! face. Sides that cross are split, which leaves only thin gaps for [`super::gaps`] to close.

use glam::{DVec2, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use spade::handles::{FaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::chart::Chart;
use super::window::{Corner, Window};
use super::{FACET_ANGLE, FaceMesh, gaps};
use crate::import::step::guard::Stop;

/// The most cells of the first grid along one parameter, and the fewest round a period.
const MAX_CELLS: f64 = 200.0;
const MIN_PERIOD_CELLS: f64 = 8.0;
/// The samples along a parameter line by which its curvature is measured.
const LINE_SAMPLES: u32 = 48;
/// How far beyond a period points are repeated, in cells, besides twice the longest side.
const OVERLAP_CELLS: f64 = 8.0;
/// The longest side at a pole, in deflections. An apex has no normal, so its triangles must be small.
const POLE_SIDE: f64 = 100.0;
const MAX_REFINEMENTS: usize = 12;
const MAX_VERTICES: usize = 60_000;
/// How far points are moved at random, in cells. Without ties, all periods are triangulated alike.
const JITTER: f64 = 1e-7;

/// Meshes the face that `loops` bound. `is_reversed` says that it looks against its surface's normal.
pub fn mesh(
    chart: &Chart,
    loops: &[Vec<DVec3>],
    is_reversed: bool,
    deflection: f64,
    stop: &Stop,
) -> Option<FaceMesh> {
    let window = Window::new(chart, loops, is_reversed, deflection, stop)?;
    let mut mesher = FaceMesher {
        chart,
        cells: DVec2::from([0, 1].map(|axis| cell_count(chart, &window, axis, deflection))),
        overlap: DVec2::ZERO,
        window: &window,
        triangulation: ConstrainedDelaunayTriangulation::new(),
        vertices: Vec::new(),
        boundary: Vec::new(),
    };
    let runs = window.sides.iter().map(|&side| window.run(side).abs());
    let longest = mesher.place_of(window.min + runs.fold(DVec2::ZERO, DVec2::max));
    mesher.overlap = (2.0 * longest + OVERLAP_CELLS).min(mesher.cells);
    mesher.add_grid(stop)?;
    mesher.add_boundary(stop)?;
    for _ in 0..MAX_REFINEMENTS {
        if mesher.vertices.len() > MAX_VERTICES || !mesher.refine(deflection, stop)? {
            break;
        }
    }
    let mut mesh = mesher.finish();
    if is_reversed {
        mesh.flip();
    }
    Some(mesh)
}

/// How many cells the window needs along one parameter, by the bending of some of its lines.
fn cell_count(chart: &Chart, window: &Window, axis: usize, deflection: f64) -> f64 {
    let size = window.max - window.min;
    if chart.is_plane() {
        return size[axis] / size.max_element();
    }
    let needed = |across: f64| {
        let sample = |step: u32| {
            let mut share = DVec2::splat(across);
            share[axis] = f64::from(step) / f64::from(LINE_SAMPLES);
            chart.at(window.min + size * share)
        };
        let line: Vec<_> = (0..=LINE_SAMPLES).map(sample).collect();
        let cells = line.windows(3).map(|samples| {
            let (before, after) = (samples[1].0 - samples[0].0, samples[2].0 - samples[1].0);
            let bend = angle(before.try_normalize(), after.try_normalize());
            let turn = bend.max(angle(samples[0].1, samples[1].1));
            (turn / (0.7 * FACET_ANGLE)).max((before.length() * turn / (3.5 * deflection)).sqrt())
        });
        cells.sum::<f64>()
    };
    let least = if window.is_periodic[axis] {
        MIN_PERIOD_CELLS
    } else {
        1.0
    };
    let most = [0.02, 0.25, 0.5, 0.75, 0.98]
        .map(needed)
        .into_iter()
        .fold(least, f64::max);
    most.ceil().min(MAX_CELLS)
}

/// The angle between two directions, closely enough while it is small.
fn angle(first: Option<DVec3>, second: Option<DVec3>) -> f64 {
    first.zip(second).map_or(0.0, |(a, b)| a.distance(b))
}

/// A vertex of the mesh.
#[derive(Clone, Copy)]
struct Vertex {
    /// On the boundary this is the edge's point, which may lie a little off the surface.
    point: DVec3,
    on_surface: DVec3,
    normal: Option<DVec3>,
    is_pole: bool,
}

/// One copy of a vertex in the plane of the triangulation, whose unit is a cell.
#[derive(Clone, Copy)]
struct Site {
    place: DVec2,
    /// An index into the vertices. The sites that frame the window have none.
    vertex: Option<usize>,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.place.x, self.place.y)
    }
}

type Triangle<'a> = FaceHandle<'a, InnerTag, Site, (), CdtEdge<()>, ()>;

/// A little off the true centre, so that a regular grid's are never on the end of a period.
fn centre(triangle: Triangle) -> DVec2 {
    let corners = triangle.vertices().map(|corner| corner.data().place);
    corners.into_iter().sum::<DVec2>() / 3.0 - 0.123
}

struct FaceMesher<'a> {
    chart: &'a Chart<'a>,
    window: &'a Window,
    /// The window's size in cells.
    cells: DVec2,
    /// How far beyond each end of a period the sites are repeated.
    overlap: DVec2,
    triangulation: ConstrainedDelaunayTriangulation<Site>,
    vertices: Vec<Vertex>,
    /// The ends of each side of the boundary, in the middle period.
    boundary: Vec<[FixedVertexHandle; 2]>,
}

impl FaceMesher<'_> {
    fn place_of(&self, uv: DVec2) -> DVec2 {
        (uv - self.window.min) / (self.window.max - self.window.min) * self.cells
    }

    fn surface_at(&self, place: DVec2) -> (DVec3, Option<DVec3>) {
        let Window { min, max, .. } = *self.window;
        self.chart.at(min + place / self.cells * (max - min))
    }

    /// Whether a place is no further beyond the period than this share of the overlap.
    fn is_within(&self, place: DVec2, share: f64) -> bool {
        (0..2).all(|axis| {
            let margin = share * self.overlap[axis];
            !self.window.is_periodic[axis]
                || (-margin..self.cells[axis] + margin).contains(&place[axis])
        })
    }

    /// Each shift by whole periods with the index of each place that is repeated there. Inserting
    /// is fastest in this order, which keeps neighbours together.
    fn repeats(&self, places: &[DVec2]) -> Vec<(DVec2, usize)> {
        let [along_u, along_v] = (self.window.is_periodic)
            .map(|is_periodic| &[0.0, -1.0, 1.0][..if is_periodic { 3 } else { 1 }]);
        (along_u.iter())
            .flat_map(|&u| along_v.iter().map(move |&v| DVec2::new(u, v)))
            .flat_map(|periods| (0..places.len()).map(move |index| (periods, index)))
            .filter(|&(periods, index)| self.is_within(places[index] + periods * self.cells, 1.0))
            .collect()
    }

    /// A new vertex near `place`. `point` is that of an edge, and `pole` an index into the poles.
    fn new_site(&mut self, place: DVec2, point: Option<DVec3>, pole: Option<usize>) -> Site {
        // Multiples of irrational numbers never repeat, and squaring leaves no three in line.
        let seed = (self.vertices.len() as f64 + 1.0).powi(2);
        let noise = (DVec2::new(0.754_877_666_246_7, 0.569_840_290_998_1) * seed).fract();
        let mut moved = place + (noise - 0.5) * JITTER;
        for (axis, ends) in self.window.end_poles.iter().enumerate() {
            for (end, line) in ends.iter().zip([0.0, self.cells[axis]]) {
                let inwards = if line == 0.0 { JITTER } else { -JITTER };
                if end.is_some() && *end == pole {
                    moved[axis] = line;
                } else if end.is_some() && (moved[axis] - line) / inwards < 1.0 {
                    moved[axis] = line + inwards;
                }
            }
        }
        let (on_surface, normal) = self.surface_at(place);
        let pole = pole.map(|pole| self.window.poles[pole].point);
        self.vertices.push(Vertex {
            point: pole.or(point).unwrap_or(on_surface),
            on_surface,
            normal: normal.filter(|_| pole.is_none()),
            is_pole: pole.is_some(),
        });
        Site {
            place: moved,
            vertex: Some(self.vertices.len() - 1),
        }
    }

    fn insert(&mut self, site: Site, periods: DVec2) -> Option<FixedVertexHandle> {
        let place = site.place + periods * self.cells;
        self.triangulation.insert(Site { place, ..site }).ok()
    }

    fn insert_all(&mut self, sites: &[Site], stop: &Stop) -> Option<()> {
        let places: Vec<_> = sites.iter().map(|site| site.place).collect();
        for (periods, index) in self.repeats(&places) {
            stop.check().ok()?;
            self.insert(sites[index], periods)?;
        }
        Some(())
    }

    /// Adds the corners of the cells that are clear of the boundary, and a frame beyond open ends.
    fn add_grid(&mut self, stop: &Stop) -> Option<()> {
        let (window, counts) = (self.window, self.cells.ceil().as_ivec2());
        let mut crowded = FxHashSet::default();
        for &side in &window.sides {
            let from = self.place_of(side[0].uv);
            let to = self.place_of(side[0].uv + window.run(side));
            let steps = (4.0 * from.distance(to)).ceil().max(1.0);
            for step in 0..=steps as u32 {
                let mut node = from.lerp(to, f64::from(step) / steps).round().as_ivec2();
                for axis in (0..2).filter(|&axis| window.is_periodic[axis]) {
                    node[axis] = node[axis].rem_euclid(counts[axis]);
                }
                crowded.insert(node);
            }
        }
        // Each line of the grid, with whether it is part of the frame and the pole that it is.
        let [columns, rows] = [0, 1].map(|axis| {
            let (count, [low, high]) = (counts[axis], window.end_poles[axis]);
            let mut lines: Vec<_> = (1..count).map(|line| (line, false, None)).collect();
            if window.is_periodic[axis] {
                lines.push((0, false, None));
            } else {
                lines.push((if low.is_some() { 0 } else { -1 }, low.is_none(), low));
                lines.push((count + i32::from(high.is_none()), high.is_none(), high));
            }
            lines
        });
        let mut sites = Vec::new();
        for &(u, u_is_frame, u_pole) in &columns {
            for &(v, v_is_frame, v_pole) in &rows {
                let (node, is_frame) = (glam::IVec2::new(u, v), u_is_frame || v_is_frame);
                if is_frame || !crowded.contains(&node) {
                    let mut site = self.new_site(node.as_dvec2(), None, u_pole.or(v_pole));
                    site.vertex = site.vertex.filter(|_| !is_frame);
                    sites.push(site);
                }
            }
        }
        self.insert_all(&sites, stop)
    }

    fn add_boundary(&mut self, stop: &Stop) -> Option<()> {
        let window = self.window;
        let mut sites = FxHashMap::default();
        let mut sides = Vec::new();
        for &side in &window.sides {
            let [from, to] = side.map(|Corner { point, uv, pole }| {
                // A pole is one point in space, but has a site for each side that runs into it.
                let identity = (gaps::key(point), gaps::key(uv.extend(0.0)));
                *(sites.entry(identity))
                    .or_insert_with(|| self.new_site(self.place_of(uv), Some(point), pole))
            });
            let crossed = (side[0].uv + window.run(side) - side[1].uv) / (window.max - window.min);
            sides.push((from, to, crossed.round()));
        }
        let starts: Vec<_> = sides.iter().map(|(from, ..)| from.place).collect();
        let mut constraints = Vec::new();
        for (periods, index) in self.repeats(&starts) {
            stop.check().ok()?;
            let (from, to, crossed) = sides[index];
            let ends = [
                self.insert(from, periods)?,
                self.insert(to, periods + crossed)?,
            ];
            constraints.push(ends);
            self.boundary
                .extend((periods == DVec2::ZERO).then_some(ends));
        }
        let first_crossing = self.triangulation.num_vertices();
        for [from, to] in constraints {
            stop.check().ok()?;
            let crossing = |at: Point2<f64>| Site {
                place: DVec2::new(at.x, at.y),
                vertex: None,
            };
            self.triangulation
                .add_constraint_and_split(from, to, crossing);
        }
        for handle in self.triangulation.fixed_vertices().skip(first_crossing) {
            let place = self.triangulation.vertex(handle).data().place;
            self.triangulation.vertex_data_mut(handle).vertex =
                self.new_site(place, None, None).vertex;
        }
        Some(())
    }

    /// The triangles of the middle period that are on the face.
    fn inside(&self) -> Vec<Triangle<'_>> {
        let middle = || {
            let triangles = self.triangulation.inner_faces();
            triangles.filter(|&triangle| self.is_within(centre(triangle), 0.0))
        };
        // Flooding stays clear of the outermost copies, where the boundary ends in mid-air.
        let mut parities = vec![None; self.triangulation.num_all_faces()];
        let mut open = Vec::from_iter(middle().next().map(|first| (first, false)));
        while let Some((triangle, parity)) = open.pop() {
            if parities[triangle.index()].is_some() || !self.is_within(centre(triangle), 0.5) {
                continue;
            }
            parities[triangle.index()] = Some(parity);
            for side in triangle.adjacent_edges() {
                let beyond = side.rev().face().as_inner();
                open.extend(beyond.map(|beyond| (beyond, parity != side.is_constraint_edge())));
            }
        }
        // The frame is never on the face. A closed surface has no frame, so the sides vote.
        let is_frame = |triangle: &Triangle| {
            (triangle.vertices().iter()).any(|corner| corner.data().vertex.is_none())
        };
        let vote = |&[from, to]: &[FixedVertexHandle; 2]| {
            let side = self.triangulation.get_edge_from_neighbors(from, to)?;
            Some(if parities[side.face().index()]? {
                1
            } else {
                -1
            })
        };
        let on_face = match middle().find(is_frame) {
            Some(outside) => parities[outside.index()] == Some(false),
            None => self.boundary.iter().filter_map(vote).sum::<isize>() > 0,
        };
        middle()
            .filter(|triangle| parities[triangle.index()] == Some(on_face))
            .collect()
    }

    /// Halves the inner sides that stray from the surface, and says whether there were any.
    fn refine(&mut self, deflection: f64, stop: &Stop) -> Option<bool> {
        let mut middles = Vec::new();
        for side in self
            .inside()
            .iter()
            .flat_map(|triangle| triangle.adjacent_edges())
        {
            stop.check().ok()?;
            let [from, to] = side.vertices().map(|end| *end.data());
            // Each inner side is met once in each direction.
            if side.is_constraint_edge() || from.vertex >= to.vertex {
                continue;
            }
            let (a, b) = (self.vertices[from.vertex?], self.vertices[to.vertex?]);
            let chord = b.on_surface - a.on_surface;
            if chord.length() < 2.0 * deflection {
                continue;
            }
            let place = from.place.midpoint(to.place);
            let (point, normal) = self.surface_at(place);
            let off_chord = (point - a.on_surface).reject_from(chord);
            let is_too_coarse = if a.is_pole || b.is_pole {
                chord.length() > POLE_SIDE * deflection
            } else {
                off_chord.length() > deflection || angle(a.normal, b.normal) > FACET_ANGLE
            };
            // Near a pole a straight line of parameters is a spiral, so only its height counts.
            let height = normal.map_or(0.0, |normal| off_chord.dot(normal).abs());
            if is_too_coarse || height > deflection {
                middles.push(place);
            }
        }
        middles.sort_by_key(|place| place.floor().as_ivec2().to_array());
        let mut sites = Vec::new();
        for mut place in middles {
            for axis in (0..2).filter(|&axis| self.window.is_periodic[axis]) {
                place[axis] = place[axis].rem_euclid(self.cells[axis]);
            }
            sites.push(self.new_site(place, None, None));
        }
        self.insert_all(&sites, stop)?;
        Some(!sites.is_empty())
    }

    fn finish(&self) -> FaceMesh {
        let mut mesh = FaceMesh::default();
        let mut indices = FxHashMap::default();
        for triangle in self.inside() {
            let corners = triangle.vertices().map(|corner| corner.data().vertex);
            let [Some(a), Some(b), Some(c)] = corners else {
                continue;
            };
            let corners = [a, b, c].map(|vertex| self.vertices[vertex]);
            // A triangle with two corners on one pole is only a line in space.
            if (0..3).any(|k| corners[k].point == corners[(k + 1) % 3].point) {
                continue;
            }
            let corners = corners.map(|Vertex { point, normal, .. }| {
                *indices.entry(gaps::key(point)).or_insert_with(|| {
                    mesh.points.push(point);
                    mesh.normals.push(normal);
                    mesh.points.len() - 1
                })
            });
            mesh.triangles.push(corners);
        }
        mesh
    }
}
