"""Connecting to a store: recognising one, creating it and migrating it."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, QueuePool, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError, StatementError

from daq.core.errors import InputError, TankdaqError, missing_extra
from daq.progress import task
from daq.store import lock
from daq.store.schema import REVISION, metadata

_APPLICATION_ID = 0x54444151  # "TDAQ"
_PAGE_BYTES = 8192
_NO_JOURNAL = ("PRAGMA journal_mode=OFF", "PRAGMA synchronous=OFF")
_VERSION_TABLE = (
    "CREATE TABLE alembic_version (\n\tversion_num VARCHAR(32) NOT NULL, "
    "\n\tCONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)\n)"
)
# Without these a connection cut by the network would hang for hours.
_NETWORK_TIMEOUTS = {"connect_timeout": 5, "keepalives_idle": 5, "tcp_user_timeout": 20000}
_UTF8_CURE = "Use a database made with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0"
_NO_STORE = "{} is not a tankdaq store; it was left as it is"
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_PASSWORD = re.compile(r"(://[^:/@\s]*:)[^\s]*(@)|(password=)[^&\s]+")


def is_url(location: str | Path) -> bool:
    """Whether a store's location is a server's URL rather than a file."""
    return isinstance(location, str) and "://" in location and not location.startswith("sqlite:")


def file_path(location: str | Path) -> Path:
    """The file that a path or an sqlite:/// URL names."""
    if is_url(location):
        raise InputError(
            "this needs a local store file, not a server. Record to a file, and copy it to "
            "PostgreSQL with `tankdaq sync` or `mirror` under [store]"
        )
    return Path(str(location).removeprefix("sqlite:///")).expanduser()


def printable(location: str | Path) -> str:
    """Return a location or a message with any password hidden."""
    return _PASSWORD.sub(lambda m: f"{m[1] or m[3]}***{m[2] or ''}", str(location))


def cause(error: Exception) -> str:
    """A database error in one line, without the statement and its values."""
    original = error.orig if isinstance(error, StatementError) else error
    lines = str(original).strip().splitlines() or [type(error).__name__]
    if getattr(original, "sqlstate", None) == "22P05" and "no equivalent" in lines[0]:
        return f"the database is not UTF-8: {lines[0]}. {_UTF8_CURE}"
    return printable(lines[0])


def is_damage(error: DBAPIError) -> bool:
    """Return whether an error means that a page of the store file is damaged."""
    return _error_name(error).startswith("SQLITE_CORRUPT")


def _error_name(error: DBAPIError) -> str:
    return getattr(error.orig, "sqlite_errorname", "")


def open_for_reading(location: str | Path) -> Engine:
    """Return an engine on an existing store.

    A file of an older version is migrated if it can be written, and else read as it is. So is a
    server's database, which recorders of the older version may still be copying to.
    """
    if is_url(location):
        return open_server(str(location), create=False)
    path = file_path(location)
    if not path.is_file():
        raise InputError(f"there is no store at {path}. Record or import one, or name it with --db")
    revision, mode = _inspect_file(path)
    if revision != REVISION and mode == "mode=rw":
        with suppress(DBAPIError):
            open_for_writing(path).dispose()
    return _file_engine(path, mode, "PRAGMA query_only=ON")


def open_for_writing(path: Path, *, busy_s: float = 5.0) -> Engine:
    """An engine on an existing store, whose every commit is on the disk when it returns."""
    revision = file_revision(path)
    engine = _file_engine(
        path,
        "mode=rw",
        f"PRAGMA busy_timeout={round(busy_s * 1000)}",
        "PRAGMA journal_mode=WAL",
        "PRAGMA synchronous=FULL",
        "PRAGMA fullfsync=ON",
        "PRAGMA wal_autocheckpoint=0",  # The recorder makes its own.
        "PRAGMA journal_size_limit=67108864",
    )
    event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
    if revision != REVISION:
        try:
            with engine.begin() as connection:
                _migrate(connection)
        except BaseException:
            engine.dispose()
            raise
    return engine


@contextmanager
def brief_write(path: Path, *, create: bool = False) -> Iterator[Connection]:
    """One short transaction from outside the recorder, which may be running."""
    try:
        if create and is_new(path):
            with lock.held(path):
                if is_new(path):
                    create_file(path)
        engine = open_for_writing(path)
        try:
            with engine.begin() as connection:
                yield connection
        finally:
            engine.dispose()
        if not path.exists():  # An import that was stopped has taken back the file that it made.
            raise TankdaqError(f"{path} was deleted just now, and nothing was saved; try again")
    except IntegrityError:
        raise TankdaqError("someone else changed the session just now; try again") from None
    except (DBAPIError, OSError) as error:
        raise TankdaqError(f"cannot write {path}: {cause(error)}") from None


def storable(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row with "?" in place of NUL and invalid Unicode, which databases refuse."""
    return {k: _UNSTORABLE.sub("?", v) if isinstance(v, str) else v for k, v in row.items()}


def is_new(path: Path) -> bool:
    """Whether a store is still to be made there."""
    return not path.exists() or path.stat().st_size == 0


def create_file(path: Path) -> None:
    """Make an empty store. It is as the migrations would leave it, but Alembic is slow to load."""
    pragmas = (f"PRAGMA page_size={_PAGE_BYTES}", f"PRAGMA application_id={_APPLICATION_ID}")
    with _draft_of(path) as draft:
        engine = _file_engine(draft, "mode=rwc", *pragmas, *_NO_JOURNAL)
        try:
            with engine.begin() as connection:
                metadata.create_all(connection)
                connection.execute(text(_VERSION_TABLE))
                connection.execute(text("INSERT INTO alembic_version VALUES (:v)"), {"v": REVISION})
        finally:
            engine.dispose()


def copy_store(engine: Engine, target: Path) -> None:
    """Write a store as it is at this moment into one file."""
    try:
        with (
            _draft_of(target) as draft,
            closing(engine.raw_connection()) as source,
            closing(sqlite3.connect(draft)) as copy,
        ):
            size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            (whole,) = source.execute(size).fetchone()
            with task("Copying the store", lambda: _size_of(draft) / whole):
                source.backup(copy)  # In one step: one snapshot, which holds up no writer.
            copy.execute("PRAGMA journal_mode=DELETE")
    except sqlite3.Error as error:
        raise TankdaqError(f"cannot write {target}: {error}") from None


def _size_of(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """Give a file in which to build a store. It becomes `path` once it is whole and on the disk."""
    draft = path.with_name(path.name + "-new")
    try:
        # SQLite would play the log of a deleted store into the new one.
        for leftover in (draft, *side_files(path)):
            leftover.unlink(missing_ok=True)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def side_files(path: Path) -> list[Path]:
    """SQLite's own files beside a store."""
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal")]


def open_server(url: str, *, create: bool) -> Engine:
    """Return an engine on a PostgreSQL store.

    `create` is for copying to it: it makes or migrates the tables, and limits every wait.
    """
    try:
        address = make_url(url)
    except (ArgumentError, ValueError):
        address = None
    if address is None or address.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"{printable(url)} is neither a file nor postgresql://user@host/database")
    try:
        engine = create_engine(
            address.set(drivername="postgresql+psycopg"),
            connect_args={"client_encoding": "utf8", **_NETWORK_TIMEOUTS},
            hide_parameters=True,
            pool_pre_ping=True,
        )
    except ImportError:
        raise missing_extra("PostgreSQL", "psycopg", "postgres") from None
    if create:
        from daq.store.mirror.connection import connect  # It needs psycopg.

        event.listen(engine, "do_connect", lambda _, __, ___, settings: connect(settings))
    try:
        with engine.begin() as connection:
            _prepare_server(connection, printable(url), create)
    except BaseException as error:
        engine.dispose()
        if isinstance(error, DBAPIError):
            raise TankdaqError(f"cannot use {printable(url)}: {cause(error)}") from None
        raise
    return engine


def _prepare_server(connection: Connection, name: str, create: bool) -> None:
    if create:  # Several recorders may find the database empty at once.
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _APPLICATION_ID})
    tables = set(inspect(connection).get_table_names())
    revision = None
    if {"alembic_version", "raw_chunks"} <= tables:
        revision = _checked_revision(
            connection.scalar(text("SELECT version_num FROM alembic_version")), name
        )
    elif tables & {"alembic_version", "sessions"} or not create:
        raise InputError(f"{name} holds no tankdaq store")
    elif (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise InputError(
            f"{name} has the encoding {encoding}, which cannot hold every name and note. "
            + _UTF8_CURE
        )
    if create and revision != REVISION:
        _migrate(connection)


def file_revision(path: Path) -> str:
    """Return a store's revision. Any other file is refused, and is not changed."""
    return _inspect_file(path)[0]


def _inspect_file(path: Path) -> tuple[str, str]:
    """Return a store's revision, and the mode in which SQLite can read it.

    In a read-only folder SQLite cannot make its side files, and needs none if there is no log.
    Only trying tells: on Windows, `os.access` calls every folder writable.
    """
    log, index, _ = side_files(path.resolve())
    try:
        try:
            return _read_revision(path, "mode=ro"), "mode=rw"
        except DBAPIError as error:
            if not _error_name(error).startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
                raise
            if is_new(log):
                return _read_revision(path, "immutable=1"), "immutable=1"
            if index.exists():
                raise
            raise TankdaqError(
                f"cannot open {path}: its last data is still in {log.name}, which cannot be read "
                "in a read-only folder. Copy both files to a folder that can be written"
            ) from None
    except DBAPIError as error:
        if _error_name(error) == "SQLITE_NOTADB":
            raise InputError(_NO_STORE.format(path)) from None
        raise TankdaqError(f"cannot open {path}: {cause(error)}") from None


def _read_revision(path: Path, mode: str) -> str:
    engine = _file_engine(path, mode)
    try:
        with engine.connect() as connection:
            if connection.scalar(text("PRAGMA application_id")) != _APPLICATION_ID:
                raise InputError(_NO_STORE.format(path))
            revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
        return _checked_revision(revision, path)
    finally:
        engine.dispose()


def _checked_revision(revision: str | None, where: str | Path) -> str:
    """Return a revision, or refuse it if a later version wrote it. They are numbered in order."""
    if not (revision and revision.isdigit() and int(revision) <= int(REVISION)):
        raise InputError(
            f"{where} was written by a newer tankdaq (store version {revision}; this one reads "
            f"up to {REVISION}). It was left as it is: update tankdaq to use it"
        )
    return revision


def _file_engine(path: Path, mode: str, *pragmas: str) -> Engine:
    # SQLite takes a network share's name only after an empty authority: file:////host/share.
    uri = re.sub(r"^file://(?!/)", "file:////", path.resolve().as_uri())

    def connect() -> Any:
        connection = sqlite3.connect(
            f"{uri}?{mode}", uri=True, isolation_level=None, check_same_thread=False
        )
        try:
            for pragma in pragmas:
                connection.execute(pragma)
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=QueuePool, hide_parameters=True)


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    scripts = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    with task("Upgrading the store"):
        command.upgrade(config, "head")
