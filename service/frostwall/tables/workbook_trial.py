"""Opens a workbook in a process of its own, and prints the size of each sheet.

The library holds a sheet as a full rectangle, and ends its process when memory runs out. So a stray cell
in a far corner, or a damaged file, must meet it here first and not in the daemon.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


def opened(path: Path) -> "CalamineWorkbook":
    from python_calamine import CalamineWorkbook

    # From the open file, since the library would trust the name's ending.
    with path.open("rb") as raw:
        return CalamineWorkbook.from_filelike(raw)


def _measure(path: Path, memory: int) -> None:
    with suppress(ImportError):  # on Windows, only this process ends when the computer's memory runs out
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= memory:
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = opened(path)
    ends = {name: book.get_sheet_by_name(name).end or (0, 0) for name in book.sheet_names}
    print(json.dumps({name: (row + 1, column + 1) for name, (row, column) in ends.items()}))


if __name__ == "__main__":
    try:
        _measure(Path(sys.argv[1]), int(sys.argv[2]))
    except BaseException as error:  # a panic in the library is not an Exception
        sys.exit(str(error) or type(error).__name__)
