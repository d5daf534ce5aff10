"""Reading a tutorial step by step, and making its pictures.

To make the pictures again, run `TANKDAQ_PICTURES=1 pytest tests/manual -k tutorial`. It takes
about six minutes. Use a quiet computer, or the Live view may show that it lost its connection.
"""

import io
import os
import re
import shlex

from PIL import Image

from tests.test_manual import DOCS

MAKE_PICTURES = bool(os.environ.get("TANKDAQ_PICTURES"))


class Step:
    """One numbered section of a tutorial."""

    def __init__(self, source):
        self.source, self.text = source, " ".join(source.split())

    def blocks(self, language):
        return re.findall(rf"^```{language}\n(.*?)^```", self.source, re.DOTALL | re.MULTILINE)

    def commands(self):
        """Return the words after `tankdaq` of each command."""
        lines = "".join(self.blocks("console")).splitlines()
        assert all(line.startswith("tankdaq ") for line in lines)
        # These would mean something else in one of the shells of Windows and Linux.
        assert not any(re.search(r"['\\^$%]", line) for line in lines)
        return [shlex.split(line)[1:] for line in lines]

    def says(self, words):
        """Return `words`, which must stand in this step."""
        assert words in self.text
        return words

    def figure(self, pattern):
        """Return the number that stands in this step where `pattern` has #."""
        return float(re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), self.text)[1])

    def picture(self, name, view, **options):
        """Make this step's picture of a page or an element, if pictures are asked for."""
        self.says(f"(../images/{name}.png)")
        if MAKE_PICTURES:
            image = Image.open(io.BytesIO(view.screenshot(**options))).convert("RGB")
            small = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(DOCS / "images" / f"{name}.png", optimize=True)


def steps(name):
    text = (DOCS / "tutorials" / name).read_text(encoding="utf-8")
    return [Step(part) for part in re.split(r"^## ", text, flags=re.MULTILINE) if part[0].isdigit()]
