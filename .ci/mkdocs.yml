# uv run --group docs mkdocs build -f .ci/mkdocs.yml
site_name: CTBN Explorer
docs_dir: ../docs
site_dir: ../build/site
use_directory_urls: false
strict: true
exclude_docs: draw_pictures.py
hooks: [site_hooks.py]
validation: { anchors: warn }
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.superfences:
      custom_fences:
        - { name: mermaid, class: mermaid }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            inherited_members: true
            members_order: source
            heading_level: 3
            filters: ["!^_"]
nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - dashboard.md
      - api.md
  - Inference:
      - samplers.md
      - questions.md
      - method.md
  - Data:
      - data.md
      - learning.md
  - Teaching:
      - class.md
      - own-sampler.md
      - claims.md
      - serving.md
  - Reference:
      - reference.md
      - formats.md
      - limits.md
      - benchmarks.md
      - glossary.md
  - Developing:
      - architecture.md
      - CONTRIBUTING.md
