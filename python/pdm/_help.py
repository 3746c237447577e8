# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes `help` and the prompt read well."""

import inspect
from collections.abc import Iterable
from typing import Any


def _functions(item: object) -> list[Any]:
    """The function itself, or the public methods and the constructor of a class."""
    members = [item]
    if inspect.isclass(item):
        members = [
            getattr(member, "__func__", member)
            for kind in item.__mro__
            for name, member in vars(kind).items()
            if name in ("__init__", "__new__") or not name.startswith("_")
        ]
    return [
        member
        for member in members
        if inspect.isfunction(member)
        and member.__annotations__
        and "__signature__" not in vars(member)
        and (member.__name__ == "__new__" or member.__module__.startswith(__package__))
    ]


def hide_annotations(items: Iterable[object]) -> None:
    """Show signatures as they are typed. `help` would spell out each ArrayLike, in 400 characters.

    The annotations stay where type checkers and `typing.get_type_hints` look for them.
    """
    empty = inspect.Parameter.empty
    for item in items:
        for function in _functions(item):
            parameters = inspect.signature(function).parameters.values()
            plain = [parameter.replace(annotation=empty) for parameter in parameters]
            function.__signature__ = inspect.Signature(plain)
            if function.__name__ == "__init__" and not function.__doc__:
                # It would inherit the signature of the C++ constructor as its text.
                function.__doc__ = "See the description of the class."


def show_fields(kinds: Iterable[Any]) -> None:
    """Give plain C++ structs a repr that lists their fields."""

    def fields_of(self: object) -> str:
        kind = type(self)
        names = [name for name, member in vars(kind).items() if isinstance(member, property)]
        return f"{kind.__name__}({', '.join(f'{name}={getattr(self, name)}' for name in names)})"

    for kind in kinds:
        kind.__repr__ = fields_of
