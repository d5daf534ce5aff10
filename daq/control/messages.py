"""The JSON in which the console and MQTT take commands and give answers."""

import json
from typing import Any

from daq.core.errors import InputError


def encode(document: Any) -> str:
    """Return a document as compact JSON. NaN and infinity are refused, as JSON has neither."""
    return json.dumps(document, allow_nan=False, separators=(",", ":"))


def decode(
    text: str | bytes, advice: str = 'send a JSON object, such as {"note": "water calm"}'
) -> dict[str, Any]:
    """Parse a JSON object, or raise InputError with `advice`. An empty text is an empty object."""
    try:
        document = json.loads(text or "{}")
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise InputError(advice)
    return document
