"""`python -m tools.reference` writes the pages, and lists whatever has no description."""

from tools.reference import FOLDER, pages

FOLDER.mkdir(exist_ok=True)
for name, page in pages().items():
    (FOLDER / name).write_text(page.markdown(), encoding="utf-8", newline="\n")
    print(f"Wrote docs/reference/{name}.")
    for fault in page.faults:
        print(f"  {fault}")
