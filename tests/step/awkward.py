"""Writes valid solids that are hard to mesh, with their volumes. Needs build123d.

Without an argument it writes those that the tests read. Given a folder, it writes all.
"""

import json
import re
import sys
from collections.abc import Callable
from math import cos, pi, sin
from pathlib import Path

from build123d import (
    Axis,
    Box,
    Circle,
    Cone,
    Cylinder,
    Edge,
    Ellipse,
    Face,
    Helix,
    Plane,
    Pos,
    Rectangle,
    Rot,
    Shape,
    Solid,
    Sphere,
    Spline,
    ThreePointArc,
    Torus,
    Vertex,
    Wire,
    export_step,
    extrude,
    fillet,
    loft,
    offset,
    revolve,
    sweep,
)
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps


def splined(shape: Shape) -> Solid:
    return Solid(BRepBuilderAPI_NurbsConvert(shape.solid().wrapped).Shape())


def wavy(radius: float, height: float = 0) -> Face:
    """The inside of a periodic spline with three lobes."""
    angles = [2 * pi * k / 9 for k in range(9)]
    radii = [radius * (1 + 0.2 * cos(3 * angle)) for angle in angles]
    points = [(r * cos(a), r * sin(a), height) for r, a in zip(radii, angles)]
    return Face(Wire([Spline(*points, periodic=True)]))


def turned(profile: Edge) -> Shape:
    """The solid between the z axis and a curve whose ends are on it."""
    return revolve(Face(Wire([profile, Edge.make_line(profile @ 1, profile @ 0)])))


def spring() -> Shape:
    path = Helix(6, 15, 8)
    return sweep(Plane(path @ 0, z_dir=path % 0) * Circle(2), path, is_frenet=True)


def sliver() -> Shape:
    """A block whose top has a step 2 µm high, and a bore that all but breaks out of its side."""
    step = Pos(10, 0, 10 - 0.002) * Box(20, 40, 10)
    return Box(30, 20, 10) - step - Pos(-5, 5.999, 0) * Cylinder(4, 10)


def cup() -> Shape:
    solid = loft([wavy(12), wavy(16, 15)])
    return offset(solid, -1.5, openings=solid.faces().sort_by(Axis.Z)[-1])


SOLIDS: dict[str, Callable[[], Shape]] = {
    "ball": lambda: Sphere(10),
    "ball_drilled": lambda: Sphere(10) - Rot(40, 30, 0) * Cylinder(3, 30),
    "ball_cut_at_pole": lambda: Sphere(10) - Pos(10, 10, 10) * Box(20, 20, 20),
    "ball_cut_at_seam": lambda: Sphere(10) - Pos(12, 0, 0) * Box(8, 30, 30),
    "ball_halved": lambda: Sphere(10) - Pos(0, 10, 0) * Box(30, 20, 30),
    "ring": lambda: Torus(15, 4),
    "ring_drilled": lambda: Torus(15, 4) - Pos(15, 0, 0) * Cylinder(2, 20),
    "ring_dented": lambda: Torus(15, 4) - Pos(20, 0, 0) * Sphere(3),
    "ring_slanted": lambda: (
        Torus(15, 4) - Rot(12, 0, 0) * Pos(0, 0, 10) * Box(60, 60, 20)
    ),
    "cone": lambda: Cone(8, 0, 15),
    "cone_halved": lambda: Cone(8, 0, 15) - Pos(0, 10, 0) * Box(30, 20, 30),
    "cone_drilled": lambda: (
        Cone(8, 0, 15) - Pos(0, 0, -3) * Rot(0, 90, 0) * Cylinder(2, 30)
    ),
    "tee": lambda: Cylinder(6, 30) + Rot(0, 90, 0) * Cylinder(6, 30),
    "pin_drilled_at_seam": lambda: Cylinder(6, 30) - Rot(0, 90, 0) * Cylinder(3, 30),
    "pin_slanted": lambda: (
        Cylinder(6, 30) - Rot(0, 50, 0) * Pos(0, 0, 25) * Box(80, 80, 40)
    ),
    "lemon": lambda: turned(ThreePointArc((0, 0, -10), (5, 0, 0), (0, 0, 10))),
    "apple": lambda: turned(ThreePointArc((0, 0, -4), (12, 0, 0), (0, 0, 4))),
    "bullet": lambda: SOLIDS["lemon"]() - Pos(0, 0, -10) * Box(30, 30, 20),
    "apple_halved": lambda: SOLIDS["apple"]() - Pos(0, 0, -10) * Box(30, 30, 20),
    "pear": lambda: turned(Spline((0, 0, 0), (9, 0, 5), (4, 0, 16), (0, 0, 22))),
    "cam": lambda: (
        extrude(wavy(12), 8) - Pos(14, 0, 4) * Rot(0, 90, 0) * Cylinder(2, 12)
    ),
    "oval": lambda: extrude(Ellipse(14, 8), 8) - Cylinder(3, 30),
    "vase": lambda: loft([wavy(10), wavy(14, 10), wavy(8, 22)]),
    "spire": lambda: loft([wavy(10), Vertex(2, 1, 20)]),
    "twisted": lambda: loft(
        [Rectangle(20, 10), Pos(0, 0, 20) * Rot(0, 0, 60) * Rectangle(20, 10)]
    ),
    "spring": spring,
    "cup": cup,
    "voids": lambda: (
        Box(40, 30, 20) - Pos(-10, 0, 0) * Sphere(5) - Pos(8, 0, 0) * Torus(6, 2)
    ),
    "void_box": lambda: Box(40, 30, 20) - Box(10, 10, 5),
    "pillow": lambda: fillet(Box(30, 20, 10).edges(), 4.999),
    "sliver": sliver,
    "tangent_bores": lambda: (
        Box(40, 20, 10)
        - Pos(-4, 0, 0) * Cylinder(4, 10)
        - Pos(4.0005, 0, 0) * Cylinder(4, 10)
    ),
    "flush_boss": lambda: Cylinder(10, 12) + Pos(15, 0, -4) * Box(30, 20, 4),
}
# These are also written with every face as a B-spline.
SPLINED = (
    "ball",
    "ball_drilled",
    "ball_cut_at_pole",
    "ball_cut_at_seam",
    "ring",
    "ring_drilled",
    "ring_slanted",
    "cone",
    "cone_halved",
    "cone_drilled",
    "tee",
    "pin_drilled_at_seam",
    "pillow",
)
IN_TESTS = (
    "ball_cut_at_seam",
    "bullet",
    "cone_splined",
    "cup",
    "flush_boss",
    "lemon",
    "pin_drilled_at_seam_splined",
    "ring_slanted",
    "void_box",
)


def volume(shape: Shape) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumePropertiesGK_s(shape.wrapped, properties, 1e-7, False, True)
    return round(properties.Mass(), 3)


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_suffix("")
    folder.mkdir(exist_ok=True)
    volumes = {}
    for name, make in SOLIDS.items():
        shapes = {name: make()}
        if name in SPLINED:
            shapes[f"{name}_splined"] = splined(shapes[name])
        for stem, shape in shapes.items():
            if sys.argv[1:] or stem in IN_TESTS:
                path = folder / f"{stem}.step"
                assert shape.is_valid, stem
                export_step(shape, path, write_pcurves=False)
                path.write_text(
                    re.sub(r"'\d{4}-\d\d-\d\dT[\d:]+'", "''", path.read_text())
                )
                volumes[path.name] = {"volume_mm3": volume(shapes[name])}
    (folder / "facts.json").write_text(json.dumps(volumes, indent=1) + "\n")


if __name__ == "__main__":
    main()
