# The manual as a site. scripts/site_pages.py adds the front page, the API reference and the menu.
site_name: edgehedge
site_description: Two-stage stochastic matching and spanning trees
site_dir: build/site
strict: true
hooks: [scripts/site_pages.py]
watch: [README.md, src]

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: readthedocs
  highlightjs: false  # which would be fetched from another host
extra_css: [site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: google
            docstring_options: { warn_missing_types: false, returns_multiple_items: false }
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

# These follow GitHub's Markdown, in which the pages are written.
markdown_extensions:
  - mdx_truly_sane_lists
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
