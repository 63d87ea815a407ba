"""MkDocs hooks: the README is the site's first page, and the files that pages link to join it."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
# The pages that are kept outside docs/, and their names on the site.
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}


def on_files(files: Any, config: Any) -> Any:
    for source, page in TOP_PAGES.items():
        text = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, page, content=text))
    for path in (*ROOT.glob("notebooks/*.ipynb"), ROOT / "ctbn_explorer" / "textbook.py"):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, f"files/{name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace("](../CONTRIBUTING.md", "](CONTRIBUTING.md")
    return re.sub(r"\]\(\.\./", "](files/", markdown)
