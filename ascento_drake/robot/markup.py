"""Reads a model file's XML, for what Drake's parser does not hand back."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ascento_drake.errors import InputError
from ascento_drake.files.text import decode, read_bytes

MAX_BYTES = 8 * 1024 * 1024


def read_xml(path: Path) -> Element:
    """The root element. Prefixes such as `drake:` stay part of the tags, declared or not."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{path}: declares XML entities. Write their values out in full.")

    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entities
    try:
        parser.Parse(decode(read_bytes(path, MAX_BYTES), path).lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: is not valid XML ({error}). Export or mend the model.") from None
    return builder.close()


def ball_constraints(root: Element, path: Path) -> list[tuple[str, list[float], str, list[float]]]:
    """Each `drake:ball_constraint` as link, point in that link, other link, point in that one."""

    def entry(constraint: Element, name: str) -> str:
        child = constraint.find(f"drake:ball_constraint_{name}")
        if child is None:
            raise InputError(f"{path}: a drake:ball_constraint has no drake:ball_constraint_{name}. Add it.")
        return (child.get("name") or child.get("value") or child.text or "").strip()

    return [
        (
            entry(constraint, "body_A"),
            [float(x) for x in entry(constraint, "p_AP").split()],
            entry(constraint, "body_B"),
            [float(x) for x in entry(constraint, "p_BQ").split()],
        )
        for constraint in root.iter("drake:ball_constraint")
    ]
