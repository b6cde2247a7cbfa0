"""The file of finished runs, from which an interrupted campaign or stress test resumes.

One JSON object a line: first the identity of the work, then an outcome for each run.
"""

from __future__ import annotations

import fcntl
import json
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from drivermpc_ros.errors import InputError, RunError

JOURNAL = "runs.jsonl"
_FORMAT = 1

Entry = TypeVar("Entry", bound=BaseModel)


class Journal(Generic[Entry]):
    """Appends each outcome as it arrives, and keeps a second command out of the folder meanwhile."""

    def __init__(self, path: Path, identity: dict[str, Any], entry: type[Entry], work: str) -> None:
        """`work` is what messages call the whole, such as "campaign"."""
        self.path, self._entry, self._work = path, entry, work
        self.earlier: list[Entry] = []
        """What the file held when it was opened."""
        try:
            self._file = self.path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from error
        try:
            self._resume({"format": _FORMAT, **identity})
        except BaseException:
            self.close()
            raise

    def _resume(self, header: dict[str, Any]) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: another {self._work} is writing to it") from None
        self._file.seek(0)
        content = self._file.read()
        if not content:
            self._append(json.dumps(header))
            return
        *lines, cut_short = content.split(b"\n")
        self._check_header(lines[0] if lines else b"", header)
        for number, line in enumerate(lines[1:], 2):
            try:
                self.earlier.append(self._entry.model_validate_json(line))
            except ValidationError:
                raise InputError(
                    f"{self.path}, line {number}: not the outcome of a run; delete the line to run it again"
                ) from None
        self._file.truncate(len(content) - len(cut_short))

    def _check_header(self, line: bytes, header: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            differing = [key for key, value in header.items() if found[key] != value]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.path}: not the journal of a {self._work}; choose another --out"
            ) from None
        if differing:
            raise InputError(
                f"{self.path}: holds a {self._work} that differs in {' and '.join(differing)}, "
                "so this one cannot continue it; choose another --out"
            )

    def _append(self, line: str) -> None:
        data = line.encode() + b"\n"
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise RunError(f"{self.path}: cannot be written: {error.strerror}") from error

    def add(self, outcome: Entry) -> None:
        self._append(outcome.model_dump_json())

    def close(self) -> None:
        self._file.close()
