"""The manual's pages, parsed as Markdown."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Page:
    path: Path

    def __str__(self):
        return self.path.name

    @cached_property
    def text(self):
        return self.path.read_text(encoding="utf-8")

    @cached_property
    def _blocks(self):
        return MarkdownIt().enable("table").parse(self.text)

    @cached_property
    def _spans(self):
        return [span for block in self._blocks for span in block.children or ()]

    def examples(self, *kinds):
        """The code blocks that open with one of these, such as `sh` or `sh not-run`."""
        return [block.content for block in self._blocks if block.type == "fence" and block.info in kinds]

    @property
    def kinds_of_example(self):
        return {block.info for block in self._blocks if block.type == "fence"}

    @property
    def inline_code(self):
        return [span.content for span in self._spans if span.type == "code_inline"]

    @property
    def bold(self):
        return [" ".join(words.split()) for words in re.findall(r"\*\*(.+?)\*\*", self.text, re.DOTALL)]

    @property
    def links(self):
        marked = (span.attrs.get("href") or span.attrs.get("src") for span in self._spans)
        return [*filter(None, marked), *re.findall(r'<img src="([^"]+)"', self.text)]

    @property
    def anchors(self):
        """As GitHub makes them from the headings."""
        headings = (
            self._blocks[at + 1] for at, block in enumerate(self._blocks) if block.type == "heading_open"
        )
        return {re.sub(r"[^\w -]", "", heading.content.lower()).replace(" ", "-") for heading in headings}


PAGES = {path.name: Page(path) for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
