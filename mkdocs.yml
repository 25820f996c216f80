site_name: sparsetd
site_description: Temporal disaggregation with any number of indicators
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
nav:
  - Getting started: index.md
  - Which method?: which-method.md
  - Guides:
      - Dates and gaps: dates.md
      - Nowcasting: nowcasting.md
      - Many series: batches.md
      - Monte Carlo studies: monte-carlo.md
      - Reading files: files.md
      - Command line: command-line.md
      - Plots and the report: plots.md
      - Coming from another package: migrating.md
  - Reference:
      - Methods: methods.md
      - bayes-spTD: bayes.md
      - API: api.md
      - Speed: speed.md
      - The code: development.md
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
