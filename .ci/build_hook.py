"""Hatch's build hook: in a wheel, `optimizer` and `validation` move inside `scsim`.

A script's own folder comes first on Python's path, so a user's `optimizer.py` or `validation.py`
would otherwise be imported in place of ours. An editable install uses the folders as they are.
"""

import re
import shutil
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PLACES = {
    "scsim": "scsim",
    "optimizer": "scsim/_optimizer",
    "validation": "scsim/_validation",
    "data": "scsim/data",
}
_MODULE = r"((?:optimizer|validation)(?:\.\w+)*)"
_FROM_IMPORT = re.compile(rf"^(\s*from ){_MODULE}(?= import )", re.MULTILINE)
_PLAIN_IMPORT = re.compile(rf"^\s*import {_MODULE}( as \w+)?$", re.MULTILINE)
_QUOTED = re.compile(rf'"{_MODULE}"')


class NestPackages(BuildHookInterface):
    def initialize(self, version, build_data):
        self.stage = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        root, stage = Path(self.root), Path(self.stage.name)
        for folder, place in PLACES.items():
            shutil.copytree(root / folder, stage / place, ignore=shutil.ignore_patterns("*.pyc"))
        for path in stage.rglob("*.py"):
            path.write_text(nested(path.read_text(encoding="utf-8"), root), encoding="utf-8")
        build_data["force_include"][str(stage / "scsim")] = "scsim"

    def finalize(self, version, build_data, artifact_path):
        self.stage.cleanup()


def nested(source, root):
    """`source` with the nested packages' new names, in imports and in quoted names of modules."""
    if plain := _PLAIN_IMPORT.search(source):
        raise ValueError(f"{plain[0].strip()!r} cannot be nested; write `from ... import ...`")

    def quoted(match):
        is_module = (root / f"{match[1].replace('.', '/')}.py").is_file()
        return f'"scsim._{match[1]}"' if is_module else match[0]

    return _QUOTED.sub(quoted, _FROM_IMPORT.sub(r"\1scsim._\2", source))
