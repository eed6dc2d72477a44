"""Reading XML piece by piece, since a whole tree can take a hundred times the file's size.

Elements are named without their namespace prefixes. Attributes keep theirs.
"""

from collections.abc import Container, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from memvasicek.files.sheets.budget import Budget

_CHUNK = 2**18  # bytes
_MOST_CHUNKS_IN_AN_ELEMENT = 16


def new_parser() -> expat.XMLParserType:
    """A parser that refuses a DTD, whose entities could expand without end or name other files."""

    def refuse_dtd(*_: object) -> None:
        raise expat.ExpatError("it has a document type declaration")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_dtd
    return parser


def local_name(name: str) -> str:
    """The name without its prefix: 'row' for 'x:row'."""
    return name.rpartition(":")[2]


def elements(data: bytes, budget: Budget, whole: Container[str] = ()) -> Iterator[Element]:
    """The elements in order. Those named in `whole` come with their content, and others without.

    Raises ExpatError if the XML is damaged.
    """
    budget.elements.spend(data.count(b"<") - data.count(b"</"))
    parser = new_parser()
    ready: list[Element] = []
    builder: TreeBuilder | None = None  # while a whole element is open
    depth = depth_of_whole = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, depth_of_whole
        depth += 1
        budget.nesting.check(depth)
        name = local_name(name)
        if builder is None and name in whole:
            builder, depth_of_whole = TreeBuilder(), depth
        if builder is None:
            ready.append(Element(name, attributes))
        else:
            builder.start(name, attributes)

    def text(characters: str) -> None:
        if builder is not None:
            builder.data(characters)

    def end(name: str) -> None:
        nonlocal builder, depth
        if builder is not None:
            element = builder.end(name)
            if depth == depth_of_whole:
                ready.append(element)
                builder = None
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    chunks_waited = 0
    for offset in range(0, len(data), _CHUNK):
        parser.Parse(data[offset : offset + _CHUNK], offset + _CHUNK >= len(data))
        # Expat reads an unfinished tag again with each chunk, and a whole element is kept.
        chunks_waited = 0 if ready else chunks_waited + 1
        if chunks_waited > _MOST_CHUNKS_IN_AN_ELEMENT:
            raise expat.ExpatError("one of its cells or tags takes more than the limit of 4 MB")
        yield from ready
        ready.clear()
