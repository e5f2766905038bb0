"""A call's id, such as c12-802988720-3f2a9b1c, which no spreadsheet takes for a number or a date.

It holds the call's number, its seed and a key of its arm's name, so the cells that show those may be
respelt. An earlier result's starts with e, and has a mark of its file for a seed. The key has a fixed
length and ends the row, which shows that the row is whole.
"""

import re
from functools import lru_cache
from zlib import crc32

ID_COLUMN = "call_id"
ID = re.compile(r"([ce])(\d{1,9})-(\d{1,18})-([0-9a-f]{8})", re.ASCII)


@lru_cache(2**12)
def key_of(name: str) -> str:
    return f"{crc32(name.encode(errors='surrogatepass')):08x}"


def id_of(name: str, number: int, seed: int, source: int = 0) -> str:
    """Return the id of a call, or with a negative seed that of an earlier result."""
    return f"c{number}-{seed}-{key_of(name)}" if seed >= 0 else f"e{number}-{source}-{key_of(name)}"
