"""The manual as a site. From the repository's root: sphinx-build -c docs . build/site"""

project = "dlbp_models"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs/*.md",
    "formulations/*.md",
    "validation/**.md",
    "[bei]*/README.md",
]
html_theme = "furo"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
napoleon_use_ivar = True
suppress_warnings = ["misc.highlighting_failure", "toc.not_included"]
default_role = "literal"
