"""From a deck to a model document. Subcases become load cases, and properties become groups."""

from pathlib import Path

from apices.formats.nastran.bulk import Bulk, CardSets
from apices.formats.nastran.commands import read_commands
from apices.formats.nastran.comments import read_comments
from apices.formats.nastran.constraints import Responses
from apices.formats.nastran.control import DESIGN_COMMANDS, Control
from apices.formats.nastran.findings import Findings
from apices.formats.nastran.grids import Grids
from apices.formats.nastran.limits import Limits
from apices.formats.nastran.lines import DeckText
from apices.formats.nastran.loads import MAX_FORCES, Loads
from apices.formats.nastran.masses import Masses
from apices.formats.nastran.parameters import read_mass_scale
from apices.formats.nastran.restoring import STAND_IN_DENSITY, restored
from apices.formats.nastran.rods import Rods
from apices.formats.nastran.sizing import read_sizing
from apices.formats.nastran.springs import Springs
from apices.formats.nastran.supports import Supports
from apices.formats.nastran.temperatures import Temperatures
from apices.formats.nastran.vocabulary import OTHER_RELATIONS, OTHER_RESPONSES
from apices.formats.reading import Reading
from apices.model.schema.document import Document

DESIGN_CARDS = {
    *("DESVAR", "DDVAL", "DLINK", "DVPREL1", "DVCREL1", "DRESP1", "DCONSTR", "DCONADD"),
    *OTHER_RELATIONS,
    *OTHER_RESPONSES,
}

# The parts of a model in which a key that all groups share is given once.
SHARED_KEYS = {
    "material": ("E", "density", "expansion"),
    "sizing": ("bounds", "catalogue"),
    "limits": ("tension", "compression"),
}


def read(path: Path, reading: Reading) -> Document:
    """Returns the model in a deck, or raises one error that lists all of the deck's faults."""
    findings = Findings(reading.ignored)
    text = DeckText(path, findings)
    comments = read_comments(text.comments, findings.faults)
    control = Control(read_commands(text.control, findings), findings)
    bulk = Bulk(text.bulk, findings)
    if not text.is_whole:  # whatever a missing file defines would be reported as missing too
        findings.faults.raise_any()

    deck = _Deck(bulk, control)
    document = deck.document()
    findings.faults.raise_any()
    if comments:
        document = restored(document, comments, findings)
    if deck.has_stand_in and _has_density(document, STAND_IN_DENSITY):
        findings.note(
            "A material has no density. It is taken as 1, so its weight is its volume. Natural "
            "frequencies need a real one."
        )
    findings.report()
    return document


class _Deck:
    """The parts of a deck, each read after those that it refers to."""

    def __init__(self, bulk: Bulk, control: Control) -> None:
        self._bulk = bulk
        self._mass_scale = read_mass_scale(bulk, control)
        self._grids = Grids(bulk)
        self._rods = Rods(bulk, self._grids)
        self._supports = Supports(bulk, control, self._grids)
        self._springs = Springs(bulk, self._grids, self._rods, self._supports)
        self._sizing: dict[str, Document] = {}
        self._limits = Limits(bulk, self._grids, self._rods)
        if control.optimizes:
            self._read_design(control)
        else:
            self._skip_design(control)
        methods = CardSets(bulk, "method", ["EIGR", "EIGRL", "EIGB"])
        self._limits.check_methods(control, methods)

        # A model's limits hold for its combinations alone, but a DESSUB for its own subcase.
        combines = not self._limits.are_static
        changes = Temperatures(bulk, control, self._grids, self._rods).by_case
        self._loads = Loads(bulk, control, self._grids, self._supports, changes, combines)
        if any(row[1] in self._springs.anchors for row in self._loads.settlements):
            bulk.faults.add(
                "the ground of a spring is to move, which is not read. Write it as a rod."
            )
        has_gravity = bool(self._loads.accelerations)
        self._masses = Masses(bulk, self._grids, self._rods, has_gravity)
        asks_for_modes = bool(self._limits.frequencies) or control.asks_for_modes
        self._masses.report_unread(could_act=has_gravity or asks_for_modes)
        if asks_for_modes:
            bulk.findings.note(
                "Frequencies are found with the consistent mass of the rods. Nastran lumps it by "
                "default, and may then find lower ones."
            )

        # Weights need a density, but a stand-in must not vibrate among real masses.
        self._vibrates = asks_for_modes or bool(bulk.named("CONM2", "EIGR", "EIGRL"))
        massless = [own.material for own in self._rods.properties.values() if not own.density]
        self.has_stand_in = bool(massless) and not (self._vibrates and self._masses.rows)
        if has_gravity or (self.has_stand_in and self._limits.frequencies):
            for material in massless:
                cause = "RHO is missing, and GRAV or a limit on frequency needs it. Give a density."
                bulk.faults.add(str(material.error(cause)))

    def document(self) -> Document:
        rods, positions = self._rods.by_id.items(), self._grids.positions.items()
        anchors = self._springs.anchors
        document: Document = {
            "nodes": [[number, *at.tolist()] for number, at in positions if number not in anchors],
            "members": [[number, *rod.ends, rod.property.group] for number, rod in rods],
            "supports": [row for row in self._supports.rows() if row[0] not in anchors],
            "springs": self._springs.rows,
            "loads": self._loads.forces,
            "settlements": self._loads.settlements,
            "temperatures": self._loads.temperatures,
            "masses": [list(row) for row in self._masses.rows],
            "combinations": self._loads.combinations,
            "groups": self._groups(),
            "units": {},
        }
        document |= self._limits.for_cases(self._loads.cases)
        _move_shared_keys(document)
        if self._loads.accelerations:
            self._add_gravity(document)
        if self._vibrates and not self.has_stand_in and not self._masses.unread:
            # A deck's units are consistent, once its masses are scaled.
            document["units"]["inertia"] = self._mass_scale
        return document

    def _read_design(self, control: Control) -> None:
        self._sizing = read_sizing(self._bulk, self._rods)
        responses = Responses(self._bulk, self._grids, self._rods)
        properties = self._rods.properties.values()
        densities = {own.density for own in properties if own.group in self._sizing}
        for command in control.all_of("DESOBJ"):
            with self._bulk.faults.collected():
                responses.check_objective(command, densities)
        self._limits.read(control, responses)
        responses.skip_the_rest()

    def _skip_design(self, control: Control) -> None:
        self._bulk.skip_unselected(DESIGN_CARDS)
        has_commands = any(control.all_of(name) for name in DESIGN_COMMANDS)
        if has_commands or self._bulk.named(*DESIGN_CARDS):
            self._bulk.findings.note("The design gives no sizing and no limits without SOL 200.")

    def _groups(self) -> dict[str, Document]:
        groups = {}
        for own in self._rods.properties.values():
            entries: Document = {"area": own.area, "E": own.modulus}
            if own.density or self.has_stand_in:
                entries["density"] = own.density or STAND_IN_DENSITY
            if self._loads.temperatures:
                entries["expansion"] = own.material.real("ALPHA", 0.0)
            entries |= self._sizing.get(own.group, {})
            groups[own.group] = entries | self._limits.of_groups.get(own.group, {})
        return groups

    def _add_gravity(self, document: Document) -> None:
        """Adds the self-weight, and the weights of the masses, which in a model only vibrate."""
        accelerations = self._loads.accelerations
        if len(accelerations) * len(self._masses.rows) > MAX_FORCES:
            self._bulk.faults.add(
                f"the weights of the masses make more forces than the limit of {MAX_FORCES:,}. "
                "Select GRAV in fewer subcases."
            )
            return
        standard = self._loads.standard_gravity or 1.0
        document["units"]["gravity"] = standard * self._mass_scale
        document["gravity"] = {}
        for case, acceleration in accelerations.items():
            components = acceleration.tolist()
            document["gravity"][case] = [own / standard for own in components]
            for grid, mass in self._masses.rows:
                weight = [mass * self._mass_scale * own for own in components]
                document["loads"].append([case, grid, *weight])


def _move_shared_keys(document: Document) -> None:
    """Gives once, for the whole model, what all of its groups have in common."""
    groups = list(document["groups"].values())
    for part, keys in SHARED_KEYS.items():
        shared = document.setdefault(part, {})
        for key in keys:
            if not groups or any(key not in group for group in groups):
                continue
            first = groups[0][key]
            if part == "material" or all(group[key] == first for group in groups):
                shared[key] = first
                for group in groups:
                    if group[key] == first:
                        del group[key]


def _has_density(document: Document, density: float) -> bool:
    parts = [document.get("material", {}), *document.get("groups", {}).values()]
    return any(part.get("density") == density for part in parts)
