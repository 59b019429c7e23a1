"""Lists the public interface. Run as a script, it adds what is new to api.txt, and never removes a line."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

from ppmdp_ete.cli import COMMANDS, main
from ppmdp_ete.plugins.manager import KINDS, registry

PACKAGES = [
    "ppmdp_ete",
    *(f"ppmdp_ete.{name}" for name in ["figures", "paper", "reading", "simulation", "testing", "trees"]),
]
RECORD = Path(__file__).with_suffix(".txt")
# Users get these from the package and never build them.
HANDED_OUT = {
    "AncestryEdge",
    "AncestryGraph",
    "AnnotatedNode",
    "Clone",
    "Comparison",
    "EdgeSupport",
    "Event",
    "EventStyle",
}
HANDED_OUT |= {
    "Figure",
    "InputFile",
    "LeftOut",
    "Mixture",
    "Placement",
    "Result",
    "Row",
    "Simulation",
    "Solution",
    "Table",
}


def arguments(name, function):
    """An argument that may be given by position is listed with that position."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            place = "" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else f"{position}:"
            yield f"{name}({place}{parameter.name}{'' if parameter.default is parameter.empty else '=...'})"


def members(name, cls):
    if cls.__name__ not in HANDED_OUT and not issubclass(cls, Warning) and cls.__init__ is not Exception.__init__:
        yield from arguments(name, cls)
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(cls) if not field.name.startswith("_"))
    for base in cls.__mro__:
        for member, value in vars(base).items():
            if base.__module__.startswith("ppmdp_ete") and not member.startswith("_"):
                yield f"{name}.{member}"
                if inspect.isfunction(value) or isinstance(value, classmethod):
                    yield from arguments(f"{name}.{member}", getattr(cls, member))


def interface():
    lines = set()
    for package in map(import_module, PACKAGES):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            lines.add(name)
            if inspect.isclass(value):
                lines.update(members(name, value))
            elif inspect.isfunction(value):
                lines.update(arguments(name, value))
    for command in COMMANDS:
        for parameter in main.get_command(None, command).params:
            lines.update(f"ppmdp {command} {flag}" for flag in [*parameter.opts, *parameter.secondary_opts])
    for kind in KINDS:
        built_in = [
            name
            for name, one in registry().provided(kind).items()
            if one.plugin.startswith(("ppmdp_formats.", "ppmdp_models."))
        ]
        lines.update(f"{kind.hook} {name}" for name in built_in)
    return lines


def released():
    return set(RECORD.read_text().splitlines()) if RECORD.exists() else set()


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(released() | interface())))
