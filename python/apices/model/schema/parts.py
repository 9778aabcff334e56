"""The keys of a model that are no field of a record: its top level, its rows and its shape."""

from apices.model.schema.keys import REQUIRED, Description, Descriptions

FORMAT = 1

# The parts that are lists of rows.
TABLES: Descriptions = {
    "nodes": Description(
        "rows `[id, x, y, z]`",
        "The joints. The nodes of a plane model have no z.",
        default=REQUIRED,
        unit="length",
    ),
    "members": Description(
        "rows `[id, node, node, group]`",
        "The bars. The members of a group share one size.",
        default=REQUIRED,
    ),
    "supports": Description(
        "rows `[node, axes]`",
        'The rigid supports. The axes that are held are letters, such as `"xy"`. A direction such '
        "as `[-0.5, 0.866]` may stand in their place, and holds the node along it. Several rows "
        "may hold one node.",
    ),
    "springs": Description(
        "rows `[node, kx, ky, kz]`",
        "Springs from a node to the ground, with a stiffness along each axis. Their forces count "
        "as reactions.",
        unit="force/length",
    ),
    "loads": Description(
        "rows `[case, node, Fx, Fy, Fz]`",
        "The forces on the nodes in each load case. Rows on one node add up.",
        unit="force",
    ),
    "settlements": Description(
        "rows `[case, node, dx, dy, dz]`",
        "How far a rigid support moves in a load case. At a skew support, only the part along its "
        "direction counts.",
        unit="length",
    ),
    "temperatures": Description(
        "rows `[case, group, change]`",
        "The change of a group's temperature in a load case. The group needs an `expansion`.",
        unit="degrees",
    ),
    "masses": Description(
        "rows `[node, mass]`",
        "Masses that vibrate with the nodes. Rows on one node add up. They have no weight, so put "
        "that among the loads.",
        unit="mass",
    ),
}

KEYS: Descriptions = {
    "format": Description(
        "whole number", "The version of the model's format.", default=f"`{FORMAT}`"
    ),
    "name": Description(
        "name", "The name that reports and results show.", default="the name of the file"
    ),
    "units": Description("[table](#units)", "The units of all numbers in the model."),
    "material": Description(
        "[table](#material)", "The material of all groups that do not give their own."
    ),
    "analysis": Description("[table](#analysis)", "How the structure is analysed."),
    "limits": Description("[table](#limits)", "The limits that a design must meet."),
    "sizing": Description(
        "[table](#sizing)", "The present size of the groups, and the sizes that they may take."
    ),
    "groups": Description(
        "[table of tables](#groups)", "What holds for single groups, by their names."
    ),
    "sections": Description("[list of tables](#sections)", "The model's own cross-sections."),
    "shape": Description("[list of tables](#shape)", "The variables that move nodes in a search."),
    "gravity": Description(
        "`{case: [x, y, z]}`",
        "The self-weight in a load case, such as `[0, 0, -1]`. It follows the design, and half of "
        "a member's weight acts at each end.",
        unit="standard gravity",
    ),
    "wind": Description("[table](#wind)", "The wind on a lattice tower, which makes load cases."),
    "equipment": Description(
        "[list of tables](#equipment)", "The antennas, ladders and other items on a tower."
    ),
    "combinations": Description(
        "`{name: {case: factor}}`",
        "Sums of load cases. Where they are given, the limits apply to them and not to the cases, "
        "except those that `limits.service` names.",
        default="the code's, if there is `wind`",
    ),
    **TABLES,
}

SHAPE_KEYS: Descriptions = {
    "name": Description("name", "The name of the variable in results.", default=REQUIRED),
    "nodes": Description(
        "list of nodes",
        "The nodes whose coordinate the variable sets.",
        default="required without `moves`",
    ),
    "axis": Description(
        'one of `"x"`, `"y"`, `"z"`',
        "Which coordinate of those nodes it sets.",
        default="required without `moves`",
    ),
    "moves": Description(
        "rows `[node, axis, factor]`",
        "Each row makes one coordinate the factor times the variable, as a symmetric shape needs. "
        "It stands in place of `nodes` and `axis`.",
    ),
    "bounds": Description(
        "`[least, largest]`", "The range of the variable.", default=REQUIRED, unit="length"
    ),
}

# The keys of `limits` and of `wind` that hold rows.
LIMIT_ROWS: Descriptions = {
    "displacement_at": Description(
        "rows `[node, axes]`", "The nodes and axes to which `displacement` applies.", default="all"
    ),
    "frequencies": Description(
        "rows `[mode, least]` or `[mode, least, most]`",
        "The range of a natural frequency. Modes count from 1, the lowest first. A model with "
        "this limit needs no loads.",
        unit="Hz",
    ),
}
WIND_ROWS: Descriptions = {
    "pressures": Description(
        "rows `[height, pressure]`",
        "Your own profile, with gusts included, in place of the speed, the ground and their "
        "factors. Heights count from the ground. It is linear between the rows, and constant "
        "beyond them.",
        unit="length, force/length²",
    ),
}
