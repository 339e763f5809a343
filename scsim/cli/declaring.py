"""How a list of options becomes a command that calls the library function of the same name."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import scsim
from optimizer.model.options import Option
from scsim.cli import options as shared
from scsim.cli.job import Job, OutputOptions, perform, serve
from scsim.cli.values import TYPES, for_library

if TYPE_CHECKING:
    from scsim import Result

#: Runs a command, given the options that the user gave, by their names in the library.
Study = Callable[[Job, dict[str, Any]], "Result"]

_PATH_METAVARS = ("DESIGN", "DIR", "FILE", "HISTORY")


class _PlainHelp:
    """Typer would print <bool> beside --help."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        if option is not None:
            option.metavar = ""
        return option


class _PlainCommand(_PlainHelp, TyperCommand):
    pass


class _PlainGroup(_PlainHelp, TyperGroup):
    pass


class App(typer.Typer):
    """Commands that are declared by their options."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(cls=_PlainGroup, no_args_is_help=True, **settings)

    def declare(
        self,
        name: str,
        help: str,
        options: Sequence[Option],
        *,
        study: Study | None = None,
        default_out: Path | None = None,
        serves: bool = False,
    ) -> None:
        """Add a command.

        Args:
            name: As typed after `scsim`, such as "whatif sweep".
            study: What it does, if that is not just `call_library`.
            default_out: Where results go without --out. By default they are not saved.
            serves: Whether it runs until Ctrl-C, and has no result.
        """
        named = {option.name: option for option in options}

        def command(**typed: Any) -> None:
            given = {key: typed[key] for key in named if typed[key] not in (None, [], ())}
            if serves:
                serve(name, {key: for_library(named[key], value) for key, value in given.items()})
                return
            output = OutputOptions(
                given.pop("out", default_out), given.pop("json", False), given.pop("verbose", False)
            )

            def run(job: Job) -> "Result":
                arguments = {key: for_library(named[key], value) for key, value in given.items()}
                job.arguments, job.inputs = dict(arguments), _paths_named(named, arguments)
                if "workers" in named:
                    wanted = arguments.pop("workers", None), arguments.pop("scheduler", None)
                    arguments["workers"] = job.workers(*wanted)
                return (study or call_library)(job, arguments)

            perform(name, run, output)

        parameters = [_parameter(option) for option in named.values()]
        parameters += [_hidden(each) for each in shared.HARMLESS if each.name not in named]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        self.command(name.split()[-1], cls=_PlainCommand, help=help)(command)


def call_library(job: Job, arguments: dict[str, Any]) -> "Result":
    """Read the network, put it under the assumptions, and pass the other options on."""
    assumptions = take_assumptions(arguments)
    if "network" not in arguments:
        job.check_out()
    if "network" in arguments:
        arguments["network"] = job.network(arguments["network"], assumptions)
    function, *study = job.command.split()
    return getattr(scsim, function)(*study, **arguments)


def _paths_named(options: Mapping[str, Option], arguments: Mapping[str, Any]) -> tuple[Path, ...]:
    """The designs, logs, tables and fronts among the arguments. A network lists its own files."""
    paths = []
    for name, given in arguments.items():
        if options[name].metavar.removesuffix("...") in _PATH_METAVARS:
            values = given if isinstance(given, list | tuple) else [given]
            paths += [Path(value) for value in values if os.path.lexists(value)]
    return tuple(paths)


def take_assumptions(arguments: dict[str, Any]) -> dict[str, Any]:
    """Remove the arguments of `Network.adjust` from a command's, and return them."""
    taken = {o.name: arguments.pop(o.name) for o in shared.ASSUMPTIONS if o.name in arguments}
    if "risk" in taken:
        taken["risk"] = ",".join(taken["risk"])
    return taken


def _parameter(option: Option) -> inspect.Parameter:
    kind, parser = TYPES.get(option.metavar, (str, None))
    shown: dict[str, Any] = {"metavar": option.metavar, "help": option.help, "show_default": False}
    if option.flag == shared.POSITIONAL:
        described = typer.Argument(**shown)
    else:
        described = typer.Option(
            option.spelling, rich_help_panel=option.group, parser=parser, **shown
        )
    holds: Any = list[kind] if option.repeats else kind  # type: ignore[valid-type]
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else None,
        annotation=Annotated[holds if option.required else holds | None, described],
    )


def _hidden(option: Option) -> inspect.Parameter:
    described = typer.Option(option.spelling, hidden=True)
    holds: Any = str if option.metavar else bool
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[holds | None, described],
    )
