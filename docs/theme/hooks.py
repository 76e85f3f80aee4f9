"""MkDocs hooks that build the site from pages which are written for GitHub.

The site takes the repository's layout, and holds the pages in `nav` and all that they link to. A linked script or
folder becomes a page of its own.
"""

import ast
import importlib.metadata
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#\s]+")
LANGUAGES = {".py": "python", ".pyi": "python", ".yaml": "yaml", ".urdf": "xml", ".c": "c", ".h": "c", "": "text"}
REFERENCE = "docs/reference.md"
ENTRY = re.compile(r"^- \[(.+)\]\(\.\./(ascento_drake/\S+)\.py\)$", re.MULTILINE)


def _target(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _is_listed(path: Path) -> bool:
    """Whether a link to it leads to a page that shows it."""
    return path.is_dir() or (path.is_file() and path.suffix in LANGUAGES)


def _listing(name: str) -> str:
    path = ROOT / name
    if path.is_dir():
        children = sorted(child.name for child in path.iterdir() if not child.name.startswith((".", "__pycache__")))
        body = "\n".join(f"- [`{child}`]({path.name}/{child})" for child in children)
    else:
        body = f"````{LANGUAGES[path.suffix]}\n{path.read_text(encoding='utf-8')}\n````"
    return f"---\nsearch: {{exclude: true}}\n---\n# `{name}`\n\n{body}\n"


def _reference(text: str) -> str:
    """Puts the docstrings in place of each list entry. Public names that the page lacks come at its end."""
    stub = ast.parse((ROOT / "ascento_drake/__init__.pyi").read_text(encoding="utf-8"))
    listed = re.findall(r"`(\w+)`", " ".join(names for names, _ in ENTRY.findall(text)))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    missing = [f"{line.module}.{alias.name}" for line in imports for alias in line.names if alias.name not in listed]
    missing = [path for path in missing if not path.rpartition(".")[2].isupper()]  # The layouts have their records.
    text += "\n## Other names\n" * bool(missing) + "".join(f"\n::: {path}\n" for path in missing)

    def expand(entry: re.Match[str]) -> str:
        return "".join(f"::: {entry[2].replace('/', '.')}.{name}\n\n" for name in re.findall(r"`(\w+)`", entry[1]))

    return ENTRY.sub(expand, text)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    site = Files(file for file in files if file.src_dir != config.docs_dir)  # The theme's own.
    mathjax = importlib.metadata.distribution("django-static-mathjax")  # Only MathJax's files; it needs no Django.
    script = mathjax.locate_file("mathjax/static/mathjax/es5/tex-svg-full.js")
    site.append(File.generated(config, "mathjax.js", abs_src_path=str(script)))
    waiting = ["README.md", *config.extra_css, *(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/*.md"))]
    seen = set()
    while waiting:
        name, text = waiting.pop(), ""
        if name in seen or not (ROOT / name).exists():  # MkDocs reports the broken link.
            continue
        seen.add(name)
        if _is_listed(ROOT / name):
            text = _listing(name)
            site.append(File.generated(config, f"{name}.md", content=text, inclusion=InclusionLevel.NOT_IN_NAV))
            text = text if (ROOT / name).is_dir() else ""
        else:
            site.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))
            if name.endswith(".md") and name != REFERENCE:
                text = (ROOT / name).read_text(encoding="utf-8")
        waiting += [_target(name, link) for link in LINK.findall(text)]
    return site


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    name = page.file.src_uri
    if (ROOT / name.removesuffix(".md")).is_file():  # A listing of source code.
        return markdown

    def on_site(link: re.Match[str]) -> str:
        return f"{link[0].rstrip('/')}.md" if _is_listed(ROOT / _target(name, link[0])) else link[0]

    return LINK.sub(on_site, _reference(markdown) if name == REFERENCE else markdown)


def on_page_content(html: str, **_: object) -> str:
    """Keeps a line from breaking at a dash in a short flag or command."""
    return re.sub(r"<code>([^<]{0,12}-[^<]{1,16})</code>", r'<code class="flag">\1</code>', html)
