"""The base of every validated document, whose errors name the field and the cause."""

from functools import cache
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from core.common.errors import InputError, quoted, unknown
from core.text.numerals import read_number


def _refusal(cause: str, key: str = "") -> PydanticCustomError:
    return PydanticCustomError("input", "{cause}", {"cause": cause, "key": key})


def _number(given: object) -> float:
    try:
        return read_number(given, "")
    except InputError as error:
        raise _refusal(error.cause) from None


Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]


@cache
def _keys(record: type[BaseModel]) -> tuple[str, ...]:
    return tuple(field.alias or name for name, field in record.model_fields.items())


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = _keys(cls)
        for key in data:
            if key not in known:
                raise _refusal(unknown("key", key, known), quoted(key)[1:-1])
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def read(cls, data: object) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _explained(error.errors(include_url=False)[0]) from None


def _explained(error: ErrorDetails) -> InputError:
    context = error.get("ctx", {})
    path = [*error["loc"], *filter(None, [context.get("key")])]
    field = "".join(
        f"[{part}]" if isinstance(part, int) else f".{quoted(part)[1:-1]}" for part in path
    ).lstrip(".")
    causes = {
        "input": str(context.get("cause")),
        "missing": "is required",
        "too_long": f"has {context.get('actual_length')} entries; the limit is {context.get('max_length')}",
        **dict.fromkeys(("model_type", "dict_type"), "must be an object, in { }"),
        **dict.fromkeys(("list_type", "tuple_type"), "must be a list, in [ ]"),
        "int_from_float": "must be a whole number",
    }
    cause = causes.get(error["type"]) or error["msg"].replace("Input should", "must").replace(
        "String should", "must"
    )
    return InputError(field, cause if field or error["type"] == "input" else f"the document {cause}")
