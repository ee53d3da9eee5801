site_name: pyomo-rowcuts
site_description: Strengthen a mixed-integer model with cutting planes for any solver, or solve it
use_directory_urls: false  # so that the pages also open from the disk

nav:
  - Home: index.md  # README.md, by the hook
  - Start:
      - Tutorial: tutorial.md
      - Will it help my model?: will-it-help.md
  - Guides:
      - Solving: solve.md
      - Planning every week: weekly.md
      - Pyomo: pyomo.md
      - PuLP and linopy: pulp-linopy.md
      - The command: command.md
      - Warm start: warm-start.md
      - Inspecting a model: inspect.md
      - Verify, bench and plot: evidence.md
  - Reference:
      - Python API: api.md
      - Options: options.md
      - Cut families: families.md
      - LP and MPS files: files.md
      - Glossary: glossary.md
      - Changelog: changelog.md  # CHANGELOG.md, by the hook
  - Background:
      - Performance: performance.md
      - The thesis's findings: benchmarks.md
      - The thesis's errata: errata.md
      - Bibliography: bibliography.md
  - Development:
      - Contributing: contributing.md
      - Architecture: architecture.md

exclude_docs: |
  *.py
  __pycache__/
not_in_nav: |
  /repository/

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
extra_css: [manual.css]

hooks: [docs/repository_links.py]
watch: [README.md, CHANGELOG.md, examples, pyomo_rowcuts]

markdown_extensions:
  - pymdownx.betterem  # leaves the star of y* alone, as plain Markdown does
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
