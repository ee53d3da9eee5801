"""A hook for MkDocs, so that links which work in the repository also work in the built manual.

README.md becomes the home page, and CHANGELOG.md a page too. Any other file outside docs/ that a
page links to gets a page that shows its text. A link to a missing file is left as it is, for MkDocs
to report.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
ROOT_PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
LISTINGS = "repository/"
# The path of a Markdown link or an <img>, without its anchor. An address with a scheme is no match.
LINK = re.compile(r'(?:(?<=\]\()|(?<=src="))[\w./-]+(?=[#)"])')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path, uri in ROOT_PAGES.items():
        files.append(File.generated(config, uri, abs_src_path=str(ROOT / path)))
    linked = {
        _target(page.src_uri, link)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for path in sorted(filter(None, linked)):
        if (uri := _uri(path)).startswith(LISTINGS):
            hidden = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, uri, content=_listing(path), inclusion=hidden))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    uri = page.file.src_uri

    def moved(link: re.Match[str]) -> str:
        path = _target(uri, link[0])
        return posixpath.relpath(_uri(path), posixpath.dirname(uri) or ".") if path else link[0]

    return markdown if uri.startswith(LISTINGS) else LINK.sub(moved, markdown)


def _target(page: str, link: str) -> str | None:
    """The file that a page links to, from the root of the repository, if there is one."""
    folder = "" if page in ROOT_PAGES.values() else posixpath.dirname(f"docs/{page}")
    path = posixpath.normpath(posixpath.join(folder, link))
    return path if not path.startswith(("..", "/")) and (ROOT / path).is_file() else None


def _uri(path: str) -> str:
    """Where a file of the repository is in the manual."""
    if path in ROOT_PAGES:
        return ROOT_PAGES[path]
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # Web servers tend to hide names that begin with a dot.
    return LISTINGS + re.sub(r"(^|/)\.", r"\1", path) + ".md"


def _listing(path: str) -> str:
    language = {".py": "python", ".toml": "toml", ".cff": "yaml"}.get(Path(path).suffix, "text")
    text = (ROOT / path).read_text(encoding="utf-8").rstrip()
    return f"# `{path}`\n\n````{language}\n{text}\n````\n"
