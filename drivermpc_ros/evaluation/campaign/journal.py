"""The file of finished runs, from which an interrupted campaign resumes.

One JSON object a line: first the campaign's identity, then an outcome for each run and controller.
"""

from __future__ import annotations

import fcntl
import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.campaign.outcome import Outcome

JOURNAL = "runs.jsonl"
_FORMAT = 1


class Journal:
    """Appends each outcome as it arrives, and keeps a second campaign out of the folder meanwhile."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.path = folder / JOURNAL
        self.outcomes: dict[tuple[int, str], Outcome] = {}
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
            raise InputError(f"{self.path}: another campaign is writing to it") from None
        self._file.seek(0)
        content = self._file.read()
        if not content:
            self._append(json.dumps(header))
            return
        *lines, cut_short = content.split(b"\n")
        self._check_header(lines[0] if lines else b"", header)
        for number, line in enumerate(lines[1:], 2):
            try:
                outcome = Outcome.model_validate_json(line)
            except ValidationError:
                raise InputError(
                    f"{self.path}, line {number}: not the outcome of a run; delete the line to run it again"
                ) from None
            self.outcomes[outcome.run, outcome.controller] = outcome
        self._file.truncate(len(content) - len(cut_short))

    def _check_header(self, line: bytes, header: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            differing = [key for key, value in header.items() if found[key] != value]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.path}: not the journal of a campaign; choose another --out") from None
        if differing:
            raise InputError(
                f"{self.path}: holds a campaign that differs in {' and '.join(differing)}, "
                "so this one cannot continue it; choose another --out"
            )

    def _append(self, line: str) -> None:
        data = line.encode() + b"\n"
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise RunError(f"{self.path}: cannot be written: {error.strerror}") from error

    def add(self, outcome: Outcome) -> None:
        self._append(outcome.model_dump_json())
        self.outcomes[outcome.run, outcome.controller] = outcome

    def close(self) -> None:
        self._file.close()
