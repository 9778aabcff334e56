"""The limits `frequencies` on the natural frequencies."""

from dataclasses import replace

import numpy as np

from apices.analysis.modes import Modes
from apices.analysis.static import Response, StaticResponse
from apices.analysis.vibration import hertz, log_frequency_gradients, natural_modes
from apices.checks.check import NO_MEMBER, ModalCheck, Slopes, split_slopes
from apices.kernels.interface import Floats, Ints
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
        least, most = np.zeros(self._watched), np.full(self._watched, np.inf)
        for limit in model.frequency_limits:
            least[limit.mode - 1 :] = np.maximum(least[limit.mode - 1 :], limit.least)
            most[: limit.mode] = np.minimum(most[: limit.mode], limit.most)

        # The ratio of each column is (frequency / limit) to the power of 1 or -1.
        from_below, from_above = np.flatnonzero(least), np.flatnonzero(np.isfinite(most))
        self._modes = np.concatenate([from_below, from_above])
        self._limits = np.concatenate([least[from_below], most[from_above]])
        self._powers = np.repeat([-1.0, 1.0], [len(from_below), len(from_above)])
        self.members = np.full(len(self._modes), NO_MEMBER)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.frequency_limits)

    def with_modes(self, response: StaticResponse, others: float, watch: bool) -> StaticResponse:
        count = self._watched if watch else self.model.limited_modes
        modes = natural_modes(response.solver.modal, response.structure, count)
        return replace(response, vibration=modes)

    def utilizations(self, batch: Response, others: Floats, threads: int) -> Floats:
        count = self.model.limited_modes
        modes = natural_modes(batch.solver.modal, batch.structure, count, threads)
        return np.maximum(others, self._ratios(modes).max(axis=1))

    def ratios(self, response: Response) -> Floats:
        return self._ratios(_modes(response))

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        structure = response.structure
        gradients = log_frequency_gradients(
            response.solver.modal, structure, _modes(response), self._modes[columns]
        )
        return split_slopes(structure, self._powers[columns, None] * gradients)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return [f"frequency of mode {mode + 1}" for mode in self._modes[columns]]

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
