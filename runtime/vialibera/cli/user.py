"""`user`: who may use the API and the panel."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._moments import format_moment
from vialibera.railway import ROLES
from vialibera.web.users import add_user, list_users, revoke_user

app = typer.Typer(
    no_args_is_help=True,
    help="Add, list and revoke users. A running runtime follows each change at once.",
)

_Name = Annotated[str, typer.Argument(metavar="NAME", help="As the journal shows it.")]
_Data = Annotated[Path, typer.Option(metavar="DIR", help="The runtime's data folder.")]


@app.command()
def add(
    name: _Name, role: Annotated[str, typer.Option(help=", ".join(ROLES))], data: _Data
) -> None:
    """Add a user, and print the token as the last line. It cannot be shown again."""
    token = add_user(data, name, role.lower())
    print(f"added {name} as {role.lower()}; the token is shown only now:", file=sys.stderr)
    print(token)


@app.command("list")
def list_(
    data: _Data, as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False
) -> None:
    """List the users with their roles."""
    users = [
        {"name": user.name, "role": user.role, "created": format_moment(user.created_ms)}
        for user in list_users(data)
    ]
    if as_json:
        print(json.dumps(users, indent=1))
        return
    width = max((len(user["name"]) for user in users), default=0)
    for user in users:
        print(f"{user['name']:{width}}  {user['role']:6}  {user['created']}")
    if not users:
        print(f"{data} has no users", file=sys.stderr)


@app.command()
def revoke(name: _Name, data: _Data) -> None:
    """Remove a user. The token stops working, and its event streams end."""
    revoke_user(data, name)
    print(f"revoked {name}")
