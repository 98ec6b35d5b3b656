"""Named and coloured shapes as the text of a STEP file (AP214): one product, or an assembly of them."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ....geometry.basics.arrays import Array
from ....solids.brep.model import Brep, Shell
from .geometry import Geometry, Topology
from .shapes import Colour, NamedShape
from .syntax import listed, real, string

_SCHEMA = "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }"


class Component(NamedTuple):
    body: NamedShape
    brep: Brep
    place: Array
    """`(3, 4)`: its frame and origin in the assembly."""


class _Product(NamedTuple):
    definition: str
    representation: str
    origin: str


class _Document:
    def __init__(self, uncertainty: float) -> None:
        self.data = data = Geometry()
        application = data.add("APPLICATION_CONTEXT", "'core data for automotive mechanical design processes'")
        data.add("APPLICATION_PROTOCOL_DEFINITION", "'international standard','automotive_design',2000", application)
        self.product_context = data.unnamed("PRODUCT_CONTEXT", application, "'mechanical'")
        self.definition_context = data.add("PRODUCT_DEFINITION_CONTEXT", "'part definition'", application, "'design'")
        self.units = [
            data.add_complex("LENGTH_UNIT()", "NAMED_UNIT(*)", "SI_UNIT(.MILLI.,.METRE.)"),
            data.add_complex("NAMED_UNIT(*)", "PLANE_ANGLE_UNIT()", "SI_UNIT($,.RADIAN.)"),
            data.add_complex("NAMED_UNIT(*)", "SI_UNIT($,.STERADIAN.)", "SOLID_ANGLE_UNIT()"),
        ]
        self.uncertainty = data.add(
            "UNCERTAINTY_MEASURE_WITH_UNIT",
            f"LENGTH_MEASURE({real(uncertainty)})",
            self.units[0],
            "'distance_accuracy_value','no gap is wider'",
        )
        self.styles: dict[Colour, str] = {}

    def context(self) -> str:
        """A new frame of reference: each product has its own."""
        return self.data.add_complex(
            "GEOMETRIC_REPRESENTATION_CONTEXT(3)",
            f"GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({self.uncertainty}))",
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT({listed(self.units)})",
            "REPRESENTATION_CONTEXT('','3D')",
        )

    def style(self, colour: Colour) -> str:
        if colour not in self.styles:
            data = self.data
            paint = data.unnamed("FILL_AREA_STYLE_COLOUR", data.unnamed("COLOUR_RGB", *map(real, colour)))
            fill = data.add("SURFACE_STYLE_FILL_AREA", data.unnamed("FILL_AREA_STYLE", f"({paint})"))
            usage = data.add("SURFACE_STYLE_USAGE", ".BOTH.", data.unnamed("SURFACE_SIDE_STYLE", f"({fill})"))
            self.styles[colour] = f"({data.add('PRESENTATION_STYLE_ASSIGNMENT', f'({usage})')})"
        return self.styles[colour]

    def product(self, name: str, kind: str, items: list[str], context: str) -> _Product:
        data = self.data
        product = data.add("PRODUCT", string(name), string(name), "''", f"({self.product_context})")
        data.add("PRODUCT_RELATED_PRODUCT_CATEGORY", "'part',$", f"({product})")
        formation = data.unnamed("PRODUCT_DEFINITION_FORMATION", "''", product)
        definition = data.add("PRODUCT_DEFINITION", "'design',''", formation, self.definition_context)
        origin = data.placement(np.zeros(3), np.eye(3))
        representation = data.add(kind, string(name), listed([origin, *items]), context)
        shape = data.unnamed("PRODUCT_DEFINITION_SHAPE", "''", definition)
        data.add("SHAPE_DEFINITION_REPRESENTATION", shape, representation)
        return _Product(definition, representation, origin)

    def part(self, body: NamedShape, brep: Brep) -> _Product:
        data, name, context = self.data, string(body.name), self.context()
        topology, painted, styled = Topology(data, brep.vertices), list[tuple[str, Colour]](), list[str]()

        def shell(kind: str, faces: Shell, flipped: bool = False) -> str:
            written = []
            for face in faces:
                label = body.face_names[face.source] if body.face_names else body.name
                written.append(topology.face(face, string(label), flipped))
                if body.face_colours:
                    painted.append((written[-1], body.face_colours[face.source]))
            return data.unnamed(kind, listed(written))

        def paint(item: str) -> str:
            styled.append(whole := data.add("STYLED_ITEM", "'color'", self.style(body.colour), item))
            for face, colour in painted:
                styled.append(
                    data.add("OVER_RIDING_STYLED_ITEM", "'overriding color'", self.style(colour), face, whole)
                )
            painted.clear()
            return item

        def solid(outer: Shell, *cavities: Shell) -> str:
            skin = shell("CLOSED_SHELL", outer)
            voids = [
                data.unnamed("ORIENTED_CLOSED_SHELL", "*", shell("CLOSED_SHELL", c, True), ".F.") for c in cavities
            ]
            if voids:
                return data.add("BREP_WITH_VOIDS", name, skin, listed(voids))
            return data.add("MANIFOLD_SOLID_BREP", name, skin)

        if brep.solids:
            kind, items = "ADVANCED_BREP_SHAPE_REPRESENTATION", [paint(solid(*shells)) for shells in brep.solids]
        elif brep.open_shells:
            shells = listed(shell("OPEN_SHELL", faces) for faces in brep.open_shells)
            kind = "MANIFOLD_SURFACE_SHAPE_REPRESENTATION"
            items = [paint(data.add("SHELL_BASED_SURFACE_MODEL", name, shells))]
        else:
            kind = "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION"
            items = [data.add("GEOMETRIC_CURVE_SET", name, listed(map(data.bounded_curve, brep.wires)))]
        if styled:
            data.unnamed("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION", listed(styled), context)
        return self.product(body.name, kind, items, context)

    def assembly(self, name: str, components: Sequence[Component]) -> None:
        data = self.data
        places = [data.placement(each.place[:, 3], each.place[:, :3]) for each in components]
        whole = self.product(name, "SHAPE_REPRESENTATION", places, self.context())
        for number, (component, place) in enumerate(zip(components, places, strict=True), 1):
            part = self.part(component.body, component.brep)
            move = data.unnamed("ITEM_DEFINED_TRANSFORMATION", "''", part.origin, place)
            relation = data.add_complex(
                f"REPRESENTATION_RELATIONSHIP('','',{part.representation},{whole.representation})",
                f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move})",
                "SHAPE_REPRESENTATION_RELATIONSHIP()",
            )
            names = f"'{number}',{string(component.body.name)},''"
            use = data.add("NEXT_ASSEMBLY_USAGE_OCCURRENCE", names, whole.definition, part.definition, "$")
            shape = data.add("PRODUCT_DEFINITION_SHAPE", "'Placement','Placement of an item'", use)
            data.add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", relation, shape)


def step_text(name: str, components: Sequence[Component], uncertainty: float) -> str:
    """The file of one component where it stands, or of an assembly called `name`. `uncertainty` is in mm."""
    document = _Document(uncertainty)
    if len(components) == 1:
        document.part(components[0].body, components[0].brep)
    else:
        document.assembly(name, components)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return (
        f"ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('reachcad model'),'2;1');\n"
        f"FILE_NAME({string(name)},'{now}',(''),(''),'reachcad','reachcad','');\n"
        f"FILE_SCHEMA(('{_SCHEMA}'));\nENDSEC;\nDATA;\n{''.join(document.data.lines)}ENDSEC;\nEND-ISO-10303-21;\n"
    )
