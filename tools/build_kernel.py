"""Compiles channel B's kernel as the package is built. Without a compiler its Python twin runs."""

from __future__ import annotations

import hashlib
import os
import shlex
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_SOURCE = "runtime/vialibera/engine/channels/kernel.c"


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        source = Path(self.root, _SOURCE)
        digest = hashlib.sha256(source.read_bytes()).hexdigest()[:12]
        library = source.with_name(f"kernel-{digest}.so")
        # A program that is running from this checkout keeps the file that it has loaded.
        draft = library.with_suffix(f".{os.getpid()}.so")
        compiler = shlex.split(os.environ.get("CC") or "cc")
        try:
            options = ["-std=c99", "-O2", "-shared", "-fPIC", "-o", str(draft)]
            subprocess.run([*compiler, *options, str(source)], check=True)
            draft.replace(library)
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"the kernel was not compiled, so Python runs it: {error}")
            return
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["artifacts"].append(library.name)
