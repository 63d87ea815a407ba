"""Joins the browser's modules into the single one that Panel takes, with no build step.

Each module keeps its own scope. Only two forms are understood: `import { a, b } from "./x.js";`
and `export` in front of a function or a const.
"""

import re
from pathlib import Path

WEB = Path(__file__).parent / "web"

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const) (\w+))", re.MULTILINE)


def script(entry: str) -> str:
    modules: dict[str, str] = {}

    def include(name: str) -> None:
        if name in modules:
            return
        source = (WEB / f"{name}.js").read_text(encoding="utf-8")
        for _, needed in _IMPORT.findall(source):
            include(needed)
        body = _EXPORT.sub("", _IMPORT.sub(r"const \1 = $\2;", source))
        exported = ", ".join(_EXPORT.findall(source))
        modules[name] = f"const ${name} = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n"

    include(entry)
    return "".join(modules.values()) + f"export const render = ${entry}.render;\n"


def styles() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in sorted(WEB.glob("*.css")))
