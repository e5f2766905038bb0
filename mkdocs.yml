# Zensical reads this file.
site_name: ranksel
site_description: Ranking and selection, from your results, your simulator or a known truth
docs_dir: build/pages  # written by docs/build_site.py
use_directory_urls: false

theme:
  font: false  # so that the site loads nothing from elsewhere
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            show_if_no_docstring: true
            show_attribute_values: false
            separate_signature: true
            members_order: source
            filters: ["!^_", "!^model_"]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub does

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/results.md
      - tutorials/simulator.md
      - tutorials/cases.md
      - tutorials/compare.md
      - tutorials/new_method.md
  - Guides:
      - Making a decision:
          - guides/choosing.md
          - guides/advice.md
          - guides/files.md
          - guides/simulators.md
          - guides/saved.md
          - guides/control.md
          - guides/questions.md
          - guides/any_distribution.md
          - guides/models.md
      - Comparing methods:
          - guides/studies.md
          - guides/policies.md
          - guides/reports.md
          - guides/extending.md
      - Large problems:
          - guides/scale.md
          - guides/cluster.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/spec.md
      - reference/options.md
      - reference/python.md
      - reference/results.md
      - reference/promises.md
      - reference/performance.md
      - reference/architecture.md
  - Methods:
      - methods/stopping.md
      - methods/proofs.md
      - methods/doubts.md
      - methods/models.md
      - methods/confidence.md
      - methods/policies.md
      - methods/glm.md
      - methods/ddoa.md
      - methods/lasso.md
      - methods/spectral.md
      - methods/utility.md
      - methods/temporal.md
      - methods/kriging.md
  - Gallery:
      - gallery/README.md
      - gallery/glm.md
      - gallery/ddoa.md
      - gallery/partition.md
      - gallery/lasso.md
      - gallery/dissertation.md
