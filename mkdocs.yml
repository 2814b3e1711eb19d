site_name: stormatlas
site_dir: build/manual
use_directory_urls: false  # so that it opens from a disk
strict: true
exclude_docs: /theme/hooks.py
validation: {omitted_files: warn, unrecognized_links: warn, absolute_links: warn, anchors: warn}
hooks: [docs/theme/hooks.py]

theme:
  name: material
  font: false  # they would be fetched
  palette: {primary: custom}
  features: [navigation.tabs, navigation.footer, content.code.copy]
extra: {generator: false, polyfills: [theme/iframe-worker.js]}
extra_css: [theme/manual.css]
markdown_extensions: [admonition, pymdownx.superfences, pymdownx.highlight, {toc: {permalink: true}}]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [tasks]
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false}  # of named tuples; a test checks all parameters
            show_if_no_docstring: false
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true

nav:
  - Tutorial: [index.md, walk-through.md]
  - How to: [results.md, checks.md, buoys.md, sites.md, climate.md, python.md, operations.md, fit.md, records.md]
  - Reference:
      - configuration.md
      - hindcasts.md
      - observations.md
      - tables.md
      - producers.md
      - output.md
      - maps.md
      - findings.md
      - API: [api/flows.md, api/evcore.md, api/joint.md, api/waves.md, api/short_term.md, api/loads.md]
  - Methods:
      [choosing.md, headline.md, methods.md, storms.md, correction.md, design-basis.md, contours.md, waves.md, older-methods.md]
  - Evidence: [validation.md, benchmarks.md]
  - Project: [changelog.md, architecture.md]
