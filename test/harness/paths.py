"""Finds the files and programs that the tests use."""

import os
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
# This folder holds third-party specifications, schemas and samples. It need not exist.
SHARED = ROOT.parent / "shared"
# make copies the stock kamailio.cfg from Kamailio's source, because an operator may have edited the
# installed one.
STOCK_CONFIG = ROOT / ".build/stock.cfg"
if not STOCK_CONFIG.exists():
    STOCK_CONFIG = Path("/etc/kamailio/kamailio.cfg")


def program(name: str) -> str:
    """The path of an installed program; sbin is not on every user's PATH."""
    found = shutil.which(name, path=os.environ.get("PATH", "") + ":/usr/local/sbin:/usr/sbin")
    if found is None:
        raise FileNotFoundError(f"{name} is not installed")
    return found
