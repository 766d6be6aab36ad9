"""Writes equations as MathML, which browsers draw with no script, font or network."""

import html
import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

_LOG = logging.getLogger(__name__)


def _markup(node: nodes.Element, display: str) -> str:
    tex = node.astext()
    try:
        markup = str(convert(tex, display=display))
    except Exception as error:  # the converter's errors share no base class
        _LOG.warning("cannot read the equation %s: %r", tex, error, location=node)
        return f"<code>{html.escape(tex)}</code>"
    if unknown := re.search(r"<m[io]>(\\[A-Za-z]+)", markup):
        _LOG.warning("the equation %s has the unknown command %s", tex, unknown[1], location=node)
    return markup


def _inline(writer: Any, node: nodes.Element) -> None:
    writer.body.append(_markup(node, "inline"))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.Element) -> None:
    opening = writer.starttag(node, "div", CLASS="math", style="padding: 0.5em 0")
    writer.body.append(f"{opening}{_markup(node, 'block')}</div>\n")
    raise nodes.SkipNode


def setup(app: Any) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
