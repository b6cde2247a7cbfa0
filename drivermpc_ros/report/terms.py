"""What the words in a report mean, and what a good value is. A page lists those that it uses."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import yaml

_FILE = Path(__file__).parent / "assets" / "terms.yaml"


def terms_for(labels: Iterable[str]) -> dict[str, str]:
    text, flags, terms = (
        "\n".join(labels),
        re.IGNORECASE | re.MULTILINE,
        yaml.safe_load(_FILE.read_text("utf-8")),
    )
    return {term: entry["means"] for term, entry in terms.items() if re.search(entry["used"], text, flags)}
