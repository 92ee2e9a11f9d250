"""Where things are."""

import os
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
# Third-party specifications, schemas and samples. Optional.
SHARED = ROOT.parent / "shared"
# make copies it from Kamailio's source, as the installed one may be the operator's own.
STOCK_CONFIG = ROOT / ".build/stock.cfg"
if not STOCK_CONFIG.exists():
    STOCK_CONFIG = Path("/etc/kamailio/kamailio.cfg")


def program(name: str) -> str:
    """The path of an installed program; sbin is not on every user's PATH."""
    found = shutil.which(name, path=os.environ.get("PATH", "") + ":/usr/local/sbin:/usr/sbin")
    if found is None:
        raise FileNotFoundError(f"{name} is not installed")
    return found
