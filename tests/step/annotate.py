"""Writes annotated.step: an AP242 block with two holes and semantic annotations.

The block is 60 x 40 x 20 mm with a corner at the origin. A 10 mm hole goes through it at
(20, 20), and a 6 mm hole with a flat floor goes 12 mm down from the top at (45, 20).
"""

from dataclasses import dataclass
from pathlib import Path

Vector = tuple[float, float, float]
X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
SIZE = (60.0, 40.0, 20.0)

HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('block with semantic PMI'),'2;1');
FILE_NAME('annotated.step','',(''),(''),'annotate.py','','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }'));
ENDSEC;
DATA;
"""
FOOTER = "ENDSEC;\nEND-ISO-10303-21;\n"


def listed(*items: object) -> str:
    return f"({','.join(map(str, items))})"


def flag(value: bool) -> str:
    return ".T." if value else ".F."


def vector(components: list[float]) -> Vector:
    return (components[0], components[1], components[2])


class Records:
    """The data section. Adding a record gives its reference, such as `#12`."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, record: str) -> str:
        reference = f"#{len(self.lines) + 1}"
        self.lines.append(f"{reference}={record};\n")
        return reference

    def point(self, at: Vector) -> str:
        return self.add(f"CARTESIAN_POINT('',{listed(*at)})")

    def direction(self, along: Vector) -> str:
        return self.add(f"DIRECTION('',{listed(*along)})")

    def frame(self, at: Vector, z: Vector, x: Vector, name: str = "") -> str:
        parts = f"{self.point(at)},{self.direction(z)},{self.direction(x)}"
        return self.add(f"AXIS2_PLACEMENT_3D('{name}',{parts})")


class Solid:
    """A boundary representation whose faces share their edges and vertices."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.vertices: dict[Vector, str] = {}
        self.edges: dict[tuple[Vector, Vector], str] = {}
        self.faces: dict[str, str] = {}

    def vertex(self, at: Vector) -> str:
        if at not in self.vertices:
            point = self.records.point(at)
            self.vertices[at] = self.records.add(f"VERTEX_POINT('',{point})")
        return self.vertices[at]

    def edge(self, start: Vector, end: Vector, curve: str) -> str:
        ends = f"{self.vertex(start)},{self.vertex(end)}"
        return self.records.add(f"EDGE_CURVE('',{ends},{curve},.T.)")

    def line(self, start: Vector, end: Vector) -> tuple[str, bool]:
        """An edge along an axis, and whether it runs from `start` to `end`."""
        low, high = sorted((start, end))
        if (low, high) not in self.edges:
            along = vector([float(a != b) for a, b in zip(low, high, strict=True)])
            step = self.records.add(f"VECTOR('',{self.records.direction(along)},1.)")
            line = self.records.add(f"LINE('',{self.records.point(low)},{step})")
            self.edges[low, high] = self.edge(low, high, line)
        return self.edges[low, high], start == low

    def bound(self, kind: str, *edges: tuple[str, bool]) -> str:
        add = self.records.add
        uses = [add(f"ORIENTED_EDGE('',*,*,{e},{flag(sense)})") for e, sense in edges]
        loop = add(f"EDGE_LOOP('',{listed(*uses)})")
        return add(f"{kind}('',{loop},.T.)")

    def face(self, name: str, bounds: list[str], surface: str, sense: bool) -> None:
        record = f"ADVANCED_FACE('{name}',{listed(*bounds)},{surface},{flag(sense)})"
        self.faces[name] = self.records.add(record)

    def plane(self, at: Vector, normal: Vector, x: Vector) -> str:
        return self.records.add(f"PLANE('',{self.records.frame(at, normal, x)})")

    def hole(self, name: str, foot: Vector, radius: float) -> tuple[str, str]:
        """Adds a wall from `foot` up to the top, and gives its lower and upper rims."""
        x, y, floor = foot
        rims = []
        for z in (floor, SIZE[2]):
            frame = self.records.frame((x, y, z), Z, X)
            circle = self.records.add(f"CIRCLE('',{frame},{radius})")
            rims.append(self.edge((x + radius, y, z), (x + radius, y, z), circle))
        lower, upper = rims
        seam, _ = self.line((x + radius, y, floor), (x + radius, y, SIZE[2]))
        edges = (lower, False), (seam, True), (upper, True), (seam, False)
        frame = self.records.frame(foot, Z, X)
        wall = self.records.add(f"CYLINDRICAL_SURFACE('',{frame},{radius})")
        self.face(name, [self.bound("FACE_OUTER_BOUND", *edges)], wall, False)
        return lower, upper

    def side(self, name: str, axis: int, is_far: bool, *rims: str) -> None:
        """Adds the side of the block across `axis`, with `rims` cut out of it."""
        u, v = (axis + 1) % 3, (axis + 2) % 3
        corners = []
        for along_u, along_v in ((0, 0), (1, 0), (1, 1), (0, 1)):
            shares = {axis: int(is_far), u: along_u, v: along_v}
            corners.append(vector([shares[k] * SIZE[k] for k in range(3)]))
        if not is_far:
            corners.reverse()
        outline = [self.line(corners[k - 1], corners[k]) for k in range(4)]
        bounds = [self.bound("FACE_OUTER_BOUND", *outline)]
        bounds += [self.bound("FACE_BOUND", (rim, not is_far)) for rim in rims]
        plane = self.plane(corners[0], (X, Y, Z)[axis], (X, Y, Z)[u])
        self.face(name, bounds, plane, is_far)


@dataclass
class Part:
    """The product, and ways to annotate it."""

    records: Records
    faces: dict[str, str]
    shape: str
    representation: str
    context: str
    units: dict[str, str]

    def aspect(self, face: str | None, kind: str = "SHAPE_ASPECT") -> str:
        aspect = self.records.add(f"{kind}('','',{self.shape},.T.)")
        if face:
            usage = f"{aspect},{self.representation},{self.faces[face]}"
            self.records.add(f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{usage})")
        return aspect

    def length(self, value: float, unit: str = "mm") -> str:
        measure = f"LENGTH_MEASURE({value}),{self.units[unit]}"
        return self.records.add(f"LENGTH_MEASURE_WITH_UNIT({measure})")

    def item(self, name: str, value: float, unit: str = "mm") -> str:
        return self.records.add(
            "(LENGTH_MEASURE_WITH_UNIT()MEASURE_REPRESENTATION_ITEM()"
            f"MEASURE_WITH_UNIT(LENGTH_MEASURE({value}),{self.units[unit]})"
            f"REPRESENTATION_ITEM('{name}'))"
        )

    def text(self, name: str, text: str) -> str:
        return self.records.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('{name}','{text}')")

    def describe(self, owner: str, name: str, kind: str, *items: str) -> str:
        """Gives `owner` a property with a representation of type `kind`."""
        add = self.records.add
        definition = add(f"PROPERTY_DEFINITION('{name}','',{owner})")
        representation = add(f"{kind}('',{listed(*items)},{self.context})")
        link = "SHAPE" if kind.startswith("SHAPE") else "PROPERTY"
        add(f"{link}_DEFINITION_REPRESENTATION({definition},{representation})")
        return definition

    def datum(self, letter: str, *aspects: str) -> str:
        datum = self.records.add(f"DATUM('','',{self.shape},.F.,'{letter}')")
        for aspect in aspects:
            self.records.add(f"SHAPE_ASPECT_RELATIONSHIP('','',{aspect},{datum})")
        return datum

    def target(self, number: int, at: Vector) -> str:
        record = f"PLACED_DATUM_TARGET_FEATURE('','point',{self.shape},.T.,'{number}')"
        target = self.records.add(record)
        frame = self.records.frame(at, (-1.0, 0.0, 0.0), Y, "orientation")
        self.describe(target, "", "SHAPE_REPRESENTATION_WITH_PARAMETERS", frame)
        return target

    def dimension(self, record: str, nominal: str, limits: str) -> None:
        add = self.records.add
        dimension = add(record)
        value = add(f"SHAPE_DIMENSION_REPRESENTATION('',({nominal}),{self.context})")
        add(f"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({dimension},{value})")
        add(f"PLUS_MINUS_TOLERANCE({limits},{dimension})")

    def plus_minus(self, record: str, nominal: float, error: float, unit: str) -> None:
        bounds = f"{self.length(-error, unit)},{self.length(error, unit)}"
        limits = self.records.add(f"TOLERANCE_VALUE({bounds})")
        self.dimension(record, self.item("nominal value", nominal, unit), limits)


def block(records: Records) -> dict[str, str]:
    solid = Solid(records)
    exit_rim, through_rim = solid.hole("through", (20.0, 20.0, 0.0), 5.0)
    floor_rim, blind_rim = solid.hole("blind", (45.0, 20.0, 8.0), 3.0)
    floor = solid.bound("FACE_OUTER_BOUND", (floor_rim, True))
    solid.face("floor", [floor], solid.plane((45.0, 20.0, 8.0), Z, X), True)
    solid.side("left", 0, False)
    solid.side("right", 0, True)
    solid.side("front", 1, False)
    solid.side("back", 1, True)
    solid.side("bottom", 2, False, exit_rim)
    solid.side("top", 2, True, through_rim, blind_rim)
    return solid.faces


def product(records: Records, faces: dict[str, str]) -> Part:
    add = records.add
    mm = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
    um = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MICRO.,.METRE.))")
    factor = add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{mm})")
    powers = add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
    inch = add(
        f"(CONVERSION_BASED_UNIT('inch',{factor})LENGTH_UNIT()NAMED_UNIT({powers}))"
    )
    radian = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
    context = add(
        "(GEOMETRIC_REPRESENTATION_CONTEXT(3)"
        f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({mm},{radian}))REPRESENTATION_CONTEXT('',''))"
    )
    shell = add(f"CLOSED_SHELL('',{listed(*faces.values())})")
    solid = add(f"MANIFOLD_SOLID_BREP('',{shell})")
    representation = add(f"ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{context})")
    field = add("APPLICATION_CONTEXT('managed model based 3d engineering')")
    discipline = add(f"PRODUCT_CONTEXT('',{field},'mechanical')")
    item = add(f"PRODUCT('FW-001','annotated','',({discipline}))")
    version = add(f"PRODUCT_DEFINITION_FORMATION('','',{item})")
    stage = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{field},'design')")
    definition = add(f"PRODUCT_DEFINITION('design','',{version},{stage})")
    shape = add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
    add(f"SHAPE_DEFINITION_REPRESENTATION({shape},{representation})")
    units = {"mm": mm, "um": um, "in": inch}
    return Part(records, faces, shape, representation, context, units)


def add_dimensions(part: Part, bore: str) -> None:
    fit = part.records.add("LIMITS_AND_FITS('H','hole','7','')")
    size = "DIMENSIONAL_SIZE({},'diameter')".format
    part.dimension(size(bore), part.item("nominal value", 10.0), fit)
    part.plus_minus(size(part.aspect("blind")), 0.2362, 0.002, "in")
    ends = f"{part.aspect('top')},{part.aspect('bottom')}"
    distance = f"DIMENSIONAL_LOCATION('linear distance','',{ends})"
    part.plus_minus(distance, 20.0, 0.05, "mm")
    part.plus_minus(size(part.aspect(None)), 3.0, 0.1, "mm")


def add_tolerances(part: Part, bore: str) -> None:
    add = part.records.add
    bottom = part.aspect("bottom", "DATUM_FEATURE")
    targets = part.target(1, (0.0, 10.0, 10.0)), part.target(2, (0.0, 30.0, 10.0))
    datums = [
        part.datum("A", bottom),
        part.datum("B", part.aspect("front", "DATUM_FEATURE")),
        part.datum("C", *targets),
    ]
    compartments = [
        add(f"DATUM_REFERENCE_COMPARTMENT('','',{part.shape},.F.,{datum},$)")
        for datum in datums
    ]
    system = add(f"DATUM_SYSTEM('','',{part.shape},.F.,{listed(*compartments)})")
    position = add(
        f"(GEOMETRIC_TOLERANCE('','',{part.length(0.05)},{bore})"
        f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))"
        "GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.MAXIMUM_MATERIAL_REQUIREMENT.))"
        "POSITION_TOLERANCE())"
    )
    form = add("TOLERANCE_ZONE_FORM('cylindrical or circular')")
    add(f"TOLERANCE_ZONE('','',{part.shape},.F.,({position}),{form})")
    add(f"FLATNESS_TOLERANCE('','',{part.length(0.02)},{bottom})")


def add_finish(part: Part, bore: str) -> None:
    add = part.records.add
    removal = part.text("material removal condition", "material removal required")
    texture = part.describe(bore, "surface texture", "REPRESENTATION", removal)
    name = "surface texture parameter"
    method = part.text("measuring method", "Ra")
    value = part.item("characteristic value", 0.8, "um")
    ra = part.describe(bore, name, "SURFACE_TEXTURE_REPRESENTATION", method, value)
    add(f"PROPERTY_DEFINITION_RELATIONSHIP('{name}','',{texture},{ra})")
    condition = add("GENERAL_PROPERTY('','surface_condition',$)")
    add(f"GENERAL_PROPERTY_ASSOCIATION('',$,{condition},{ra})")


def main() -> None:
    records = Records()
    part = product(records, block(records))
    bore = part.aspect("through")
    add_dimensions(part, bore)
    add_tolerances(part, bore)
    add_finish(part, bore)
    text = HEADER + "".join(records.lines) + FOOTER
    Path(__file__).with_name("annotated.step").write_text(text, newline="\n")


if __name__ == "__main__":
    main()
