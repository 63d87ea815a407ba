r"""Parses the text of a CTBN-RLE file into a tree of elements.

The syntax is like XML's, but tags close with a backslash, and attributes need no quotes:

    <vector nelem=1 name="impl">
        <double name="logz" value="0" \>
    <\vector>

A tag is the name of a C++ type, and its attribute `name` is the member that it stands for.
"""

import re
from dataclasses import dataclass, field

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import spelling
from ctbn_explorer.model import checks

TEXT = ""  # the tag that we give to a run of bare words

_TOKEN = re.compile(r"<([^<>]*+)>|[^<]++|<")  # a tag, the text between tags, or a stray bracket
_TAG = re.compile(r"\s*+([\\/]?)([\w.]++)(.*)", re.DOTALL)  # any closing slash, name, the rest
_ATTRIBUTE = re.compile(r'(?<!\w)(\w++)\s*+=\s*+(?:"([^"]*+)"|([^\s\\]*+))')  # key, quoted, bare
_LARGEST_INTEGER = 2**31  # the format's whole numbers are C++ ints


@dataclass(slots=True)
class Element:
    """A tag with all that it encloses, or a run of bare words.

    Its methods fetch what a reader expects to find, and otherwise raise an error naming the line.
    """

    tag: str
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    words: list[str] = field(default_factory=list)  # only if the tag is TEXT

    def error(self, message: str) -> InputError:
        """Make an error that names this element's line."""
        return InputError(f"Line {self.line}: {message}")

    def named(self, name: str) -> "Element":
        """Return the one child with this `name` attribute."""
        found = [child for child in self.children if child.attributes.get("name") == name]
        if len(found) != 1:
            raise self.error(f'<{self.tag}> must hold one part named "{name}", not {len(found)}.')
        return found[0]

    def expect(self, tag: str) -> "Element":
        """Return this element, having checked its tag."""
        if self.tag != tag:
            found = checks.show(self.words[0]) if self.tag == TEXT else f"<{self.tag:.60}>"
            raise self.error(f"found {found} where only <{tag}> can be read.")
        return self

    def items(self, tag: str) -> list["Element"]:
        """Return the children of a vector or a map, which must all have this tag."""
        count = len(self.children)
        announced = self.whole("nelem") if "nelem" in self.attributes else count
        if announced != count:
            raise self.error(f"<{self.tag}> announces {announced} elements but holds {count}.")
        return [child.expect(tag) for child in self.children]

    def number(self, key: str = "value") -> float:
        """Read an attribute as a finite number."""
        if key not in self.attributes:
            raise self.error(f"<{self.tag}> has no {key}.")
        return self.as_number(self.attributes[key])

    def whole(self, key: str = "value") -> int:
        """Read an attribute as a whole number."""
        return self.as_whole(self.number(key))

    def numbers(self) -> list[float]:
        """Read the bare numbers between this element's tags."""
        return [run.as_number(word) for run in self.children for word in run.expect(TEXT).words]

    def as_number(self, word: str) -> float:
        """Read one of this element's words as a finite number."""
        value = spelling.number(word, f"<{self.tag}> at line {self.line}")
        if value is None:
            raise self.error(f"{checks.show(word)} is not a finite number.")
        return value

    def as_whole(self, value: float) -> int:
        """Check that one of this element's numbers is whole."""
        if not value.is_integer() or abs(value) > _LARGEST_INTEGER:
            raise self.error(f"expected a whole number, not {value:g}.")
        return int(value)


def parse(text: str) -> list[Element]:
    """Return the outermost elements of a file, with the runs of bare words between them."""
    root = Element("file", line=1)
    open_elements = [root]
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("<"):
            _read_tag(open_elements, token, line)
        elif words := token.split():
            blank_lines = token.count("\n", 0, token.find(words[0]))
            open_elements[-1].children.append(Element(TEXT, line + blank_lines, words=words))
        line += token.count("\n")
    innermost = open_elements[-1]
    if innermost is not root:
        raise innermost.error(f"<{innermost.tag:.60}> is never closed. Is the file cut short?")
    return root.children


def _read_tag(open_elements: list[Element], token: str, line: int) -> None:
    """Open or close an element. `open_elements` runs from the root to the innermost."""
    parts = _TAG.fullmatch(token[1:-1])
    if parts is None:
        raise InputError(f"Line {line}: a tag is broken. Is the file cut short?")
    slash, tag, rest = parts.groups()
    if slash:
        _close(open_elements, tag, line)
        return
    attributes = {key: (quoted or bare).strip() for key, quoted, bare in _ATTRIBUTE.findall(rest)}
    element = Element(tag, line, attributes)
    open_elements[-1].children.append(element)
    closes_itself = rest.rstrip().endswith(("\\", "/"))
    if not closes_itself:
        depth = len(open_elements)
        limits.check(depth, limits.NESTING, "The tags are nested at least {} levels deep")
        open_elements.append(element)


def _close(open_elements: list[Element], tag: str, line: int) -> None:
    fault = f"Line {line}: <\\{tag:.60}> closes"
    if len(open_elements) == 1:
        raise InputError(f"{fault} nothing.")
    innermost = open_elements.pop()
    if innermost.tag != tag:
        raise InputError(f"{fault} <{innermost.tag:.60}> of line {innermost.line}.")
