"""`python -m docs.generator`."""

import argparse

import docs.generator
from docs.generator import FOLDER, pages


def main() -> int:
    """Write the pages or list what is missing, and return the exit status."""
    parser = argparse.ArgumentParser("python -m docs.generator", description=docs.generator.__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--missing", action="store_true", help="write nothing, and list the gaps")
    if parser.parse_args().missing:
        missing = [line for page in pages() for line in page.missing]
        print("\n".join(missing) or "Everything has a description.")
        return 1 if missing else 0
    for page in pages():
        (FOLDER / page.name).write_text(page.text(), encoding="utf-8", newline="\n")
        gaps = f" ({len(page.missing)} descriptions are missing)" if page.missing else ""
        print(f"Wrote {page.name}{gaps}.")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
