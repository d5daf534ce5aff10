# `mkdocs build` writes the manual into site/. It works from any folder, with no server or network.

site_name: tankdaq
site_description: Data acquisition and on-line analysis for towing-tank tests and sea trials

theme:
  name: material
  font: false # The theme's own fonts come from the internet.
  logo: assets/icon.svg
  favicon: assets/icon.svg
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins: [search, offline]

extra:
  generator: false
  # Unless a script with "iframe-worker" in its name is listed, the offline plug-in adds one
  # from the internet.
  polyfills: [assets/iframe-worker.js]

extra_css: [assets/manual.css]

markdown_extensions:
  - tables
  - pymdownx.superfences # Code blocks within numbered steps
  - toc: { permalink: true }

exclude_docs: /generator/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/console.md
      - tutorials/old-files.md
  - How-to guides:
      - Set up:
          - how-to/install.md
          - how-to/rig.md
          - how-to/instruments.md
          - how-to/simulator.md
      - Run a test day:
          - how-to/recording.md
          - how-to/console.md
          - how-to/campaigns.md
          - how-to/report.md
          - how-to/backup.md
      - Work with data:
          - how-to/files.md
          - how-to/analyse.md
          - how-to/export.md
          - how-to/python.md
      - From runs to the ship:
          - how-to/studies.md
          - how-to/resistance.md
          - how-to/propulsion.md
          - how-to/sea-trial.md
          - how-to/roll.md
          - how-to/seakeeping.md
      - Connect and extend:
          - how-to/mqtt.md
          - how-to/write-a-driver.md
  - Reference:
      - reference/glossary.md
      - reference/conventions.md
      - reference/limitations.md
      - Commands and keys:
          - reference/command-line.md
          - reference/commands.md
          - reference/rig-keys.md
          - reference/estimators.md
          - reference/studies.md
      - Instruments and files:
          - reference/drivers.md
          - reference/protocols.md
          - reference/scenarios.md
          - reference/file-formats.md
      - For programmers:
          - reference/store.md
          - reference/store-tables.md
          - reference/api.md
          - reference/routes.md
      - performance.md
  - Theory:
      - Methods:
          - theory/uncertainty-of-a-mean.md
          - theory/resistance.md
          - theory/roll-decay.md
          - theory/waves.md
          - theory/steady-and-trials.md
          - theory/manoeuvres.md
          - theory/sample-times.md
      - theory/ittc.md
      - theory/validation.md
      - theory/architecture.md
      - theory/bibliography.md
