"""The page of the commands, from the parser of the command line."""

import re
from argparse import Action, ArgumentParser

from apices.cli import status
from apices.cli.arguments import parser
from tools.reference.markdown import Page, Row, link

DEFAULT = " (default: "


def page() -> Page:
    page = Page("Commands")
    page.text(
        "`apices COMMAND --help` prints the flags of a command, and `apices --version` the version."
        "\nA flag cannot be abbreviated."
    )
    commands = commands_of(parser())
    page.table(
        {"Command": link(name), "Meaning": _sentence(command.description)}
        for name, command in commands.items()
    )
    for name, command in commands.items():
        arguments = [action for action in actions_of(command) if action.dest != "help"]
        usage = ["apices", name, *(_spelling(action) for action in arguments if action.required)]
        if not all(action.required for action in arguments):
            usage.append("[FLAGS]")
        page.heading(2, name)
        page.summary(_sentence(command.description))
        page.code("text", " ".join(usage))
        page.table(map(_row, arguments))

    page.heading(2, "Exit status")
    page.table({"Status": str(code), "Meaning": words} for code, words in status.MEANINGS.items())
    return page


def actions_of(command: ArgumentParser) -> list[Action]:
    return command._actions  # noqa: SLF001 (argparse has no public way to list them)


def commands_of(top: ArgumentParser) -> dict[str, ArgumentParser]:
    (choices,) = (action.choices for action in actions_of(top) if action.dest == "command")
    assert isinstance(choices, dict)
    return choices


def _row(action: Action) -> Row:
    words = (action.help or "") % {"default": action.default}
    meaning, _, default = words.partition(DEFAULT)
    return {
        "Argument": f"`{_spelling(action)}`",
        "Default": "required" if action.required else default.removesuffix(")"),
        "Meaning": _sentence(meaning),
    }


def _spelling(action: Action) -> str:
    """Returns an argument as a user types it, such as `--designs N`."""
    words = list(action.option_strings)
    if action.metavar:
        words.append(str(action.metavar))
    return " ".join(words)


def _sentence(phrase: str | None) -> str:
    """Turns a help text into a sentence, with the flags that it names set as code."""
    if not phrase:
        return ""
    return re.sub(r"--[\w-]+", r"`\g<0>`", phrase[0].upper() + phrase[1:]) + "."
