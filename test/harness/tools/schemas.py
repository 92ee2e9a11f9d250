"""Has xmllint validate documents against the published schemas in ../shared."""

import os
import subprocess

from harness.paths import SHARED, program

FOLDER = SHARED / "schemas"
MCPTT_INFO = "check-mcptt-info.xsd"
RESOURCE_LISTS = "resource-lists.xsd"
PIDF = "pidf-any-tuple-id.xsd"
USER_PROFILE = "mcptt-user-profile.xsd"
GROUP = "check-group.xsd"
SERVICE_CONFIGURATION = "mcptt-service-config.xsd"


def errors(document: str | bytes, schema: str) -> str:
    """What xmllint objects to; empty for a valid document."""
    result = subprocess.run(
        [program("xmllint"), "--nonet", "--noout", "--schema", schema, "-"], cwd=FOLDER,
        input=document.encode() if isinstance(document, str) else document, capture_output=True,
        env={**os.environ, "XML_CATALOG_FILES": "catalog.xml"}, timeout=30)
    if result.returncode == 0:
        return ""
    return f"xmllint exit {result.returncode}: {result.stderr.decode(errors='replace')}"
