site_name: qaa-opt
site_description: Optimal and learned phase schedules for quantum amplitude amplification
strict: true
use_directory_urls: false

theme:
  name: material
  font: false
  # With the contents in the left column, a line of 100 characters fits without scrolling.
  features: [content.code.copy, navigation.sections, navigation.top, toc.integrate]

extra_css: [tables.css]
hooks: [docs/build_site.py]
exclude_docs: "*.py"

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # As on GitHub, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_missing_types: false, returns_multiple_items: false }
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - Tutorial: notebooks/0_tutorial.md
      - pitfalls.md
  - Train in torch:
      - training.md
      - targets.md
      - circuits.md
      - sweeps.md
      - notebooks/4_phase_errors_and_noise.md
  - Compare with formulas:
      - optimum.md
      - conventions.md
      - papers.md
      - plots.md
      - notebooks/1_hoyer_condition.md
      - notebooks/2_bands_and_priors.md
      - notebooks/3_papers.md
  - Cost an algorithm:
      - costs.md
      - turns.md
      - search.md
      - estimation.md
      - subroutines.md
      - notebooks/6_block_encoding.md
      - notebooks/7_key_search.md
  - Run a device:
      - hardware.md
      - noise.md
      - tailoring.md
      - export.md
      - notebooks/5_hardware.md
  - Reference:
      - interface.md
      - reference/qaa.md
      - reference/qaa.analytic.md
      - reference/qaa.hardware.md
      - reference/qaa.plot.md
      - reference/qaa.theory.md
      - file-formats.md
      - references.md
      - performance.md
      - architecture.md
