"""Write commands.md from the program's own help; with --check, fail if it is out of date."""

import inspect
import sys
from pathlib import Path
from typing import Any

import typer

from egoimpute.cli.main import app

PAGE = Path(__file__).with_name("commands.md")
INTRODUCTION = "# Commands\n\nGenerated from `--help` by `python docs/make_reference.py`.\n"


def _row(parameter: Any) -> str:
    names = ", ".join(parameter.opts + parameter.secondary_opts) if parameter.opts[0][0] == "-" else ""
    usage = f"{names} {parameter.metavar or ''}".strip()
    text = parameter.help
    if parameter.required:
        text += " Required."
    elif parameter.default is not None and parameter.default is not False:
        text += f" Default: `{parameter.default}`."
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in (f"`{usage}`", text)) + " |"


def page() -> str:
    group: Any = typer.main.get_command(app)
    parts = [INTRODUCTION]
    for name, command in group.commands.items():
        example = command.epilog.removeprefix("Example: ")
        rows = "\n".join(map(_row, command.params))
        about = inspect.cleandoc(command.help)
        parts.append(f"## {name}\n\n{about}\n\n    {example}\n\n| Option | Meaning |\n|---|---|\n{rows}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    if "--check" not in sys.argv:
        PAGE.write_text(page(), encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/commands.md is out of date. Run: python docs/make_reference.py")
