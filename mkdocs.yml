site_name: invtol
site_description: Inverse tolerance design
site_dir: build/site
use_directory_urls: false # so that the pages also open from a folder, without a server
exclude_docs: "*.py\n__pycache__/"
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]
watch: [README.md, CONTRIBUTING.md, invtol]

theme:
  name: material
  font: false # no fonts from another host
  features: [navigation.sections, navigation.footer, content.code.copy]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - The workbench: workbench.md
  - The papers' four problems:
      - Design studies: python.md
      - Shim: shim.md
      - Doser: doser.md
      - Valve: valve.md
      - Filler: filler.md
      - Chain: chain.md
      - Example scripts: repository/studies/README.md
  - How-to:
      - Stacks: stack.md
      - Stack sheets: sheets.md
      - Write back and export: write-back.md
      - Fits and standards: fits.md
      - Real parts: parts.md
      - Measurements: measurements.md
      - Quantities and conditions: quantities.md
      - Geometric tolerances: geometric.md
      - Mechanisms: mechanisms.md
      - Closing a chain: assembly.md
      - From readings to a decision: decision.md
      - Trade-offs: trade-offs.md
      - Thresholds and free inputs: inverse.md
  - Reference:
      - Input: input.md
      - A sheet's columns: sheet-columns.md
      - Processes and inspection: factory.md
      - Results: results.md
      - Revisions: revisions.md
      - API: api.md
      - Forward models: models.md
      - Methods: methods.md
      - Validation: validation.md
      - Benchmarks: benchmarks.md
  - Contributing: repository/CONTRIBUTING.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/doctests.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: false
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
