"""The analysis of one round: a design in all its cases, and its motions under virtual loads."""

import numpy as np

from apices.base.arrays import Floats
from apices.kernels.interface import Loadings, Outcome
from apices.kernels.sizing import Statics
from apices.kernels.twins.truss import Truss


class LinearAnalysis:
    """It solves the basic loads, and adds them up. `axial` is E A / L of each member."""

    def __init__(self, truss: Truss, statics: Statics, axial: Floats, loads: Floats) -> None:
        deflect = truss.factor(axial)
        self._deflect = deflect or np.zeros_like
        self.displacements: Floats = statics.combinations @ self._deflect(loads)  # case, freedom
        self.forces: Floats = axial * truss.elongations(self.displacements)  # case, member
        self.stands = deflect is not None and bool(np.isfinite(self.forces).all())

    def deflect(self, case: int, load: Floats) -> Floats:
        """Returns the motion that a further load would add in this case."""
        return self._deflect(load[None])[0]


class IteratedAnalysis:
    """It finds the equilibrium of each case by itself. `hinges` has the spring of each."""

    def __init__(
        self, truss: Truss, statics: Statics, axial: Floats, hinges: Floats, loads: Floats
    ) -> None:
        self._truss = truss
        self._loadings = Loadings(
            spans=truss.spans.reshape(1, -1),
            axial=axial[None],
            hinges=hinges[None],
            loads=statics.combinations @ loads,
            strains=statics.strains,
            settlements=statics.settlements,
            tension_only=statics.tension_only,
            is_second_order=statics.is_second_order,
            finds_collapse=False,
        )
        endings, self.forces, self.displacements = truss.equilibria(self._loadings, threads=1)
        self.stands = bool((endings[:, 0] == Outcome.SOLVED).all())

    def deflect(self, case: int, load: Floats) -> Floats:
        """Returns the motion that a small further load would add in this case."""
        loadings = self._loadings
        loading = loadings._replace(
            loads=loadings.loads[[case]],
            strains=loadings.strains[[case]],
            settlements=loadings.settlements[[case]],
        )
        motions = self._truss.deflect(
            loading, self.forces[case], self.displacements[case], load[None]
        )
        return motions[0]


RoundAnalysis = LinearAnalysis | IteratedAnalysis
