"""The limits `frequencies` on the natural frequencies."""

from dataclasses import replace

import numpy as np

from apices.analysis.modes import Modes
from apices.analysis.responses import Response, StaticResponse
from apices.analysis.vibration import hertz, log_frequency_gradients, natural_modes
from apices.base.arrays import Bools, Floats, Ints
from apices.checks.check import NO_MEMBER, ModalCheck
from apices.model.model import Model

WATCHED_MODES = 5  # above the highest limited one; at a dome's optimum, three or more coincide
FAR_OUTSIDE = 1e9  # the ratio of a mode that a design has lost, against a largest frequency


class FrequencyCheck(ModalCheck):
    """Modes change places as a design changes. So a least frequency holds for every mode from the
    named one upwards, and a largest one for every mode up to it.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._watched = model.limited_modes + WATCHED_MODES

        # The ratio of each column is (frequency / limit) to the power of 1 or -1.
        bounds = []
        for limit in model.frequency_limits:
            if limit.least:
                bounds.append((np.arange(limit.mode - 1, self._watched), limit.least, -1.0))
            if np.isfinite(limit.most):
                bounds.append((np.arange(limit.mode)[::-1], limit.most, 1.0))
        modes, limits, powers = zip(*bounds, strict=True)
        counts = [len(own) for own in modes]
        self._modes = np.concatenate(modes)
        self._limits = np.repeat(limits, counts)
        self._powers = np.repeat(powers, counts)
        self._spectra: list[Ints] = np.split(np.arange(len(self._modes)), np.cumsum(counts)[:-1])
        self.members = np.full(len(self._modes), NO_MEMBER)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.frequency_limits)

    def with_modes(self, response: StaticResponse, others: float, watch: bool) -> StaticResponse:
        count = self._watched if watch else self.model.limited_modes
        modes = natural_modes(response.solver.vibration, response.structure, count)
        return replace(response, vibration=modes)

    def utilizations(self, batch: Response, others: Floats, threads: int) -> Floats:
        return np.maximum(others, self._batch_ratios(batch, threads).max(axis=1))

    def limit_ratios(self, batch: Response, is_solved: Bools, threads: int) -> Floats:
        return self.by_limit(self._batch_ratios(batch, threads))

    def by_limit(self, ratios: Floats) -> Floats:
        return np.column_stack([ratios[:, columns].max(axis=1) for columns in self._spectra])

    def ratios(self, response: Response) -> Floats:
        return self._ratios(_modes(response))

    def spectra(self, response: Response) -> list[Ints]:
        return self._spectra

    def pair_gradients(self, response: StaticResponse, pairs: Ints) -> Floats:
        solver, modes = response.solver.vibration, _modes(response)
        gradients = log_frequency_gradients(solver, response.structure, modes, self._modes[pairs])
        return self._powers[pairs[0], None] * gradients

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return [f"frequency of mode {mode + 1}" for mode in self._modes[columns]]

    def _batch_ratios(self, batch: Response, threads: int) -> Floats:
        count = self.model.limited_modes
        return self._ratios(natural_modes(batch.solver.vibration, batch.structure, count, threads))

    def _ratios(self, modes: Modes) -> Floats:
        """A mode that was not solved for has no ratio, and a singular design an infinite one."""
        found = hertz(modes)
        frequencies = np.full((len(found), self._watched), np.inf)
        frequencies[:, : found.shape[1]] = found
        ratios = (frequencies[:, self._modes] / self._limits) ** self._powers
        return np.where(np.isnan(ratios), np.inf, np.minimum(ratios, FAR_OUTSIDE))


def _modes(response: Response) -> Modes:
    assert response.vibration is not None, "`with_modes` comes first"
    return response.vibration
