"""The built-in metric sections agree with published tables."""

import pytest

from apices import InputError, Truss
from apices.model.sections.library import Library

IN_CM = Library({"units": {"length": "cm"}})


@pytest.mark.parametrize(
    ("name", "area", "radius", "radius_parallel"),
    [  # as EN 10056-1 and EN 10210-2 list them
        ("L50x5", 4.80, 0.973, 1.51),
        ("L80x8", 12.3, 1.56, 2.43),
        ("l100X10", 19.2, 1.95, 3.04),
        ("L200x20", 76.3, 3.92, 6.11),
        ("CHS48.3x3.2", 4.53, 1.60, 1.60),
        ("CHS168.3x8", 40.3, 5.67, 5.67),
    ],
)
def test_a_section_has_its_published_properties(name, area, radius, radius_parallel):
    (section,) = IN_CM.find(name, "sizing")
    found = section.area, section.radius, section.least_parallel_radius
    assert found == pytest.approx((area, radius, radius_parallel), rel=5e-3)


def test_the_tables_need_a_unit_and_yield_to_the_model_s_own():
    assert {section.shape for section in IN_CM.find("Equal-Angles", "sizing")} == {"angle"}
    with pytest.raises(InputError, match="needs the model's unit of length"):
        Library({}).find("tubes", "sizing")
    own = Library({"sections": [{"name": "L50x5", "table": "tubes", "area": 1, "radius": 1}]})
    assert [section.area for section in own.find("tubes", "") + own.find("L50x5", "")] == [1, 1]


def test_another_spelling_of_an_angle_is_answered_with_ours(bracket):
    bracket["sizing"] = {"section": "L60x60x6"}
    with pytest.raises(InputError, match="Did you mean 'L60x6'"):
        Truss(bracket)
