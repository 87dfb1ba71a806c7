# Build with `kpnb build`, which runs the notebooks first and adds launch buttons where it can.
title: HIV surveillance among female sex workers
author: the kpnb developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, tests, "**.ipynb_checkpoints"]
execute:
  execute_notebooks: "off"
parse:
  myst_enable_extensions: [dollarmath, html_image]
html:
  use_repository_button: false
  use_issues_button: false
  home_page_in_navbar: true
repository:
  url: ""
launch_buttons:
  binderhub_url: ""
sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, kpnb.publish.website.sphinx_extension]
  recursive_update: true
  config:
    language: en
    mathjax_path: mathjax/tex-chtml.js
    mathjax3_config:
      options: {enableMenu: false}
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    myst_heading_anchors: 3
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true # or a field under Attributes would be described twice
    default_role: literal
    html_context: {default_mode: light}
    html_theme_options:
      navbar_persistent: []
