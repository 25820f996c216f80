"""The container: a zip archive of a header, the contents as JSON, and their arrays."""

import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sparsetd._version import __version__
from sparsetd.core.aliases import FilePath
from sparsetd.core.errors import SparseTDError
from sparsetd.io.writers import checked_path, write_file
from sparsetd.storage.codec import Decoder, Encoder

FORMAT, FORMAT_VERSION = "sparsetd model", 1
MAX_BYTES = 2_000_000_000
_HEADER, _CONTENTS, _ARRAYS = "header.json", "contents.json", "arrays.bin"


def write_archive(path: FilePath, contents: dict[str, object]) -> Path:
    """Write the file whole, or leave any earlier one as it is."""
    path, encode = checked_path(path), Encoder()
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "sparsetd_version": __version__}
    plain = json.dumps({name: encode(value) for name, value in contents.items()}, allow_nan=False)
    _check_size(path, len(plain) + len(encode.block))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # Without a date, the same result gives the same bytes. Floats would hardly compress.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        archive.writestr(zipfile.ZipInfo(_CONTENTS), plain, zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo(_ARRAYS), bytes(encode.block))
    return write_file(path, buffer.getvalue())


@contextmanager
def opened(path: FilePath) -> Iterator[dict[str, Any]]:
    """The contents. Whatever goes wrong in making sense of them is the file's fault."""
    path = checked_path(path)
    if not os.path.isfile(path):
        raise SparseTDError(
            f"There is no file {path}. Check the name and the folder.", code="no-file"
        )
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(path, sum(member.file_size for member in archive.infolist()))
            _check_version(path, json.loads(archive.read(_HEADER)))
            decode, plain = Decoder(archive.read(_ARRAYS)), json.loads(archive.read(_CONTENTS))
        yield {name: decode(value) for name, value in plain.items()}
    except Exception as error:
        if isinstance(error, SparseTDError) and error.code in ("too-large", "newer-format"):
            raise
        raise SparseTDError(
            f"{path} is damaged, or is not a file that sparsetd saved ({error}). Restore it from a "
            "copy, or fit again and save that.",
            code="damaged-file",
        ) from error


def _check_version(path: Path, header: dict[str, Any]) -> None:
    if header["format"] != FORMAT or header["format_version"] < 1:
        raise ValueError("its header is another's")
    if header["format_version"] > FORMAT_VERSION:
        raise SparseTDError(
            f"{path} has format version {header['format_version']}, from sparsetd "
            f"{header.get('sparsetd_version')}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade sparsetd.",
            code="newer-format",
        )


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise SparseTDError(
            f"{path} comes to {size / 1e6:,.0f} MB unpacked, and the limit is "
            f"{MAX_BYTES / 1e6:,.0f} MB. Save the series in several smaller batches.",
            code="too-large",
        )
