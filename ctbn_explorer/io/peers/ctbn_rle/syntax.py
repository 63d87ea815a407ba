r"""The syntax of CTBN-RLE's files: like XML, but with `<\Tag>`, `\>` and unquoted attributes."""

import re
from dataclasses import dataclass, field

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import spelling
from ctbn_explorer.model import checks

_TOKEN = re.compile(r"<([^<>]*+)>|[^<]++|<")
_TAG = re.compile(r"\s*+([\\/]?)([\w.]++)(.*)", re.DOTALL)
_ATTRIBUTE = re.compile(r'(?<!\w)(\w++)\s*+=\s*+(?:"([^"]*+)"|([^\s\\]*+))')
TEXT = ""  # the tag of a run of bare words


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    words: list[str] = field(default_factory=list)

    def fault(self, message: str) -> InputError:
        return InputError(f"Line {self.line}: {message}")

    def named(self, name: str) -> "Element":
        """The one child with this `name` attribute."""
        found = [child for child in self.children if child.attributes.get("name") == name]
        if len(found) != 1:
            raise self.fault(f'<{self.tag}> must hold one part named "{name}", not {len(found)}.')
        return found[0]

    def expect(self, tag: str) -> "Element":
        if self.tag != tag:
            found = f"<{self.tag:.60}>" if self.tag else checks.show(self.words[0])
            raise self.fault(f"found {found} where only <{tag}> can be read.")
        return self

    def items(self, tag: str) -> list["Element"]:
        """The children of a vector or a map, which are all of one kind."""
        count = len(self.children)
        if "nelem" in self.attributes and (stated := self.whole("nelem")) != count:
            raise self.fault(f"<{self.tag}> announces {stated} elements but holds {count}.")
        return [child.expect(tag) for child in self.children]

    def number(self, key: str = "value") -> float:
        if key not in self.attributes:
            raise self.fault(f"<{self.tag}> has no {key}.")
        return self.as_number(self.attributes[key])

    def whole(self, key: str = "value") -> int:
        return self.as_whole(self.number(key))

    def numbers(self) -> list[float]:
        """The bare numbers between this element's tags."""
        return [run.as_number(word) for run in self.children for word in run.expect(TEXT).words]

    def as_number(self, word: str) -> float:
        value = spelling.numbers(word, f"<{self.tag}> at line {self.line}")
        if isinstance(value, str):
            raise self.fault(f"{checks.show(word)} is not a finite number.")
        return value

    def as_whole(self, value: float) -> int:
        if not value.is_integer() or abs(value) > 2**31:
            raise self.fault(f"expected a whole number, not {value:g}.")
        return int(value)


def parse(text: str) -> list[Element]:
    """The objects of a file, and the runs of bare words between them."""
    stack, line = [Element("file", 1)], 1
    for token in _TOKEN.finditer(text):
        piece = token[0]
        if piece[0] == "<":
            _take_tag(stack, piece, line)
        elif words := piece.split():
            first = line + piece.count("\n", 0, piece.find(words[0]))
            stack[-1].children.append(Element(TEXT, first, words=words))
        line += piece.count("\n")
    if len(stack) > 1:
        raise stack[-1].fault(f"<{stack[-1].tag:.60}> is never closed. Is the file cut short?")
    return stack[0].children


def _take_tag(stack: list[Element], piece: str, line: int) -> None:
    parts = _TAG.fullmatch(piece[1:-1])
    if parts is None:
        raise InputError(f"Line {line}: a tag is broken. Is the file cut short?")
    closing, tag, rest = parts.groups()
    if closing:
        if len(stack) == 1 or stack[-1].tag != tag:
            opened = f"<{stack[-1].tag:.60}> of line {stack[-1].line}" if stack[1:] else "nothing"
            raise InputError(f"Line {line}: <\\{tag:.60}> closes {opened}.")
        stack.pop()
        return
    attributes = {key: (quoted or bare).strip() for key, quoted, bare in _ATTRIBUTE.findall(rest)}
    element = Element(tag, line, attributes)
    stack[-1].children.append(element)
    if not rest.rstrip().endswith(("\\", "/")):
        limits.check(len(stack), limits.NESTING, "The tags are nested at least {} levels deep")
        stack.append(element)
