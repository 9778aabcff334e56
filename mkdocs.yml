site_name: apices
site_description: The lightest truss that meets its limits, and the best designs that differ from it

theme:
  name: readthedocs
  highlightjs: false # which would load from another host
  navigation_depth: 2
extra_css: [manual.css]
use_directory_urls: false # so that the site also opens from a folder

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Contents: index.md
      - Tutorial: tutorial.md
  - How to:
      - Design a tower from a brief: how-to/brief.md
      - Size to a design code: how-to/steel.md
      - Bring in a model: how-to/import.md
      - Design for stability: how-to/stability.md
      - Script trusses: how-to/scripts.md
      - Find all optima of a function: how-to/functions.md
      - Compare methods: how-to/compare.md
      - Manage a long run: how-to/long-runs.md
      - Fit a response surface: how-to/kriging.md
      - Analyse a plate: how-to/plates.md
  - Background:
      - background/models.md
      - background/analysis.md
      - background/steel.md
      - background/towers.md
      - background/formats.md
      - methods.md
      - background/limits.md
      - architecture.md
  - Reference:
      - reference/model.md
      - reference/commands.md
      - reference/options.md
      - reference/python.md
  - Measurements:
      - speed.md
      - results.md
