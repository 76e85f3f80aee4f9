"""A Griffe extension that shows the reference what the source says in comments."""

from typing import Any

import griffe

INTERNAL = "# Internal from here on."


class Comments(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        """The comment behind a field is its docstring."""
        comment = attr.lines[-1].partition("  # ")[2] if attr.lines else ""
        if comment and not attr.docstring:
            attr.docstring = griffe.Docstring(comment, parent=attr)

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        """Hides what is below a mark. With two marks, the methods between them stay."""
        marks = [number for number, line in enumerate(cls.lines, cls.lineno or 0) if line.strip() == INTERNAL]
        if marks:
            cls.decorators = []  # A dataclass with hidden fields is not made by hand, so show no constructor.
        for name, member in list(cls.members.items()):
            is_field = member.is_attribute and "property" not in member.labels
            marked = marks and member.lineno > marks[0 if is_field else -1]
            text = member.docstring.value if member.docstring else ""
            undeclared = is_field and member.labels == {"instance-attribute"} and not (member.annotation or text)
            if marked or undeclared or text.startswith("Internal"):
                del cls.members[name]
