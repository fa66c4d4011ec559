site_name: pfm
site_description: Probabilistic life assessment of cracked parts
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a folder
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  /tools/
  /tutorial/

hooks: [docs/tools/hooks.py]

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host
  navigation_depth: 2

extra_css: [code.css, site.css]

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } }

plugins:
  - search: { separator: '[\s\-.,:=\[\]()"/]+', min_search_length: 2 }
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            extensions: [docs/tools/short_docstrings.py]
            merge_init_into_class: true
            members_order: source
            show_labels: false
            show_attribute_values: false
            heading_level: 2
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - install.md
  - Guides:
      - guides/fastener_hole.md
      - guides/pipeline_flaw.md
      - guides/fleet.md
      - guides/mesh.md
  - Running:
      - cases.md
      - python.md
      - tables.md
      - service.md
      - planning.md
      - fleets.md
      - fitting.md
      - sensitivity.md
      - reports.md
      - review.md
      - clusters.md
      - deployment.md
  - Models:
      - cracked_part.md
      - zoned_part.md
      - crdm_nozzle.md
      - vessel_beltline.md
      - blade_slot.md
      - turbine_disc.md
      - combustor_liner.md
      - extending.md
  - Methods:
      - verification.md
      - sampling.md
      - life_tables.md
      - fracture.md
      - store.md
      - architecture.md
      - performance.md
  - Keys:
      - Every case: reference/case.md
      - cracked_part: reference/cracked_part.md
      - zoned_part: reference/zoned_part.md
      - crdm_nozzle: reference/crdm_nozzle.md
      - vessel_beltline: reference/vessel_beltline.md
      - blade_slot: reference/blade_slot.md
      - turbine_disc: reference/turbine_disc.md
      - combustor_liner: reference/combustor_liner.md
      - A fleet: reference/fleet.md
  - Reference:
      - interface.md
      - reference/commands.md
      - reference/files.md
      - reference/methods.md
      - reference/models.md
      - reference/json.md
      - reference/claims.md
      - reference/python.md
      - reference/engine.md
      - reference/modelling.md
