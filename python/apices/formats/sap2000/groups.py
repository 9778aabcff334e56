"""Makes a group of the frames that share a section and a material."""

import math

from apices.base.errors import quoted
from apices.formats.reading import how_to_ignore
from apices.formats.sap2000 import layout
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.refusals import STIFFNESS, WEIGHT, require_defaults
from apices.formats.sap2000.rows import Row, RowError
from apices.formats.sap2000.structure import Structure
from apices.formats.sap2000.units import AREA, STRESS, UNIT_MASS, UNIT_WEIGHT, Dimension
from apices.model.schema.document import Document
from apices.model.schema.units import GRAVITY_TOLERANCE


class Groups:
    """Only the sections and materials that some frame has are looked at."""

    def __init__(self, export: Export, structure: Structure) -> None:
        self.export = export
        self.sections = export.index(layout.SECTIONS, "SectionName")
        self.material_rows = export.index(layout.MATERIALS, "Material")
        self.steels = export.index(layout.STEELS, "Material")
        self.of_frame: dict[str, str] = {}
        self.weightless: list[str] = []  # the materials without a weight
        self._areas: dict[str, float] = {}  # by section
        self._materials: dict[str, Document] = {}
        self._parts: dict[str, tuple[str, str]] = {}  # each group's section and material

        assignments = export.index(layout.FRAME_SECTIONS, "Frame")
        for row in assignments.values():
            with export.causes.collected():
                self.of_frame[structure.frame_of(row)] = self._group(row)
        for frame, row in structure.frames.items():
            if frame not in assignments:
                cause = f'the frame is not in "{layout.FRAME_SECTIONS}". Give it a section.'
                export.causes.add(RowError(row.place, cause))

    @property
    def has_weight(self) -> bool:
        return len(self.weightless) < len(self._materials)

    def document(self) -> Document:
        """Returns the model's keys `groups` and, if all groups share one, `material`."""
        groups = {name: {"area": self._areas[parts[0]]} for name, parts in self._parts.items()}
        if len(self._materials) == 1:
            (material,) = self._materials.values()
            return {"material": material, "groups": groups}
        for name, (_, own) in self._parts.items():
            groups[name] |= self._materials[own]
        return {"groups": groups}

    def refuse_partial_weight(self) -> None:
        """A model's self-weight acts on all of its members."""
        for name in self.weightless:
            cause = f"material {quoted(name)} has no weight, but others do. Give it a small one."
            self.export.causes.add(self.material_rows[name].error("UnitWeight", cause))

    def _group(self, assignment: Row) -> str:
        section = assignment.reference("AnalSect", self.sections, layout.SECTIONS)
        row = self.sections[section]
        if section not in self._areas:
            with self.export.causes.collected():
                self._areas[section] = self._area(row)

        if assignment.word("MatProp", "default") == "default":
            material = row.reference("Material", self.material_rows, layout.MATERIALS)
        else:
            material = assignment.reference("MatProp", self.material_rows, layout.MATERIALS)
        if material not in self._materials:
            self._materials[material] = self._material(material)

        name = section if material == row.text("Material", "") else f"{section} ({material})"
        if self._parts.setdefault(name, (section, material)) != (section, material):
            raise RowError(assignment.place, f"two groups would be {quoted(name)}. Rename one.")
        return name

    def _area(self, row: Row) -> float:
        require_defaults(self.export, row, STIFFNESS, WEIGHT)
        shape = row.word("Shape", "")
        if shape == "nonprismatic":
            raise row.error("Shape", "the section varies along its frames. Assign a prismatic one.")
        if shape == "sd section" and not self.export.leaves_out("field", "Shape"):
            raise row.error(
                "Shape",
                "a section of the Section Designer may mix materials, so its area may not give its "
                "weight. If it has one material, pass --ignore Shape.",
            )
        return self._positive(row, "Area", AREA)

    def _material(self, name: str) -> Document:
        row = self.material_rows[name]
        material = {"E": self._positive(row, "E1", STRESS)}
        if density := self._density(name, row):
            material["density"] = density
        if name in self.steels:
            for key, field in (("fy", "Fy"), ("fu", "Fu")):
                if strength := self.export.number(self.steels[name], field, STRESS, default=0):
                    material[key] = strength
        return material

    def _density(self, name: str, row: Row) -> float:
        """SAP2000 has a weight and a mass for each volume, where a model has one density."""
        units = self.export.units
        by_weight = self.export.number(row, "UnitWeight", UNIT_WEIGHT) / units.weight_of_unit_mass
        by_mass = by_weight
        if "UnitMass" in row:
            by_mass = self.export.number(row, "UnitMass", UNIT_MASS) / units.inertia_of_unit_mass
        if not by_weight:
            self.weightless.append(name)
            return by_mass
        is_consistent = math.isclose(by_mass, by_weight, rel_tol=GRAVITY_TOLERANCE)
        if not is_consistent and not self.export.leaves_out("field", "UnitMass"):
            cause = "UnitMass is not UnitWeight over gravity, and a model has one density. "
            raise row.error("UnitMass", cause + how_to_ignore("UnitMass"))
        return by_weight

    def _positive(self, row: Row, name: str, dimension: Dimension) -> float:
        number = self.export.number(row, name, dimension)
        if number <= 0:
            raise row.error(name, f"{name} must be positive, not {row.text(name)}.")
        return number
