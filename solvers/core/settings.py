"""Validated keys of a study: a problem's parameters and a method's options."""

import json
from collections.abc import Mapping
from typing import Any, ClassVar, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from hubsweep.solvers.core.errors import InputError, suggest


class Settings(BaseModel):
    """Frozen keys whose values are scalars, since a list in a study is an axis.

    Give each field a `description`: `hubsweep list` shows it.

    `first_keys` names the fields of the class's first release. Any other field counts in the identity of a
    run only where it differs from its default, so adding one changes no id and no seed. Such a default must
    mean what the code did before, and never change. Without `first_keys` every field always counts.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    first_keys: ClassVar[tuple[str, ...] | None] = None

    def identity(self) -> dict[str, Any]:
        """The keys and values that identify a run, and that are stored with it."""
        fields, first = type(self).model_fields, self.first_keys
        return {
            key: value
            for key, value in self.model_dump(mode="json").items()
            if first is None
            or key in first
            or getattr(self, key) != fields[key].get_default(call_default_factory=True)
        }

    @classmethod
    def parse(cls, values: Mapping[str, object], owner: str) -> Self:
        """Validate `values`, or raise an `InputError` that names the key and `owner`."""
        try:
            return cls.model_validate({key: cls._as_text(key, value) for key, value in values.items()})
        except ValidationError as error:
            raise InputError(cls._explain(error, values, owner)) from None

    @classmethod
    def _as_text(cls, key: str, value: object) -> object:
        """A whole number where text is meant, as in `cuts=11` on a command line, is that text."""
        if type(value) is not int or key not in cls.model_fields:
            return value
        kind = cls.model_fields[key].annotation
        return str(value) if kind is str or str(value) in get_args(kind) else value

    @classmethod
    def _explain(cls, error: ValidationError, values: Mapping[str, object], owner: str) -> str:
        # A mistyped key also shows as a missing one, and the typo is the cause.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        first = faults[0]
        if not first["loc"]:
            return f"{owner}: {first['msg'].removeprefix('Value error, ')}"
        key = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            return f'unknown key "{key}" for {owner}. {suggest(key, cls.model_fields)}'
        if first["type"] == "missing":
            about = cls.model_fields[key].description
            return f'{owner} needs the key "{key}"' + (f" ({about.rstrip('.')})." if about else ".")
        reasons = dict.fromkeys(
            fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
            for fault in faults
            if fault["loc"][:1] == (key,)
        )
        shown = json.dumps(values.get(key), default=str, ensure_ascii=False)
        return f"{key} = {shown} is not valid for {owner}: {', or '.join(reasons)}."


class NoOptions(Settings):
    """The options of a method that has none."""

    first_keys = ()


class SolverOptions(Settings):
    """What the options of every `milp` and `lp` start from."""

    first_keys: ClassVar[tuple[str, ...]] = ("solver",)

    solver: str = Field("highs", description="highs, or any solver that Pyomo knows")
