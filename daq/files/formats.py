"""The registry of file formats. Help texts, messages and the console's downloads read it.

To add a format, write its module in `readers/` or `writers/`, and give it an entry here.

Good examples are `readers/toa5.py` for text, and `readers/tdms.py` for arrays.
"""

from dataclasses import dataclass
from typing import Literal

Content = Literal["samples", "table"]


@dataclass(frozen=True)
class FileFormat:
    """One file format, with what can be read from it and written to it.

    `module` names its module in `readers/` and in `writers/`. A reader has `read` for samples and
    `open_grid` for a table; a writer has `write_samples` and `write_table`. `signature` is a
    pattern for the start of its files, in which text is matched as UTF-8. A file is read by its
    signature and written by its extension. `extensions` are separated by spaces, and
    `read_only` holds further ones that are not written.
    """

    module: str
    title: str
    help: str
    extensions: str
    signature: bytes
    reads: tuple[Content, ...] = ("samples",)
    writes: tuple[Content, ...] = ()
    read_only: str = ""


_SAMPLES: tuple[Content, ...] = ("samples",)
_BOTH: tuple[Content, ...] = ("samples", "table")
_HDF5 = rb"(?!MATLAB)(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
# Version 4 starts with five integers in either byte order, and the first variable's name.
_MATLAB = (
    rb"MATLAB \d\.\d MAT-file|QTM_ver.{0,100}MAT-file"
    rb"|([\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}"
    rb"|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40])[A-Za-z]\w*\0"
)
_TOA5 = rb'(.{0,500}[\r\n])?\W{0,4}TOA5"?[,;\t]'
_TEKTRONIX = rb'(?i)(.{0,500}[\r\n])?\W{0,4}Record Length(?:[^,;\t\r\n]*[,;\t]){3}[\s"]{0,9}-?\d'
_QUALISYS = (
    rb"(.{0,1000}[\r\n])?\W{0,4}NO_OF_(BODIES|MARKERS)\W{1,9}\d"
    rb"|[^\r\n]{0,300}Residual\W{1,4}Rot\[0\]"
)
_EXCEL = rb"PK\x03\x04|\xd0\xcf\x11\xe0"
_CATMAN = rb"[\x88-\x9f]\x13..[\x00-\x1f]\x00"

# The first signature that matches wins. Delimited text has none, and takes every other file.
FORMATS = (
    FileFormat("text", "CSV", "any delimited text", ".csv", b"", _BOTH, _BOTH, ".txt .tsv"),
    FileFormat("parquet", "Parquet", "one table", ".parquet", rb"PAR1", writes=_SAMPLES),
    FileFormat("hdf5", "HDF5", "also netCDF-4", ".h5 .hdf5", _HDF5, writes=_SAMPLES),
    FileFormat("tdms", "TDMS", "NI LabVIEW and DAQmx", ".tdms", rb"TDS[mh]", writes=_SAMPLES),
    FileFormat("matlab", "MATLAB", "versions 4 to 7.3", ".mat", _MATLAB, writes=_SAMPLES),
    FileFormat("excel", "Excel", "one sheet", ".xlsx", _EXCEL, _BOTH, ("table",), ".xls"),
    FileFormat("catman", "catman binary", "HBM catman 4.5 and later", ".bin", _CATMAN),
    FileFormat("catman_ascii", "catman ASCII", "HBM's export", ".asc", rb"HBM_CATMAN_DATAFILE"),
    FileFormat("lvm", "LabVIEW measurement", "text", ".lvm", rb"LabVIEW Measurement[\t,\r\n]"),
    FileFormat("tektronix", "Tektronix", "oscilloscopes", ".csv", _TEKTRONIX),
    FileFormat("toa5", "TOA5", "Campbell Scientific loggers", ".dat", _TOA5),
    FileFormat("qualisys", "Qualisys", "QTM's 6D and 3D exports", ".tsv", _QUALISYS),
)


def export_formats(*contents: Content) -> dict[str, FileFormat]:
    """The formats in which any of `contents` can be written, by their first extension."""
    return {f.extensions.split()[0]: f for f in FORMATS if set(contents) & set(f.writes)}


def holds_only_a_table(extension: str) -> bool:
    """Whether an export with this extension is the run table, since it cannot hold samples."""
    return extension.lower() in export_formats("table").keys() - export_formats("samples")
