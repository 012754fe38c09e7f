"""Prints dashboard/server/protocol.py as TypeScript declarations, for types/protocol.d.ts.

It reads the annotations themselves. A JSON schema could not say that a scenario arrives with its
defaults filled in, while a request may leave its own out.
"""

import json
from collections.abc import Iterator, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NotRequired, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

from dashboard.server import protocol

REQUESTS = (protocol.FrameRequest, protocol.ExportRequest, protocol.DialogRequest)
ANSWERS = (
    protocol.Frame,
    protocol.DialogContent,
    protocol.FinishedExport,
    protocol.UnfinishedExport,
    protocol.Failure,
)

_HEADER = "// Generated from dashboard/server/protocol.py by `make protocol`. Do not edit."
_PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", NoneType: "null", Any: "unknown"}


class Declarations:
    """The named types of one direction, gathered as they are met."""

    def __init__(self, answering: bool) -> None:
        self.answering = answering
        self.named: dict[type, str] = {}
        self.imported: set[str] = set()

    def written(self, kind: Any) -> str:
        origin, parts = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self._annotated(*parts)
        if origin is NotRequired:
            return self.written(parts[0])
        if origin is Literal:
            return " | ".join(map(json.dumps, parts))
        if origin in (Union, UnionType):
            return " | ".join(map(self.written, parts))
        if origin is dict:
            return f"Record<string, {self.written(parts[1])}>"
        if origin in (list, Sequence) or (origin is tuple and parts[-1] is ...):
            item = self.written(parts[0])
            return f"({item})[]" if "|" in item else f"{item}[]"
        if origin is tuple:
            return f"[{', '.join(map(self.written, parts))}]"
        if is_typeddict(kind) or (isinstance(kind, type) and issubclass(kind, BaseModel)):
            return self._declared(kind)
        if kind not in _PLAIN:
            raise TypeError(f"{kind} has no JSON form; annotate it with SentAs")
        return _PLAIN[kind]

    def _annotated(self, kind: Any, *marks: object) -> str:
        for mark in marks:
            if isinstance(mark, protocol.SentAs):
                return self.written(mark.kind)
            if isinstance(mark, protocol.DeclaredAs):
                self.imported.add(mark.name)
                return mark.name
        return self.written(kind)

    def _declared(self, kind: type) -> str:
        if kind not in self.named:
            comment = f"/** {kind.__doc__} */\n" if kind.__doc__ else ""
            fields = "".join(
                f"  {name}{'?' * optional}: {text};\n" for name, optional, text in self._fields(kind)
            )
            self.named[kind] = f"{comment}export type {kind.__name__} = {{\n{fields}}};"
        return kind.__name__

    def _fields(self, kind: Any) -> Iterator[tuple[str, bool, str]]:
        """The name of each, whether it may be missing, and its type."""
        if is_typeddict(kind):
            for name, hint in get_type_hints(kind, include_extras=True).items():
                yield name, name in kind.__optional_keys__, self.written(hint)
            return
        for name, field in kind.model_fields.items():
            text, name = self.written(field.annotation), field.alias or name
            if self.answering:  # As in `Scenario.data`, which leaves out every None and nothing else.
                yield name, text.endswith(" | null"), text.removesuffix(" | null")
            else:
                yield name, not field.is_required(), text


def declarations() -> str:
    asked, answered = Declarations(answering=False), Declarations(answering=True)
    for side, roots in ((asked, REQUESTS), (answered, ANSWERS)):
        for root in roots:
            side.written(root)
    imports = f'import type {{ {", ".join(sorted(asked.imported | answered.imported))} }} from "./figure";'
    return "\n\n".join([f"{_HEADER}\n{imports}", *asked.named.values(), *answered.named.values()])


if __name__ == "__main__":
    print(declarations())
