"""`user`: who may use the API and the panel."""

from __future__ import annotations

import json
import os
import stat
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._moments import format_moment
from vialibera.web.users import USER_ROLES, User, add_user, list_users, revoke_user

app = typer.Typer(
    no_args_is_help=True,
    help="Add, list and revoke users. A running runtime follows each change at once.",
)

_Name = Annotated[
    str, typer.Argument(metavar="NAME", help="The user's name, as the journal shows it.")
]
_Data = Annotated[Path, typer.Option(metavar="DIR", help="The runtime's data folder.")]


@app.command()
def add(
    name: _Name,
    role: Annotated[
        str, typer.Option("--role", metavar="ROLE", help=f"One of {', '.join(USER_ROLES)}.")
    ],
    data: _Data,
    again: Annotated[
        bool, typer.Option("--again", help="If the user exists with this role, add one more token.")
    ] = False,
) -> None:
    """Add a user, and print the token as the last line. It cannot be shown again.

    A name that exists is refused, unless you give --again or send the output to a file with >,
    which has emptied that file. The user then gains one more token, and the earlier ones go on
    working. A role never changes.
    """
    role = role.lower()
    token = add_user(data, name, role, again=again or _output_is_an_empty_file())
    if (count := sum(user.name == name for user in list_users(data))) > 1:
        news = f"{name} was already a user, and now has {count} working tokens"
        print(f"{news}; `user revoke` ends them all. The new one:", file=sys.stderr)
    else:
        print(f"added {name} as {role}; the token is shown only now:", file=sys.stderr)
    print(token)


def _output_is_an_empty_file() -> bool:
    """`> token.txt` destroys the earlier token before this command can refuse."""
    try:
        output = os.fstat(sys.stdout.fileno())
    except (OSError, AttributeError):
        return False
    return stat.S_ISREG(output.st_mode) and output.st_size == 0


@app.command("list")
def list_(
    data: _Data, as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False
) -> None:
    """List the users with their roles."""
    tokens: dict[str, list[User]] = {}
    for token in list_users(data):
        tokens.setdefault(token.name, []).append(token)
    users = [
        {"name": first.name, "role": first.role, "created": format_moment(first.created_ms)}
        for first, *_ in tokens.values()
    ]
    if as_json:
        print(json.dumps(users, indent=1))
        return
    width = max((len(user["name"]) for user in users), default=0)
    for user in users:
        count = len(tokens[user["name"]])
        more = f"  {count} tokens" if count > 1 else ""
        print(f"{user['name']:{width}}  {user['role']:10}  {user['created']}{more}")
    if not users:
        print(f"{data} has no users", file=sys.stderr)


@app.command()
def revoke(name: _Name, data: _Data) -> None:
    """Remove a user. Every token of theirs stops working, and their event streams end."""
    revoke_user(data, name)
    print(f"revoked {name}")
