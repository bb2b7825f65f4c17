"""Fail if a page of the built site has a broken link or an undescribed picture, or needs the internet.

python website/check_links.py FOLDER
"""

import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """A reader follows `links`, `parts` are loaded with the page, and `anchors` can be linked to."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.links: list[str] = []
        self.parts: list[str] = []
        self.anchors, self.undescribed = {""}, 0
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "img" and (dict(attrs).get("alt") or "").endswith((".png", ".svg")):
            self.undescribed += 1
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                (self.links if tag == "a" else self.parts).append(value)


def faults(folder: Path) -> Iterator[str]:
    folder = folder.resolve()
    pages = {path: Page(path) for path in sorted(folder.rglob("*.html"))}
    if not pages:
        yield f"{folder} has no pages"
    for path, page in pages.items():
        if page.undescribed:
            yield f"{path.relative_to(folder)} has a picture whose alt text is a file name"
        for address in page.links + page.parts:
            parts, where = urlsplit(address), f"{path.relative_to(folder)}: {address}"
            if parts.scheme or parts.netloc:
                if parts.scheme != "data" and address in page.parts:
                    yield f"{where} needs the internet"
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if not (target.is_file() and target.is_relative_to(folder)):
                yield f"{where} is not in the site"
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{where} names no place on that page"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
