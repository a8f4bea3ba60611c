//! Writes a solid whose edges are all lines and circles as an exact STEP model.

use std::collections::BTreeMap;
use std::fmt::Write;

use glam::DVec3;

use crate::geometry::brep::{Brep, Face, Surface};
use crate::geometry::space::Line;

const PRODUCT: &str = "\
#1=APPLICATION_CONTEXT('');
#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT('part','part','',(#2));
#4=PRODUCT_DEFINITION_FORMATION('','',#3);
#5=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#6=PRODUCT_DEFINITION('design','',#4,#5);
#7=PRODUCT_DEFINITION_SHAPE('','',#6);
#8=(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.));
#9=(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.));
#10=(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT());
#11=UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-03),#8,'distance_accuracy_value','');
#12=(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#11)) \
GLOBAL_UNIT_ASSIGNED_CONTEXT((#8,#9,#10)) REPRESENTATION_CONTEXT('',''));
";

type Key = [i64; 3];

fn key(point: DVec3) -> Key {
    (point * 1e7).round().as_i64vec3().to_array()
}

#[derive(Default)]
struct Writer {
    records: Vec<String>,
    vertices: BTreeMap<Key, String>,
    /// By the first two points of each, going one way.
    edges: BTreeMap<[Key; 2], String>,
}

pub fn step(solid: &Brep) -> String {
    let mut writer = Writer::default();
    let faces: Vec<_> = solid.faces.iter().map(|face| writer.face(face)).collect();
    let shell = writer.add(format!("CLOSED_SHELL('',({}))", faces.join(",")));
    let solid = writer.add(format!("MANIFOLD_SOLID_BREP('',{shell})"));
    let shape = writer.add(format!(
        "ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),#12)"
    ));
    writer.add(format!("SHAPE_DEFINITION_REPRESENTATION(#7,{shape})"));
    let mut text = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
        FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n".to_owned() + PRODUCT;
    for (number, record) in (100..).zip(writer.records) {
        writeln!(text, "#{number}={record};").unwrap();
    }
    text + "ENDSEC;\nEND-ISO-10303-21;\n"
}

/// A face's loops. Each is a list of edges, and each edge the points along one neighbour.
fn loops(face: &Face) -> Vec<Vec<Vec<DVec3>>> {
    let segments = face.borders.iter().flat_map(|border| {
        border
            .segments
            .iter()
            .map(|&ends| (key(ends[0]), (border.other, ends)))
    });
    let mut unused: BTreeMap<_, _> = segments.collect();
    let mut loops = Vec::new();
    while let Some((_, first)) = unused.pop_first() {
        let mut chain: Vec<_> =
            std::iter::successors(Some(first), |(_, [_, to])| unused.remove(&key(*to))).collect();
        let corner = chain.iter().position(|(other, _)| *other != first.0);
        chain.rotate_left(corner.unwrap_or(0));
        let edges = chain.chunk_by(|a, b| a.0 == b.0).map(|run| {
            let points = [run[0].1[0]]
                .into_iter()
                .chain(run.iter().map(|(_, [_, to])| *to));
            points.collect()
        });
        loops.push(edges.collect());
    }
    loops
}

impl Writer {
    fn add(&mut self, record: String) -> String {
        self.records.push(record);
        format!("#{}", 99 + self.records.len())
    }

    fn triple(&mut self, kind: &str, DVec3 { x, y, z }: DVec3) -> String {
        self.add(format!("{kind}('',({x:.9},{y:.9},{z:.9}))"))
    }

    fn placement(&mut self, axis: Line) -> String {
        let origin = self.triple("CARTESIAN_POINT", axis.origin);
        let [z, x] = [axis.direction, axis.direction.any_orthonormal_vector()]
            .map(|way| self.triple("DIRECTION", way));
        self.add(format!("AXIS2_PLACEMENT_3D('',{origin},{z},{x})"))
    }

    fn vertex(&mut self, point: DVec3) -> String {
        if let Some(known) = self.vertices.get(&key(point)) {
            return known.clone();
        }
        let place = self.triple("CARTESIAN_POINT", point);
        let vertex = self.add(format!("VERTEX_POINT('',{place})"));
        self.vertices.insert(key(point), vertex.clone());
        vertex
    }

    fn edge(&mut self, points: &[DVec3]) -> String {
        let (first, last) = (points[0], points[points.len() - 1]);
        if let Some(edge) = self
            .edges
            .get(&[key(last), key(points[points.len() - 2])])
            .cloned()
        {
            return self.add(format!("ORIENTED_EDGE('',*,*,{edge},.F.)"));
        }
        let [a, b] = [1, 2].map(|thirds| points[(points.len() * thirds / 3).max(1)] - first);
        let normal = a.cross(b);
        let curve = if normal.length() < 1e-3 * a.length() * b.length() {
            let (origin, way) = (
                self.triple("CARTESIAN_POINT", first),
                self.triple("DIRECTION", (last - first).normalize()),
            );
            let vector = self.add(format!("VECTOR('',{way},1.)"));
            self.add(format!("LINE('',{origin},{vector})"))
        } else {
            let spoke = (b * a.length_squared() - a * b.length_squared()).cross(normal)
                / (2.0 * normal.length_squared());
            let placement = self.placement(Line::new(first + spoke, normal.normalize()));
            self.add(format!("CIRCLE('',{placement},{:.9})", spoke.length()))
        };
        let (from, to) = (self.vertex(first), self.vertex(last));
        let edge = self.add(format!("EDGE_CURVE('',{from},{to},{curve},.T.)"));
        self.edges
            .insert([key(first), key(points[1])], edge.clone());
        self.add(format!("ORIENTED_EDGE('',*,*,{edge},.T.)"))
    }

    fn face(&mut self, face: &Face) -> String {
        let mut bound = |edges: Vec<Vec<DVec3>>| {
            let edges: Vec<_> = edges.iter().map(|points| self.edge(points)).collect();
            let chain = self.add(format!("EDGE_LOOP('',({}))", edges.join(",")));
            self.add(format!("FACE_BOUND('',{chain},.T.)"))
        };
        let mut bounds: Vec<_> = loops(face).into_iter().map(&mut bound).collect();
        // A drill's point is bounded by its apex too.
        if let (Surface::Cone { axis, .. }, [_]) = (face.surface, face.borders.as_slice()) {
            let apex = self.vertex(axis.origin);
            let chain = self.add(format!("VERTEX_LOOP('',{apex})"));
            bounds.push(self.add(format!("FACE_BOUND('',{chain},.T.)")));
        }
        let surface = match face.surface {
            Surface::Plane(plane) => format!("PLANE('',{})", self.placement(plane)),
            Surface::Cylinder { axis, radius, .. } => format!(
                "CYLINDRICAL_SURFACE('',{},{radius:.9})",
                self.placement(axis)
            ),
            Surface::Cone {
                axis, half_angle, ..
            } => {
                let placement = self.placement(Line::new(axis.at(1.0), axis.direction));
                format!(
                    "CONICAL_SURFACE('',{placement},{:.9},{half_angle:.9})",
                    half_angle.tan()
                )
            }
            Surface::Torus {
                axis,
                major,
                radius,
                ..
            } => format!(
                "TOROIDAL_SURFACE('',{},{major:.9},{radius:.9})",
                self.placement(axis)
            ),
            other => panic!("{other:?} is not written"),
        };
        let (surface, sense) = (
            self.add(surface),
            if face.surface.is_hollow() { "F" } else { "T" },
        );
        self.add(format!(
            "ADVANCED_FACE('',({}),{surface},.{sense}.)",
            bounds.join(",")
        ))
    }
}
