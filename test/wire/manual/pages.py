"""The manual's Markdown pages, read into code blocks, prose, anchors and links."""

import collections
import re
import textwrap
from dataclasses import dataclass

from harness.paths import EXAMPLES, ROOT

# Its examples are indented, as in the manuals of Kamailio's other modules.
REFERENCE = "doc/mcptt.md"

_FENCED = re.compile(r"^( *)```(.*)\n((?s:.*?))^ *```$", re.MULTILINE)
# An indented line that continues a list item's text has no empty line before it.
_INDENTED = re.compile(r"(?<=\n\n)(?:(?:    |\t).*\n+)+")
_HEADING = re.compile(r"^#+ +(.*)", re.MULTILINE)
_CODE = re.compile(r"`([^`]+)`")
_LINK = re.compile(r"\[([^\]]*)\]\(([^)\s]+)\)")


@dataclass
class Block:
    """`tag` is the fence's language, and `section` the prose under the same heading."""

    page: str
    line: int
    tag: str
    text: str
    section: str

    def __str__(self):
        return f"{self.page}:{self.line}"


def _blanked(match):
    """Keeps the positions of all that follows."""
    return re.sub(r".", " ", match[0])


class Page:
    def __init__(self, path):
        self.path = path
        self.name = str(path.relative_to(ROOT))
        self.text = path.read_text()
        unfenced = _FENCED.sub(lambda match: re.sub(r".", "-", match[0]), self.text)
        indented = list(_INDENTED.finditer(unfenced))
        self.prose = _FENCED.sub(_blanked, self.text)
        for match in indented:
            self.prose = self.prose[:match.start()] + _blanked(match) + self.prose[match.end():]
        self.blocks = [self._block(match, match[2], match[3])
                       for match in _FENCED.finditer(self.text)]
        self.blocks += [self._block(match, self._tag_of_indented(match[0]), match[0])
                        for match in indented]

    def __str__(self):
        return self.name

    def _tag_of_indented(self, text):
        if self.name != REFERENCE:
            return ""
        return "sh" if text.split()[0] == "kamcmd" else "cfg"

    def _block(self, match, tag, text):
        starts = [heading.start() for heading in _HEADING.finditer(self.prose)]
        first = max((start for start in starts if start < match.start()), default=0)
        last = min((start for start in starts if start > match.start()), default=None)
        return Block(self.name, self.text.count("\n", 0, match.start()) + 1, tag,
                     textwrap.dedent(text).rstrip() + "\n", self.prose[first:last])

    def code_spans(self):
        """What the prose has in backticks."""
        return [" ".join(span.split()) for span in _CODE.findall(self.prose)]

    def links(self):
        return [target for _, target in _LINK.findall(_CODE.sub("code", self.prose))]

    def anchors(self):
        """Those that GitHub makes of the headings."""
        seen = collections.Counter()
        found = set()
        for heading in _HEADING.findall(self.prose):
            words = _LINK.sub(r"\1", heading).strip().lower()
            slug = re.sub(r"[^\w -]", "", words).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
        return found


PAGES = [Page(path) for path in (ROOT / "README.md", *sorted(ROOT.glob("doc/*.md")),
                                 *sorted(EXAMPLES.rglob("*.md")))]


def blocks(*tags):
    return [block for page in PAGES for block in page.blocks if block.tag in tags]
