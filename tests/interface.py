"""The public interface as plain data. `python tests/interface.py` prints it, to be kept as a release's fixture."""

import argparse
import dataclasses
import inspect
import json
import pkgutil
from contextlib import suppress
from importlib import import_module
from unittest.mock import patch

import diffusion_markets
from diffusion_markets._cli import main


def shown(default):
    return default.__name__ if callable(default) else repr(default)


def arguments(function):
    """Each argument as `name` or `name=default`, with `*` before those that go by keyword only."""
    parameters = inspect.signature(function).parameters.values()
    return [
        ("*" if p.kind is p.KEYWORD_ONLY else "") + p.name + ("" if p.default is p.empty else f"={shown(p.default)}")
        for p in parameters
        if p.name != "self"
    ]


def is_ours(thing):
    return (inspect.isclass(thing) or inspect.isfunction(thing)) and thing.__module__.startswith("diffusion_markets")


def members(cls):
    """The public methods, properties and fields of a class, except those that another library supplies."""
    names = {name for base in filter(is_ours, cls.__mro__) for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if name == "__call__" or not name.startswith("_"))


def library():
    """The arguments of every exported name and of its members; None for what cannot be called."""
    public = [found.name for found in pkgutil.iter_modules(diffusion_markets.__path__) if found.name[0] != "_"]
    names = {}
    for module in [diffusion_markets, *(import_module(f"diffusion_markets.{name}") for name in public)]:
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}".removeprefix("diffusion_markets.")
            names[path] = arguments(thing) if is_ours(thing) else None
            for member in members(thing) if is_ours(thing) and inspect.isclass(thing) else []:
                method = getattr(thing, member, None)
                names[f"{path}.{member}"] = arguments(method) if is_ours(getattr(method, "__func__", method)) else None
    return names


def command_line():
    """The destination, count, default and choices of every flag and operand of every command."""
    with patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help, suppress(SystemExit):
        main(["--help"])
    top = print_help.call_args.args[0]
    (commands,) = (action.choices for action in top._actions if action.dest == "command")
    return {
        f"{command} {flag}".strip(): [action.dest, action.nargs, action.default, list(action.choices or [])]
        for command, parser in {"": top, **commands}.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


if __name__ == "__main__":
    entries = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in (library() | command_line()).items()]
    print("{\n" + ",\n".join(entries) + "\n}")
