"""A digest of all the source that can be compiled into a file's kernels."""

import hashlib
import re
import uuid
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]

_IMPORT = re.compile(r"^(?:from|import) sparsetd\.([\w.]+)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def source_digest(file: Path) -> str:
    """The digest of a file and of all that it imports from the package, directly or not.

    A kernel holds copies of the kernels and constants that it uses, wherever they are written.
    Paths and times play no part. Without source, as in a frozen program, the digest is a
    random one, so that nothing stale is ever loaded.
    """
    reached, digests = [file], []
    try:
        for source in reached:
            digest, imported = _read(source)
            digests.append(digest)
            reached += [other for other in imported if other not in reached]
    except OSError:
        return uuid.uuid4().hex
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    content = file.read_bytes()
    imported = []
    for module, names in _IMPORT.findall(content.decode()):
        path = PACKAGE.joinpath(*module.split("."))
        if path.is_dir():
            inside = [path / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names)]]
            imported += [candidate for candidate in inside if candidate.is_file()]
        else:
            imported.append(path.with_suffix(".py"))
    return hashlib.sha256(content).digest(), imported
