"""Makes the pictures of the manual: `python -m tools.pictures [NAME ...]`.

Each comes from a file that the samples of its page write: a matplotlib figure, or a report, of
which Chromium takes a screenshot.
"""

import shutil
import subprocess
from argparse import ArgumentParser
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

from tools.samples import DOCS, ROOT, run_page

FOLDER = DOCS / "pictures"
WINDOW = "1180,1600"  # in pixels, and higher than any part that is shown
MARGIN = 8
COLOURS = 256  # a palette keeps the files small

# The parts of a report, as CSS selectors.
DESIGNS = "header, section:has(#designs)"
DRAWING = "section.split"
SCHEDULE = "section:has(#schedule), #explained"
QUANTITIES = "section:has(#foundations), section:has(#materials)"
TOWERS = "section:has(#towers)"

LOW_DRAWING = "#view { height: 400px } .tall { max-height: 430px }"


@dataclass(frozen=True)
class Picture:
    page: str  # from the root of the checkout
    file: str  # which the page's samples write
    parts: str = ""  # of a report
    style: str = ""  # CSS that is added to a report
    script: str = ""  # what a reader would do in it


PICTURES = {
    "site-towers": Picture(
        "README.md",
        "site-result/report.html",
        TOWERS,
        "svg { zoom: 0.55 } #towers tbody tr:nth-child(n+4) { display: none }"
        " body { max-width: 860px }",
    ),
    "mast-trial": Picture("docs/tutorial.md", "trial/report.html", DRAWING, LOW_DRAWING),
    "mast-designs": Picture(
        "docs/tutorial.md", "sized/report.html", f"{DESIGNS}, {DRAWING}", LOW_DRAWING
    ),
    "mast-member": Picture(
        "docs/tutorial.md", "sized/report.html", SCHEDULE, ".scroll { max-height: 232px }"
    ),
    "mast-quantities": Picture("docs/tutorial.md", "sized/report.html", QUANTITIES),
    "brief": Picture(
        "docs/how-to/brief.md",
        "towers/report.html",
        TOWERS,
        "svg { zoom: 0.55 } body { max-width: 760px }",
    ),
    "pylon": Picture("docs/how-to/steel.md", "pylon/report.html", DRAWING),
    "buckling-mode": Picture(
        "docs/how-to/stability.md",
        "unstable/report.html",
        DRAWING,
        "#view { height: 480px } .split > div + div { display: none } body { max-width: 640px }",
        '$("mode").value = 0;',
    ),
    "bar-72": Picture("docs/how-to/scripts.md", "bar-72.png"),
    "minima": Picture("docs/how-to/functions.md", "minima.png"),
    "convergence": Picture("docs/how-to/compare.md", "convergence.png"),
    "surface": Picture("docs/how-to/kriging.md", "surface.png"),
    "plate": Picture("docs/how-to/plates.md", "plate.png"),
}


def screenshot(report: Path, picture: Picture) -> Path:
    browser = shutil.which("chromium")
    if browser is None:
        raise SystemExit("The pictures of reports need Chromium.")
    addition = f"<style>body > :not({picture.parts}) {{ display: none }} {picture.style}</style>"
    if picture.parts != TOWERS:  # that report has no script
        addition += f"<script>{picture.script} showAll();</script>"
    shown = report.with_name("shown.html")
    shown.write_text(report.read_text("utf-8").replace("</body>", f"{addition}</body>"), "utf-8")
    image = report.with_name("shown.png")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars"]
    flags += ["--disable-lcd-text", "--force-prefers-reduced-motion"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={report.parent}/profile"]
    flags += [f"--window-size={WINDOW}", f"--screenshot={image}"]
    subprocess.run([browser, *flags, shown.as_uri()], check=True, capture_output=True)
    return image


def save_small(source: Path, target: Path) -> None:
    """Saves the image without its white border, and with few colours."""
    with Image.open(source) as opened:
        image = opened.convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), MARGIN, "white")
    image = image.quantize(COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    image.save(target, optimize=True)


def make(page: str, names: list[str]) -> None:
    with TemporaryDirectory() as folder:
        run_page(ROOT / page, Path(folder), full_size=True)
        for name in names:
            picture = PICTURES[name]
            source = Path(folder, picture.file)
            if picture.parts:
                source = screenshot(source, picture)
            target = FOLDER / f"{name}.png"
            save_small(source, target)
            print(f"Wrote {target.relative_to(ROOT)}.")


def main() -> None:
    parser = ArgumentParser(prog="python -m tools.pictures", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PICTURES))
    by_page: dict[str, list[str]] = {}
    for name in parser.parse_args().names or PICTURES:
        if name not in PICTURES:
            parser.error(f"unknown picture {name!r}")
        by_page.setdefault(PICTURES[name].page, []).append(name)
    for page, names in by_page.items():
        make(page, names)


if __name__ == "__main__":
    main()
