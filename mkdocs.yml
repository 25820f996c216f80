site_name: sparsetd
site_description: Temporal disaggregation with any number of indicators
theme:
  font: false
  features: [content.code.copy, navigation.sections]
nav:
  - Getting started: index.md
  - Which method?: which-method.md
  - Tutorials:
      - A first series: tutorials/first.md
      - A monthly nowcast: tutorials/nowcast.md
      - A portfolio's emissions: tutorials/portfolio.md
      - A Monte Carlo study: tutorials/study.md
  - Guides:
      - Reading files: files.md
      - Dates and gaps: dates.md
      - Known values and events: constraints.md
      - Bands and draws: bands.md
      - Nowcasting: nowcasting.md
      - Saving: saving.md
      - Many series: batches.md
      - Official statistics: official.md
      - Monte Carlo studies: monte-carlo.md
      - Command line: command-line.md
      - The page: app.md
      - Plots and reports: plots.md
      - Coming from another package: migrating.md
  - Reference:
      - Methods: methods.md
      - The default: default.md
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
