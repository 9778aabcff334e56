"""Movement is limited under service loads, and strength under factored ones."""

import numpy as np
import pytest

import apices
from apices import InputError, ModelWarning, Truss
from support.feasibility import feasible

# Each bar of 2.5 m carries 50 kN under the service load, and the tip may sink 2 mm.
STIFF_ENOUGH = 2 * 50 * (50 / 60) * 2.5 / (2e8 * 0.002)
STRONG_ENOUGH = 1.5 * 50 / 2e5


@pytest.mark.parametrize(("method", "tolerance"), [("auto", 1e-6), ("de", 1e-3)])
def test_the_service_case_sizes_the_bracket(case, method, tolerance):
    result = feasible(apices.optimize(Truss(case("service")), method=method, rng=0))
    assert result.fun == pytest.approx(STIFF_ENOUGH * 5 * 7850, rel=tolerance)
    assert result.fun == pytest.approx(20.44, abs=0.02)
    assert result.designs[0].governing == "displacement of node C in y, case SLS"


def test_strength_is_not_checked_in_a_service_case(case):
    model = case("service")
    model["combinations"]["SLS"] = {"G": 3}
    model["limits"]["displacement"] = 1
    truss = Truss(model)
    assert truss.analyze([STRONG_ENOUGH]).utilization == pytest.approx(1)
    assert truss.evaluate(np.full((9, 1), STRONG_ENOUGH)).utilization == pytest.approx(1)


def test_a_plain_case_can_serve_beside_combinations(case):
    model = case("service")
    del model["combinations"]["SLS"]
    model["limits"]["service"] = "G"
    analysis = Truss(model).analyze([STIFF_ENOUGH])
    assert analysis.utilization == pytest.approx(1)
    assert analysis.governing.endswith("case G")


@pytest.mark.parametrize(
    ("service", "words"),
    [(["SSL"], "service: there is no .* 'SSL'. Did you"), (["SLS", "ULS"], "leaves none")],
)
def test_service_cases_that_cannot_be_meant(case, service, words):
    model = case("service")
    model["limits"]["service"] = service
    with pytest.raises(InputError, match=words):
        Truss(model)


def test_a_service_case_without_a_limit_gets_a_note(case):
    model = case("service")
    del model["limits"]["displacement"]
    with pytest.warns(ModelWarning, match="nothing is checked in SLS"):
        Truss(model)
