"""Unpack a zip archive in bounded memory."""

import io
import zipfile
import zlib

from pclift._errors import PcliftError
from pclift._formats.limits import check_bytes

# Opening a member costs tens of microseconds; sets with more modes are kept as one array.
MAX_MEMBERS = 20_000


def unpack(data: bytes, limit: int) -> dict[str, bytes]:
    """Give the members by name, provided that together they have at most `limit` bytes."""
    if data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise PcliftError(f"the archive has more members than the limit of {MAX_MEMBERS:,}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            check_bytes(sum(entry.file_size for entry in entries), limit, "unpacked, the file")
            if any(
                entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries
            ):
                raise PcliftError("the archive is compressed by a method that NumPy and Excel do not use")
            members = {}
            for entry in entries:
                with archive.open(entry) as member:
                    # With a size, zipfile inflates no further even if the directory understates it.
                    members[entry.filename] = member.read(entry.file_size + 1)
            return members
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        OverflowError,
        RuntimeError,
    ) as error:
        raise PcliftError(f"the archive is damaged or encrypted: {error}") from None
