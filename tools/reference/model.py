"""The page of a model's keys, from the descriptions in their declarations."""

from apices.model.schema import parts, records
from apices.model.schema.keys import Descriptions, descriptions_of
from apices.towers.brief import OF_THE_LAYOUT, TOWER_KEYS
from tools.reference.markdown import Page

INTRODUCTION = """
A model is a JSON or TOML file with these keys, or the same as a Python dictionary. A *table* is a
set of keys with their values, and *rows* are a list of lists. An unknown key is an error, and the
letter case of a key does not matter.

An id or a name is text or a number, and `7` and `"7"` are the same one. In a plane model, every row
and vector leaves out its z. A key may be left out unless it is marked as required.
"""
UNITS = """
All numbers are in the model's own units. An area is in length², a stress in force/length², and a
density in mass/length³. Any name may stand for a unit, as long as nothing has to be converted.
Letter case does not matter, except that `mN`, `mPa` and `Mm` are never read as `MN`, `MPa` and
`mm`.
"""
FOR_ALL_GROUPS = "These keys hold for every group that does not give its own."
SIZING = f"""
{FOR_ALL_GROUPS} Give at most one of `bounds`,
`catalogue` and `sections`, and at most one of `area` and `section`.
"""
GROUPS = """
`groups` has a table for each group that differs from the rest. That table takes any key of
[`material`](#material) and [`sizing`](#sizing), the [limits on members](#limits-on-members), the
[details for a design code](#details-for-a-design-code), and these:
"""
WIND = """
Wind needs an upright tower of three or four legs, with z up and a support under each leg. The model
needs units of length and force, and sections with a width or a diameter. `service_speed`, `factor`
and `dead_factors` are only for a model without its own `combinations`.
"""
TOWER = """
A *brief* is a model with the key `tower`, whose layout `optimize` searches. It needs `units`,
`material`, `sizing.sections`, `limits.code` and `wind`. A pair of numbers is a range to search, and
one number fixes the value.
"""


def page() -> Page:
    page = Page("Model keys")
    page.text(INTRODUCTION)

    def section(level: int, title: str, text: str, keys: Descriptions) -> None:
        page.heading(level, title)
        page.text(text)
        page.table(
            {
                "Key": f"`{name}`",
                "Type": key.holds,
                "Default": key.default,
                "Unit": key.unit,
                "Meaning": key.meaning,
            }
            for name, key in keys.items()
        )

    section(2, "Top level", "", parts.KEYS)
    section(2, "units", UNITS, descriptions_of(records.Units))
    section(2, "material", FOR_ALL_GROUPS, descriptions_of(records.Material))
    section(2, "analysis", "", descriptions_of(records.AnalysisSettings))
    limits = descriptions_of(records.Limits) | parts.LIMIT_ROWS
    factors = descriptions_of(records.PartialFactors)
    section(2, "limits", "These keys hold for the whole model.", limits | factors)
    section(
        3,
        "Limits on members",
        "These keys stand in `limits`, or in a group. They need no design code.",
        descriptions_of(records.StressLimits),
    )
    section(
        3,
        "Details for a design code",
        "These keys stand in `limits`, or in a group. Only the checks of a `code` use them.",
        descriptions_of(records.Detailing),
    )
    section(2, "sizing", SIZING, descriptions_of(records.Sizing))
    section(2, "groups", GROUPS, descriptions_of(records.GroupRules))
    section(2, "sections", "Each section has these keys.", descriptions_of(records.SectionRow))
    section(
        2,
        "shape",
        "Each variable has these keys. The model must be stable as its nodes stand.",
        parts.SHAPE_KEYS,
    )
    section(2, "wind", WIND, descriptions_of(records.WindSettings) | parts.WIND_ROWS)
    section(
        2,
        "equipment",
        "Each item has these keys. The legs share an item equally, so it does not twist the tower.",
        descriptions_of(records.Equipment),
    )
    section(2, "tower", TOWER, TOWER_KEYS)
    replaced = ", ".join(f"`{name}`" for name in OF_THE_LAYOUT)
    page.text(f"The top level of a brief has none of the keys {replaced}.")
    return page
