"""Sphinx's settings. `make docs` builds the site, which needs no network to build or to read."""

import sys
from pathlib import Path

from pygments.lexers.special import TextLexer

import regretless

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "regretless"
release = regretless.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    # Ours, in _ext:
    "api_reference",
    "command_reference",
    "repository_links",
]
exclude_patterns = ["_ext"]
smartquotes = False  # they would turn a --flag into a dash

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
myst_dmath_double_inline = True

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in a reader's words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False


def setup(app):
    app.add_lexer("csv", TextLexer)  # GitHub knows the language, and Pygments does not
