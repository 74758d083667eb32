"""Shows a call's options to `help`, `inspect.signature` and completion, and checks their names."""

import inspect
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from tracesim.calls.options import MODEL, Group, Option
from tracesim.errors import InputError
from tracesim.model import Farm
from tracesim.model.words import unknown_keyword
from tracesim.notices import with_keywords

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The command line's options for which Python has a call instead.
_CALLS = {
    "plot": "plot(result, path)",
    "report": "write_report(result, path)",
    "table": "write_table(result, path)",
    "json": "result.to_dict()",
}


def takes(options: Group) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """For a function with `**options`. Any of them may be None, which stands for its default."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = _signature(function, options)
        # `scenario` has more to say about an option that belongs to another kind of model.
        others = {option.name for option in MODEL} if "servers" in signature.parameters else ()
        room = sum(one.kind is not one.KEYWORD_ONLY for one in signature.parameters.values())

        @wraps(function)
        def call(*places: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if len(places) > room:
                raise _too_many(function.__name__, list(signature.parameters)[:room], places)
            for name in keywords:
                if name in _CALLS:
                    raise InputError(f"{name} is for the command line. Use {_CALLS[name]}.")
                if name not in signature.parameters and name not in others:
                    raise unknown_keyword(name, signature.parameters, function.__name__)
            return function(*places, **keywords)

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = f"{inspect.getdoc(function)}\n{_listed(options)}"
        return call

    return decorate


def _too_many(call: str, names: list[str], places: tuple[object, ...]) -> InputError:
    said = f"{call} takes {', '.join(names) + ' and then ' if names else ''}only keywords."
    has_farm = any(isinstance(one, Farm) for one in places) and "farm" not in names
    if has_farm or call == "random":
        return InputError(said, "To run a Farm on its jobs, use simulate(farm, workload).")
    return InputError(said, f"See help(tracesim.{call}) for the options.")


def _signature(function: Callable[..., Any], options: Group) -> inspect.Signature:
    written = inspect.signature(function)
    parameters = {
        name: one.replace(annotation=one.empty)
        for name, one in written.parameters.items()
        if one.kind is not one.VAR_KEYWORD
    }
    for option in options:
        keyword = inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None)
        parameters.setdefault(option.name, keyword)
    return written.replace(parameters=list(parameters.values()))


def _listed(options: Group) -> str:
    sections: dict[str, list[str]] = {}
    for option in options:
        sections.setdefault(option.heading, []).append(_entry(option))
    return "".join(f"\n{heading}:\n{''.join(lines)}" for heading, lines in sections.items())


def _entry(option: Option) -> str:
    help = with_keywords(option.help).replace("Repeat it for", "A list for")
    text = f"{option.name}: {help}"
    return textwrap.fill(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"
