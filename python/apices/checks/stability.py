"""The limit `buckling`: the least linear buckling factor of the whole structure."""

from dataclasses import replace

import numpy as np

from apices.analysis.buckling import Buckling, log_factor_gradients, surely_stable
from apices.analysis.modes import BucklingModes
from apices.analysis.responses import Response, StaticResponse
from apices.base.arrays import Bools, Floats, Ints
from apices.checks.check import NO_MEMBER, ModalCheck
from apices.checks.tables import LimitTables
from apices.model.model import Model

# Once a case has come near the limit, a search watches its modes down to a lower ratio. At an
# optimum, five to seven modes often share the lowest factor.
NEAR_RATIO = 0.85
WATCHED_RATIO = 0.5
MODES_PER_CASE = 12
COLUMNS = 48
SLACK = 0.02  # the share of its distance from the lowest by which such a mode may be wrong
LOWEST_EXACT_RATIO = 0.5  # stands for any lower one in a batch, which saves its eigenproblem


class StabilityCheck(ModalCheck):
    """Its columns are the lowest modes of all cases for strength, the lowest first."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._least = model.limits.buckling or 0.0
        self._cases = np.flatnonzero(model.limits_strength[model.checked_cases])
        self.members = np.full(COLUMNS, NO_MEMBER)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.limits.buckling and model.cases)

    def with_modes(self, response: StaticResponse, others: float, watch: bool) -> StaticResponse:
        buckling = Buckling(response)
        if watch:
            scale = min(others, 1)  # a design with much to spare is about to shrink
            cases = buckling.cases_below(self._cases, self._factor_at(NEAR_RATIO * scale))
            below = self._factor_at(WATCHED_RATIO * scale)
            modes = buckling.crowd(cases, below, MODES_PER_CASE, SLACK)
        else:
            modes = buckling.lowest(self._cases, self._factor_at(others))
        return replace(response, buckling=modes)

    def utilizations(self, batch: Response, others: Floats, threads: int) -> Floats:
        factors = np.array([self._factor_at(ratio) for ratio in others.tolist()])
        is_settled = np.isinf(others) | surely_stable(batch, factors, threads)
        utilizations = others.copy()
        for design in np.flatnonzero(~is_settled).tolist():
            response = batch.solver.solve(batch.structure.one_design(design))
            ratios = self.ratios(self.with_modes(response, others[design], watch=False))
            utilizations[design] = max(others[design], ratios.max())
        return utilizations

    def limit_ratios(self, batch: Response, is_solved: Bools, threads: int) -> Floats:
        floors = np.where(is_solved, LOWEST_EXACT_RATIO, np.inf)
        return self.utilizations(batch, floors, threads)[:, None]

    def by_limit(self, ratios: Floats) -> Floats:
        return ratios.max(axis=1, initial=LOWEST_EXACT_RATIO, keepdims=True)

    def ratios(self, response: Response) -> Floats:
        factors = _modes(response).eigenvalues[:, :COLUMNS]
        ratios = np.zeros((1, COLUMNS))
        ratios[:, : factors.size] = self._least / factors
        return ratios

    def spectra(self, response: Response) -> list[Ints]:
        cases = _modes(response).cases[:COLUMNS]
        return [np.flatnonzero(cases == case) for case in np.unique(cases)]

    def pair_gradients(self, response: StaticResponse, pairs: Ints) -> Floats:
        return -log_factor_gradients(response, _modes(response), pairs)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        own_cases = self.model.checked_cases[_modes(response).cases[columns]]
        return [f"buckling of the structure, case {self.model.cases[case]}" for case in own_cases]

    def tabulate(self, tables: LimitTables) -> bool:
        tables.least_buckling_factor = self._least
        return True

    def _factor_at(self, ratio: float) -> float:
        return self._least / ratio if ratio > 0 else np.inf


def _modes(response: Response) -> BucklingModes:
    assert response.buckling is not None, "`with_modes` comes first"
    return response.buckling
