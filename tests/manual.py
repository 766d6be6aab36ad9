"""Reading the Markdown pages as a reader does: their links, their headings and their snippets.

A comment on the line before a fenced block changes what the tests do with it:

    <!-- not run: a reason -->     it is not run
    <!-- file: mine.py -->         it is saved under that name, for later blocks to use
"""

import re
import shlex
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    tokens, seen, found = _tokens(page), Counter(), set()
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            text = "".join(child.content for child in tokens[index + 1].children)
            slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return found


def broken_links(page):
    inline = [child for token in _tokens(page) for child in token.children or []]
    broken = []
    for link in filter(None, (token.attrGet("href") or token.attrGet("src") for token in inline)):
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = page.parent / unquote(parts.path) if parts.path else page
        anchor = unquote(parts.fragment) if target.suffix == ".md" else ""
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@dataclass
class Snippet:
    language: str
    code: str
    line: int
    run: bool
    file: str | None

    @property
    def commands(self):
        """Its shell commands, each with its continued lines or its here-document."""
        if self.language not in ("sh", "bash", "shell"):
            return []
        pattern = r"(?ms)^[^\n]*<<-? ?['\"]?(\w+)['\"]?.*?^\1$|^[^#\s][^\n]*"
        return [found[0] for found in re.finditer(pattern, self.code.replace("\\\n", " "))]


def snippets(page):
    tokens, found = _tokens(page), []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.type == "fence":
            note = before.content if before and before.type == "html_block" else ""
            file = re.search(r"<!-- file: (\S+) -->", note)
            language, line = token.info.partition(" ")[0], token.map[0] + 1
            run = "<!-- not run" not in note
            found.append(Snippet(language, token.content, line, run, file and file[1]))
    return found


def words(command):
    """The words of a command's first line, without its comment."""
    return shlex.split(command.partition("\n")[0], comments=True)
