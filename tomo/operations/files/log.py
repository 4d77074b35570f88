"""Appending to an outcomes file, so that no outcome is ever lost or half written."""

import csv
import io
import os
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import time as now

from tomo.files.decoding import GZIP_MARK, File
from tomo.files.writing import as_text
from tomo.networks.links import is_number, parse_number
from tomo.operations.files.outcomes import ROUTE, OutcomesFile, route_text
from tomo.operations.files.times import iso, per_second


class OutcomeLog:
    """Appends to an outcomes file in its own encoding, delimiter and column order. Creates it if need be.

    A new file records times too and, if `paths` maps names to routes, the route that was probed. `earlier` is what
    the file held when it was opened, and `has_times` whether it has a column for them.
    """

    def __init__(self, file: File, paths: Collection[str], encoding: str | None = None) -> None:
        self._file = Path(file)
        self._routes = paths if isinstance(paths, Mapping) else {}
        # Fail now, not after a probe whose outcome would then be lost.
        with self._locked() as stream:
            is_new = not stream.seek(0, os.SEEK_END)
            stream.seek(0)
            if stream.read(len(GZIP_MARK)) == GZIP_MARK or (is_new and self._file.suffix == ".gz"):
                raise ValueError(f"{file}: cannot append to a gzipped file; unpack it, or choose another name")
            if is_new:
                header = f"path,status,time,{ROUTE}\n" if self._routes else "path,status,time\n"
                _append(stream, header.encode(encoding or "utf-8"))
            self.earlier = found = OutcomesFile(file, paths, encoding)
            if found.foreign:
                advice = "its rows are not named by a column 'path' beside 'status' or counts; log to another file"
                raise ValueError(f"{file}: cannot append to another program's table, since {advice}")
            if found.was_cut:
                stream.truncate(found.size)
                warnings.warn(f"{file}: the cut row is removed", stacklevel=2)
        self._table, self._text = found.table, found.table.text
        self.has_times = bool(found.time_columns)
        newest = replace(self._table, rows=self._table.rows[-100:]).columns(*found.time_columns[:1])
        last = ["", *(cell for _, cells in newest for cell in cells if cell)][-1]
        self._per_second = per_second(parse_number(last)) if is_number(last) else None
        routes = [route_text(route) for route in self._routes.values()] if ROUTE in self._table.header else []
        for name in [*paths, *routes]:
            if name.encode(self._text.encoding, "replace").decode(self._text.encoding) != name:
                raise ValueError(f"{file}: {self._text.encoding} cannot hold the name {name!r}; save it as UTF-8")

    def append(self, name: str, works: bool, time: float | None = None) -> None:
        """Put one outcome on disk before returning, or raise `OSError` and leave the file as it was."""
        time = now() if time is None else time
        cells = {
            "path": as_text(name),
            "status": "up" if works else "down",
            "sent": 1,
            "lost": int(not works),
            "received": int(works),
            ROUTE: route_text(self._routes.get(name, [])),
        }
        cells |= dict.fromkeys(self.earlier.time_columns[:1], self._written(time))
        encoding, newline = self._text.encoding, self._text.newline
        with self._locked() as stream:
            start = stream.seek(max(stream.seek(0, os.SEEK_END) - 8, 0))
            tail = stream.readall().removesuffix("\x1a".encode(encoding))  # an old end-of-file mark
            if start + len(tail) < stream.tell():
                stream.truncate(start + len(tail))
            text = io.StringIO()
            writer = csv.writer(text, delimiter=self._table.delimiter, lineterminator=newline)
            if not tail:  # renamed or emptied, as by logrotate
                text.write("\ufeff" if encoding.startswith(("utf-16", "utf-32")) else "")
                writer.writerow(self._table.header)
            elif not tail.endswith(("\n".encode(encoding), "\r".encode(encoding))):
                text.write(newline)
            writer.writerow([cells.get(column, "") for column in self._table.header])
            _append(stream, text.getvalue().encode(encoding))

    def _written(self, time: float) -> str:
        """Write a time as the file's other rows do: as a date, in seconds, or in whole units that are finer."""
        if self._per_second is None:
            return iso(time, "milliseconds")
        return f"{time:.3f}" if self._per_second == 1 else f"{time * self._per_second:.0f}"

    @contextmanager
    def _locked(self) -> Iterator[io.FileIO]:
        """Open the file, and keep other runs out of it until it is closed."""
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a+b", buffering=0) as stream:
                if sys.platform == "win32":
                    import msvcrt

                    stream.seek(2**30)  # past the data, since these locks keep readers out too
                    msvcrt.locking(stream.fileno(), msvcrt.LK_LOCK, 1)
                else:
                    import fcntl

                    fcntl.flock(stream, fcntl.LOCK_EX)
                yield stream
        except OSError as error:
            raise OSError(error.errno, f"cannot be written: {error.strerror}", str(self._file)) from None


def _append(stream: io.FileIO, data: bytes) -> None:
    size = stream.seek(0, os.SEEK_END)
    try:
        while data:  # a full disk first takes a part, and refuses only the rest
            data = data[stream.write(data) :]
        os.fsync(stream.fileno())
    except BaseException:
        stream.truncate(size)
        raise
