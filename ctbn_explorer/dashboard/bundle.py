"""Joins the front end's scripts into the single module that Panel accepts, with no build step.

Each script is wrapped in a function, so that it keeps its own scope. Only these forms of import
and export are understood, and imports may not form a cycle:

    import { a, b } from "./other.js";
    export function name() {}
    export const name = ...;

`frontend/core/app.js` has a map of the scripts.
"""

import posixpath
import re
from pathlib import Path

FRONTEND = Path(__file__).parent / "frontend"

_IMPORT = re.compile(r'^import (?P<names>\{[^}]*\}) from "(?P<path>[\w./]+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const) (\w+))", re.MULTILINE)

# These match only comments that have their lines to themselves.
_LINE_COMMENT = re.compile(r"^ *//.*\n", re.MULTILINE)
_JSDOC_COMMENT = re.compile(r"^ */\*\*(?:[^*]|\*(?!/))*\*/\n", re.MULTILINE)


def script(entry: str) -> str:
    """Return one JavaScript module that holds `entry` and everything that it imports.

    Args:
        entry: A script's path inside `FRONTEND`, without ".js". It must export `render`.

    Returns:
        The module's source, which exports `render` alone. Comments are left out, because every
        visitor downloads and parses this text before the page appears.
    """
    wrapped: dict[str, str] = {}
    _add_module(entry, wrapped)
    return "".join(wrapped.values()) + f"export const render = {_variable(entry)}.render;\n"


def styles() -> str:
    """Return all the style sheets as one text, joined in the order of their names."""
    paths = sorted(FRONTEND.glob("styles/*.css"))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _add_module(module: str, wrapped: dict[str, str]) -> None:
    """Add a script's wrapped source to `wrapped`, after those of the scripts that it imports."""
    if module in wrapped:
        return
    source = (FRONTEND / f"{module}.js").read_text(encoding="utf-8")
    source = _JSDOC_COMMENT.sub("", source)
    source = _LINE_COMMENT.sub("", source)

    def link(statement: re.Match[str]) -> str:
        folder = posixpath.dirname(module)
        imported = posixpath.normpath(posixpath.join(folder, statement["path"]))
        _add_module(imported, wrapped)
        return f"const {statement['names']} = {_variable(imported)};"

    exported_names = ", ".join(_EXPORT.findall(source))
    body = _EXPORT.sub("", _IMPORT.sub(link, source))
    function = f"() => {{\n{body}\nreturn {{ {exported_names} }};\n}}"
    wrapped[module] = f"const {_variable(module)} = ({function})();\n"


def _variable(module: str) -> str:
    """Return the name of the variable that holds a script's exports, such as `$core$app`."""
    return "$" + module.replace("/", "$")
