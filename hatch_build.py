"""Compiles the catalogues whenever a wheel is built or the checkout is installed."""

import runpy
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDER = "service/frostwall/locale"


class CompileCatalogues(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        folder = Path(self.root, FOLDER)
        compile_catalogue = runpy.run_path(str(folder / "compiler.py"))["compile_catalogue"]
        for source in sorted(folder.glob("*.po")):
            compiled, problems = compile_catalogue(source)
            # A translator's checkout must install while the catalogue is unfinished.
            if problems and version != "editable":
                raise ValueError("\n".join(problems))
            source.with_suffix(".mo").write_bytes(compiled)
            build_data["artifacts"].append(f"/{FOLDER}/{source.stem}.mo")
