"""Lets a page link to a file of the repository that is no page, as it can on GitHub.

MyST offers such a file for download by itself. This handles what it cannot: a folder, or Markdown
outside docs/. The link becomes its text. tests/test_docs.py checks that the target exists.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes


def _unlink(app: Any, tree: nodes.document) -> None:
    docs = Path(app.srcdir).resolve()
    for link in list(tree.findall(addnodes.pending_xref)):
        if link.get("reftype") == "myst":
            is_page = link.get("refdomain") == "doc"
            home = docs if is_page else (docs / app.env.docname).parent
            target = (home / (link["reftarget"] + ".md" * is_page).partition("#")[0]).resolve()
            if target.exists() and not target.is_relative_to(docs):
                link.replace_self(link.children)


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-read", _unlink)
    return {"parallel_read_safe": True}
