"""The optimizers, and the table of their names."""

from collections.abc import Mapping

from apices.base.errors import InputError, quoted, suggestion
from apices.methods.apex import Apex
from apices.methods.baselines.annealing import Annealing
from apices.methods.baselines.ant_colony import AntColony
from apices.methods.baselines.backtracking import Backtracking
from apices.methods.baselines.big_bang import BigBang
from apices.methods.baselines.differential_evolution import DifferentialEvolution
from apices.methods.baselines.firefly import Firefly
from apices.methods.baselines.harmony import Harmony
from apices.methods.baselines.jaya import Jaya
from apices.methods.genetic.algorithm import Genetic
from apices.methods.genetic.lor2 import Lor2Genetic
from apices.methods.genetic.rivals import Clearing, Crowding, Sharing, Species, Tournament
from apices.methods.gradient import Gradient
from apices.methods.linkedopt import LinkedOpt
from apices.methods.lor2_gradient import Lor2Gradient
from apices.methods.lsso.hbbbcja import Hbbbcja
from apices.methods.lsso.hhsja import Hhsja
from apices.methods.search_group import SearchGroup
from apices.methods.swarms.lor2 import Lor2Swarm
from apices.methods.swarms.penalty import DynamicPenalty, StaticPenalty
from apices.methods.swarms.pso_es import PsoEs
from apices.search.method import Method
from apices.search.options import with_options

METHODS: dict[str, type[Method]] = {
    "lor2-gradient": Lor2Gradient,
    "gradient": Gradient,
    "apex": Apex,
    "linkedopt": LinkedOpt,
    "pso-lor2": Lor2Swarm,
    "ga-lor2": Lor2Genetic,
    "ga-sharing": Sharing,
    "ga-clearing": Clearing,
    "ga-tournament": Tournament,
    "ga-crowding": Crowding,
    "ga-species": Species,
    "ga": Genetic,
    "lsso-hhsja": Hhsja,
    "lsso-hbbbcja": Hbbbcja,
    "pso-es": PsoEs,
    "pso-static": StaticPenalty,
    "pso-dynamic": DynamicPenalty,
    "sga": SearchGroup,
    "firefly": Firefly,
    "bsa": Backtracking,
    "hs": Harmony,
    "jaya": Jaya,
    "bbbc": BigBang,
    "de": DifferentialEvolution,
    "sa": Annealing,
    "aco": AntColony,
}
FOR_STRUCTURES, FOR_FUNCTIONS = "lor2-gradient", "apex"  # what "auto" stands for


def method_named(
    name: object, options: Mapping[str, object] | None, default: str
) -> tuple[str, Method]:
    """Returns the method's own name, and the method with its options.

    "auto" stands for `default`.
    """
    key = str(name).strip().lower()
    if key == "auto":
        key = default
    if key not in METHODS:
        raise InputError(f"unknown method {quoted(name)}. {suggestion(name, ['auto', *METHODS])}")
    return key, with_options(METHODS[key], key, options)
