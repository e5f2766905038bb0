"""Reaching a Dask scheduler, which may still be starting."""

import json
import logging
import time
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError
from ranksel.core.files import is_a_file

# On a cluster's shared disk, a scheduler's imports alone can take a minute.
SECONDS_TO_CONNECT, SECONDS_TO_WAIT = 10.0, 120.0
TLS_HINT = "For TLS, give the certificates in Dask's configuration, under distributed.comm.tls."


def client_of(given: str) -> Any:
    """From an address, or from a scheduler file."""
    try:
        from distributed import Client
        from distributed.comm.core import FatalCommClosedError
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'ranksel[cluster]'.") from None
    if not given.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty. Give the address of a Dask scheduler.")
    started, has_said = time.monotonic(), False
    while True:
        try:
            return Client(_address(given), timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (FatalCommClosedError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot use the Dask scheduler at '{given}': {error}. {TLS_HINT}") from None
        except (OSError, ValueError) as error:
            waited = time.monotonic() - started
            if waited >= SECONDS_TO_WAIT or not isinstance(error, OSError):
                raise InputError(
                    f"cannot reach a Dask scheduler at '{given}': {error}. Give the address that "
                    "`dask scheduler` prints, such as tcp://node1:8786, or its --scheduler-file."
                ) from None
        if waited >= SECONDS_TO_CONNECT and not has_said:
            has_said = True
            logging.getLogger("ranksel").warning(
                f"No scheduler answers at '{given}' yet. Waiting up to {SECONDS_TO_WAIT:g} s in all."
            )
        time.sleep(0.1)


def _address(given: str) -> str:
    """A file is read at each try, as it may be a killed scheduler's. Dask would wait for one for ever."""
    if not given.endswith(".json") and (":" in given or not is_a_file(Path(given))):
        return given
    try:
        address = json.loads(Path(given).expanduser().read_bytes())["address"]
    except (ValueError, KeyError, TypeError):
        address = None
    if not (isinstance(address, str) and address.strip()):  # it may be half written
        raise OSError("the file holds no address")
    return address
