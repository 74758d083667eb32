"""Turns functions that take groups of options into Typer commands."""

import inspect
import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import typer
from typer.core import TyperCommand

from tracesim.calls.options import Group, Option
from tracesim.cli import help
from tracesim.cli.options import CONFIG, Given
from tracesim.cli.overview import SUMMARIES
from tracesim.errors import InputError, quote
from tracesim.model.parameters import option_name
from tracesim.model.words import advice
from tracesim.notices import with_flags

Function = TypeVar("Function", bound=Callable[..., None])


class Command(NamedTuple):
    function: Callable[..., None]
    groups: dict[str, Group]  # each argument of the function gets the given options of its group

    @property
    def options(self) -> Group:
        return tuple(option for group in self.groups.values() for option in group)

    def run(self, config: str | None = None, **values: Any) -> None:
        given = {name: value for name, value in values.items() if value not in (None, False, [])}
        if config is None:
            _call(self, given)
            return
        from tracesim.cli.config import configured

        others = {option.name: None for one in COMMANDS.values() for option in one.options}
        with configured(Path(config), given, self.options, others) as merged:
            _call(self, merged, spelt_out=True)


COMMANDS: dict[str, Command] = {}


def command(**groups: Group) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        COMMANDS[function.__name__] = Command(function, groups)
        return function

    return register


def add_commands(app: typer.Typer, names: Iterable[str]) -> None:
    for name in names:
        about = f"{SUMMARIES[name]}\n\n{inspect.getdoc(COMMANDS[name].function) or ''}"
        app.command(name, cls=_OfText, help=about)(_flattened(COMMANDS[name]))


def unknown_flag(flag: str, command: str) -> str:
    """What to say of a flag that the command does not have."""
    name = flag.lstrip("-").replace("-", "_")
    owners = [key for key, one in COMMANDS.items() if name in _flags(one)]
    if owners and command not in owners:
        return f"{command} has no {flag}, which is for {', '.join(owners)}."
    names = [*_flags(COMMANDS[command]), CONFIG.name, "help"]
    return (
        f"Unknown option {quote(flag)}.{advice(flag, names, lambda one: f'--{option_name(one)}')}"
    )


def _flags(command: Command) -> list[str]:
    return [option.name for option in command.options if not option.positional]


class _OfText(TyperCommand):
    """A command whose values stay text, and whose `-h` is shorter than its `--help`."""

    is_brief = False

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self.is_brief = "--help" not in args
        # To check any value but a bool, Typer would load Pydantic, which takes longer than a run.
        for parameter in self.params:
            vars(parameter)["process_value"] = _as_typed
        return super().parse_args(ctx, args)

    def get_help_option(self, ctx: Any) -> Any:
        if option := super().get_help_option(ctx):
            option.default = False
        return option

    def format_help(self, ctx: Any, formatter: Any) -> None:
        name = str(self.name)
        options = (*COMMANDS[name].options, CONFIG)
        self.format_usage(ctx, formatter)
        if self.is_brief and name != "dist":  # whose list of distributions is what people need
            formatter.write_text(SUMMARIES[name])
        else:
            self.format_help_text(ctx, formatter)
        help.write_examples(name, formatter)
        if self.is_brief:
            help.write_common(name, options, formatter)
        else:
            help.write_all(options, formatter)


def _as_typed(ctx: Any, value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _flattened(command: Command) -> Callable[..., None]:
    """A function with a parameter for each option, which is what Typer reads."""

    def callback(**values: Any) -> None:
        command.run(**values)

    parameters = [_parameter(option) for option in (*command.options, CONFIG)]
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return callback


def _call(command: Command, given: Given, *, spelt_out: bool = False) -> None:
    for option in command.options:  # checked here and not by Typer, as a config file may hold it
        if option.required and option.name not in given:
            flag = "" if option.positional else f"--{option_name(option.name)} "
            name = command.function.__name__
            raise InputError(
                f"{flag}{option.value} is needed. {option.help}\n`tracesim {name} -h` has examples."
            )
    groups = {
        key: {option.name: given[option.name] for option in group if option.name in given}
        for key, group in command.groups.items()
    }
    if spelt_out and "report" in given:  # the page's reader does not have the config file
        groups["output"]["command"] = _as_flags(command, given)
    command.function(**groups)


def _as_flags(command: Command, given: Given) -> str:
    words = ["tracesim", command.function.__name__]
    for option in sorted(command.options, key=lambda option: not option.positional):
        flag = [] if option.positional else [f"--{option_name(option.name)}"]
        if value := given.get(option.name):
            for one in value if option.repeats else [value]:
                words += [*flag, one] if option.value else flag
    return shlex.join(words)


def _parameter(option: Option) -> inspect.Parameter:
    default = None if option.value else False
    shared: dict[str, Any] = {"metavar": option.value or None, "help": with_flags(option.help)}
    if option.positional:
        declared = typer.Argument(default, **shared)
    else:
        flags = filter(None, (f"--{option.name.replace('_', '-')}", option.short))
        declared = typer.Option(default, *flags, **shared)
    kind = list[str] if option.repeats else str if option.value else bool
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=declared, annotation=kind
    )
