"""Joins the browser's modules into the single one that Panel takes, with no build step.

Each module keeps its own scope. Only two forms are understood: `import { a, b } from "./x.js";`
and `export` in front of a function or a const.
"""

import posixpath
import re
from pathlib import Path

FRONTEND = Path(__file__).parent / "frontend"

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([\w./]+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const) (\w+))", re.MULTILINE)


def script(entry: str) -> str:
    modules: dict[str, str] = {}

    def include(name: str) -> None:
        if name in modules:
            return
        source = (FRONTEND / f"{name}.js").read_text(encoding="utf-8")

        def link(statement: re.Match[str]) -> str:
            needed = posixpath.normpath(posixpath.join(posixpath.dirname(name), statement[2]))
            include(needed)
            return f"const {statement[1]} = {_variable(needed)};"

        body = _EXPORT.sub("", _IMPORT.sub(link, source))
        exported = ", ".join(_EXPORT.findall(source))
        modules[name] = (
            f"const {_variable(name)} = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n"
        )

    include(entry)
    return "".join(modules.values()) + f"export const render = {_variable(entry)}.render;\n"


def _variable(module: str) -> str:
    return "$" + module.replace("/", "$")


def styles() -> str:
    return "\n".join(
        path.read_text(encoding="utf-8") for path in sorted(FRONTEND.glob("styles/*.css"))
    )
