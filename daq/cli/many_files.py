"""Working through several data files, of which some may be side files or damaged."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from daq.cli.arguments import expand_wildcards, is_session
from daq.cli.output import tell
from daq.cli.windows import keeping_awake
from daq.core.errors import InputError, TankdaqError, list_some
from daq.progress import steps, task
from daq.recorder.recorder import Recorder
from daq.recorder.sources.contract import SessionSource

_Result = TypeVar("_Result")

# Documents, pictures, programs, stores, and the files that loggers keep beside their data.
_SIDE_ENDINGS = """
    pdf doc docx odt rtf ppt pptx md html htm jpg jpeg png gif bmp tif tiff svg heic fig
    mp4 mov avi mkv zip 7z rar py m ipynb vi exe lnk toml ini cfg bak tmp
    db db-wal db-shm lock csv.json tdms_index tst
"""
_NOT_DATA = "holds no rows of numbers"
_SIDE_FILES = tuple(f".{ending}" for ending in _SIDE_ENDINGS.split())


@dataclass
class FileList:
    """The sources to work on, and the reason for each that is left out."""

    sources: list[str] = field(default_factory=list)
    side_files: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    @property
    def several(self) -> bool:
        """Whether there was more than one file to begin with."""
        return len(self.sources) + len(self.side_files) > 1

    def name(self, source: str) -> str:
        """Return a source's file name, or its whole path if another has the same name."""
        if is_session(source):
            return f"session {source}"
        name = Path(source).name
        return source if self._name_counts[name] > 1 else name

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(map(_file_name, self.sources))

    def left_out_json(self) -> list[dict[str, str]]:
        """Return each file that gave nothing, with the reason."""
        reasons = dict.fromkeys(map(_file_name, self.side_files), "a side file") | self.left_out
        return [{"source": name, "reason": reason} for name, reason in reasons.items()]


def list_files(words: Sequence[str], without: Iterable[Path | None] = ()) -> FileList:
    """Return the files that the words name, each once, with folders and wildcards opened.

    Among several, side files are known by their names, and `without` are side files too.
    """
    files, found = FileList(), dict[str, str]()
    for word in words:
        is_folder = Path(word).is_dir() and not is_session(word)
        for source in _in_folder(word) if is_folder else expand_wildcards([word]):
            found.setdefault(os.path.realpath(source), source)
    others = {os.path.realpath(path) for path in without if path}
    for real, source in found.items():
        alone = len(found) == 1 and source in words
        is_side_file = not alone and (real in others or _is_side_file(Path(source)))
        (files.side_files if is_side_file else files.sources).append(source)
    if not files.sources:
        raise InputError(f"there is no data file among {list_some(files.side_files)}")
    return files


def for_each_file(files: FileList, verb: str, work: Callable[[str], _Result]) -> dict[str, _Result]:
    """Return what `work` gives for each source, and show the progress.

    A source that fails is left out with a warning. If all fail, the error is that of the commonest
    kind of file, since the others are probably side files.
    """
    if not files.several:
        return {source: work(source) for source in files.sources}
    done, errors = {}, {}
    for source in steps(f"{verb} {len(files.sources)} files", files.sources):
        try:
            done[source] = work(source)
        except InputError as error:
            errors[source] = str(error).removeprefix(f"{Path(source)}: ")
        except (TankdaqError, OSError):
            raise  # The store or the disk has failed, and would fail for the rest too.
        except Exception as error:
            errors[source] = f"a fault in tankdaq: {error!r}"
    if not done:
        source = _of_commonest_kind(files.sources)
        raise InputError(f"none of the files can be used. {source}: {errors[source]}")
    endings = {Path(source).suffix.casefold() for source in done}
    for source, reason in list(errors.items()):  # Such as notes.txt among CSV files.
        if _NOT_DATA in reason and Path(source).suffix.casefold() not in endings:
            files.side_files.append(source)
            del errors[source]
    if files.side_files:
        tell(f"Passed over as side files: {list_some([*map(_file_name, files.side_files)])}.")
    for source, reason in errors.items():
        files.left_out[files.name(source)] = reason
        tell(f"Warning: {files.name(source)} is left out: {reason}", "yellow")
    return done


def store_quietly(source: SessionSource, db: str | Path) -> tuple[str, int]:
    """Store a file with no display of its own, and return the store and the session's number."""
    with (
        keeping_awake(),
        task("Storing", lambda: source.progress),
        Recorder(source, db) as recorder,
    ):
        while not recorder.wait(0.2):  # In steps, so that Windows can deliver Ctrl-C.
            pass
    return str(recorder.path), recorder.number


def folder_name(source: str) -> str:
    """Return the name of the folder that holds a file."""
    return Path(source).resolve().parent.name or "files"


def _in_folder(folder: str) -> list[str]:
    """Return a folder's files, and tell of the folders within it, which are not opened."""
    entries = list(Path(folder).iterdir())
    inner = sorted(entry.name for entry in entries if entry.is_dir() and entry.name[0] != ".")
    advice = f"{Path(folder, '**', '*')} in quotes takes the files of {list_some(inner)} too"
    if not any(entry.is_file() for entry in entries):
        raise InputError(f"the folder {folder} holds no file" + f"; {advice}" * bool(inner))
    if inner:
        tell(f"Folders within {folder} are passed over; {advice}.")
    return expand_wildcards([str(Path(folder, "*"))])


def _is_side_file(path: Path) -> bool:
    name = path.name.casefold()
    return name.endswith(_SIDE_FILES) or name.startswith(("readme", "~$", "."))


def _of_commonest_kind(sources: Sequence[str]) -> str:
    endings = [Path(source).suffix.casefold() for source in sources]
    return sources[endings.index(max(endings, key=endings.count))]


def _file_name(source: str) -> str:
    return Path(source).name
