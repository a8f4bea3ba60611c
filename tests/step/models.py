"""Writes the STEP models that the tests read. Needs the package build123d."""

import re
from pathlib import Path

from build123d import (
    Align,
    Axis,
    Box,
    Compound,
    Cone,
    Cylinder,
    Part,
    Polygon,
    Pos,
    Rectangle,
    RectangleRounded,
    Rot,
    Shape,
    Solid,
    Sphere,
    chamfer,
    export_step,
    extrude,
    fillet,
)
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert

ON_ORIGIN = (Align.CENTER, Align.CENTER, Align.MIN)
TAN_59 = 1.6642794823505178


def block(x, y, z):
    return Box(x, y, z, align=(Align.MIN,) * 3)


def rod(diameter, at, length):
    return Pos(*at) * Cylinder(diameter / 2, length, align=ON_ORIGIN)


def bracket():
    """100 x 60 x 30, with one feature of each usual kind."""
    part = block(100, 60, 30)
    part = chamfer(
        part.edges().filter_by(Axis.Y).group_by(Axis.Z)[0].sort_by(Axis.X)[0], 2
    )
    part = fillet(
        part.edges().filter_by(Axis.Y).group_by(Axis.Z)[0].sort_by(Axis.X)[-1], 3
    )
    part -= Pos(25, 38, 20) * extrude(RectangleRounded(30, 20, 5), 10)
    part -= Pos(50, 0, 24) * block(10, 60, 6)
    part -= Pos(88, 0, 22) * block(12, 60, 8)
    part -= rod(6.6, (12, 12, 0), 30) + rod(11, (12, 12, 23.5), 6.5)
    part -= rod(5.5, (32, 12, 0), 30) + Pos(32, 12, 27.75) * Cone(
        2.75, 5, 2.25, align=ON_ORIGIN
    )
    point = 2.5 / TAN_59
    part -= rod(5, (74, 12, 14), 16) + Pos(74, 12, 14 - point) * Cone(
        0, 2.5, point, align=ON_ORIGIN
    )
    return part - rod(20, (74, 40, 0), 30)


def bracket_revised():
    """The bracket turned and moved, with its large bore blind and one more hole."""
    part = bracket() + rod(20, (74, 40, 0), 10) - rod(4, (8, 52, 0), 30)
    return Pos(200, -40, 15) * Rot(90, 0, 0) * part


def shaft():
    """Ø30 x 80, with two steps, a groove, a chamfer and a bore."""
    part = rod(30, (0, 0, 0), 30) + rod(20, (0, 0, 30), 30) + rod(12, (0, 0, 60), 20)
    part = chamfer(part.edges().sort_by(Axis.Z)[-1], 1)
    part -= rod(30, (0, 0, 42), 3) - rod(17, (0, 0, 42), 3)
    return part - rod(10, (0, 0, 0), 15)


def clevis():
    """One axis through two ears, a bore that an edge cuts open, and a round boss."""
    part = block(60, 40, 40) - Pos(0, 10, 15) * block(60, 20, 25)
    part -= Pos(30, 40, 28) * Rot(90, 0, 0) * rod(8, (0, 0, 0), 40)
    part -= rod(10, (3, 20, 0), 15)
    return part + rod(12, (42, 20, -5), 5)


def maze():
    """An L-shaped pocket, a deeper one that crosses it, and a dimple."""
    part = block(80, 60, 20)
    ell = Polygon(
        (10, 10), (50, 10), (50, 25), (25, 25), (25, 50), (10, 50), align=None
    )
    part -= Pos(0, 0, 14) * extrude(fillet(ell.vertices(), 4), 6)
    part -= Pos(52, 24, 8) * extrude(RectangleRounded(24, 16, 4), 12)
    return part - Pos(55, 46, 30) * Sphere(12)


def channel():
    """A shallow slot with R1 at its floor and rim, and a pocket in the side it runs to."""
    part = block(60, 30, 12) - Pos(15, 0, 9.5) * block(30, 30, 2.5)
    edges = part.edges().filter_by(Axis.Y).filter_by_position(Axis.X, 10, 50)
    pocket = Pos(30, 0, 4.5) * Rot(-90, 0, 0) * extrude(RectangleRounded(20, 5, 2), 2)
    return fillet(edges, 1) - pocket


def splined():
    """A drilled block whose every face is written as a B-spline."""
    part = block(40, 30, 10) - rod(8, (20, 15, 0), 10)
    return Solid(BRepBuilderAPI_NurbsConvert(part.solid().wrapped).Shape())


def named(name, shape):
    shape.label = name
    return shape


def stack():
    """A plate with two pins, and a cover that slides over them."""
    holes = [(10, 15), (50, 15)]
    plate = named("plate", block(60, 30, 10) - [rod(6, (*at, 0), 10) for at in holes])
    cover = named("cover", block(60, 30, 4) - [rod(6.6, (*at, 0), 4) for at in holes])
    pin = named("pin", rod(6, (0, 0, 0), 18))
    pins = [pin.moved(Pos(*at, 0)) for at in holes]
    return Compound(label="stack", children=[plate, cover.moved(Pos(0, 0, 10)), *pins])


def twins():
    """Two solids in one product."""
    return Part([block(30, 20, 10).solid(), rod(16, (60, 10, 0), 25).solid()])


def sheet():
    """A face without a solid."""
    return Rectangle(30, 20)


def write(name: str, shape: Shape) -> None:
    path = Path(__file__).with_name(f"{name}.step")
    export_step(shape, path, write_pcurves=False)
    path.write_text(re.sub(r"'\d{4}-\d\d-\d\dT[\d:]+'", "''", path.read_text()))


if __name__ == "__main__":
    models = (bracket, bracket_revised, shaft, clevis, maze, splined, stack, twins)
    for model in (*models, channel, sheet):
        write(model.__name__, model())
