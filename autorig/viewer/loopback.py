"""Who may reach our pages."""

import os
import re

from autorig.model.errors import AutorigError

HOST = "127.0.0.1"
# A browser lets any site open a socket to loopback, but says which site asks. Any port, for an SSH tunnel.
OWN_PAGES = re.compile(r"http://(127\.0\.0\.1|localhost)(:\d+)?")


def port_taken(port: int, error: OSError) -> AutorigError:
    cause = f"cannot listen here ({os.strerror(error.errno or 0)})"
    return AutorigError(f"{HOST}:{port}", cause, "choose another --port, or leave it out")
