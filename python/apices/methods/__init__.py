"""The optimizers, and the table of their names."""

from collections.abc import Mapping

from apices.core.options import with_options
from apices.core.search import Method
from apices.errors import InputError, quoted, suggestion
from apices.methods import baselines, genetic, swarms
from apices.methods.apex import Apex
from apices.methods.gradient import Gradient
from apices.methods.linkedopt import LinkedOpt
from apices.methods.lor2_gradient import Lor2Gradient
from apices.methods.lor2_swarm import Lor2Swarm
from apices.methods.lsso.hbbbcja import Hbbbcja
from apices.methods.lsso.hhsja import Hhsja
from apices.methods.search_group import SearchGroup

METHODS: dict[str, type[Method]] = {
    "lor2-gradient": Lor2Gradient,
    "gradient": Gradient,
    "apex": Apex,
    "linkedopt": LinkedOpt,
    "pso-lor2": Lor2Swarm,
    "ga-lor2": genetic.Lor2Genetic,
    "ga-sharing": genetic.Sharing,
    "ga-clearing": genetic.Clearing,
    "ga-tournament": genetic.Tournament,
    "ga-crowding": genetic.Crowding,
    "ga-species": genetic.Species,
    "ga": genetic.Genetic,
    "lsso-hhsja": Hhsja,
    "lsso-hbbbcja": Hbbbcja,
    "pso-es": swarms.PsoEs,
    "pso-static": swarms.StaticPenalty,
    "pso-dynamic": swarms.DynamicPenalty,
    "sga": SearchGroup,
    "firefly": baselines.Firefly,
    "bsa": baselines.Backtracking,
    "hs": baselines.Harmony,
    "jaya": baselines.Jaya,
    "bbbc": baselines.BigBang,
    "de": baselines.DifferentialEvolution,
    "sa": baselines.Annealing,
    "aco": baselines.AntColony,
}
FOR_STRUCTURES, FOR_FUNCTIONS = "lor2-gradient", "apex"  # what "auto" stands for


def method_named(
    name: object,
    options: Mapping[str, object] | None,
    default: str,
    resumed: Mapping[str, object] | None = None,
) -> tuple[str, Method]:
    """Returns the method's own name, and the method with its options.

    "auto" stands for `default`. `resumed` holds the stored options of a run that is to go on.
    """
    key = str(name).strip().lower()
    if key == "auto":
        key = default
    if key not in METHODS:
        raise InputError(f"unknown method {quoted(name)}. {suggestion(name, ['auto', *METHODS])}")
    return key, with_options(METHODS[key], key, options, resumed)
