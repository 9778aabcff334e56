"""A tower's front face in elevation, as SVG."""

import html

import numpy as np

from apices.analysis.structure import Structure

HEIGHT = 640  # of the tower, in pixels
MARGIN = 14
MIN_STROKE = 0.55
COLOURS = {"leg": "#1c2430", "redundant": "#8b97a8", None: "#1f5fc4", "bracing": "#1f5fc4"}
EQUIPMENT_COLOUR = "#c22a1e"
EQUIPMENT_SIZE = 16, 5  # in pixels


def elevation(structure: Structure, width: float) -> str:
    """Draws each member at its width. `width` is that of the picture, in the model's unit."""
    model = structure.model
    assert model.wind is not None
    faces, legs = model.wind.faces, model.legs
    scale = HEIGHT / legs.height
    along = np.array([-np.sin(faces.normals[0]), np.cos(faces.normals[0])])
    offsets = model.coordinates[:, :2] @ along
    x = MARGIN + scale * (width / 2 + offsets - offsets[legs.feet[:2]].mean())
    y = MARGIN + HEIGHT - scale * (model.coordinates[:, 2] - legs.base)
    right, ground = scale * width + 2 * MARGIN, MARGIN + HEIGHT

    shapes = [f'<path d="M0 {ground}H{right:.1f}" stroke="#8b97a8"/>']
    widths = model.wind.widths.of(structure.areas, structure.sections)
    strokes = np.maximum(scale * widths[0].sum(axis=0), MIN_STROKE)
    for member in np.flatnonzero(faces.is_in_face[0]):
        (start, end), group = model.ends[member], model.group[member]
        title = f"{model.group_names[group]}: {structure.section_name(group)}"
        shapes.append(
            f'<path d="M{x[start]:.1f} {y[start]:.1f}L{x[end]:.1f} {y[end]:.1f}" '
            f'stroke="{COLOURS[model.groups[group].detailing.role]}" '
            f'stroke-width="{strokes[group]:.2f}"><title>{html.escape(title)}</title></path>'
        )
    for item in model.equipment:
        if item.bottom is None:
            level = ground - scale * item.height
            shapes += [
                _marker(item.name, own, level) for own in _legs_at(structure, item.height, x)
            ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right:.0f}" height="{ground + MARGIN}" '
        f'fill="none" stroke-linecap="round">{"".join(shapes)}</svg>'
    )


def _legs_at(structure: Structure, height: float, x: np.ndarray) -> list[float]:
    """Returns where the face's two legs cross that height, in pixels."""
    shares = structure.model.legs.shares(np.array([height]))
    return [float(own[0] @ x) for own in shares[:2]]


def _marker(name: str, x: float, y: float) -> str:
    height, width = EQUIPMENT_SIZE
    return (
        f'<rect x="{x - width / 2:.1f}" y="{y - height / 2:.1f}" width="{width}" height="{height}" '
        f'fill="{EQUIPMENT_COLOUR}"><title>{html.escape(name)}</title></rect>'
    )
