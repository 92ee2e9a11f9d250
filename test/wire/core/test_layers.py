"""Tests the check by which make lint finds an include that points the wrong way."""

import shutil
import subprocess
import sys

import pytest

from harness.paths import ROOT


def check(top):
    return subprocess.run([sys.executable, ROOT / ".make/layers.py", top],
                          capture_output=True, text=True, timeout=60)


def with_include(top, path, include):
    """Checks a tree that has the list of services, and one file with that include."""
    file = top / "mcptt" / path
    for folder in (file.parent, top / "mcptt/service"):
        folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "mcptt/service/list.c", top / "mcptt/service")
    file.write_text(f"/* A job. */\n{include}\n")
    return check(top)


def test_the_sources_pass():
    result = check(ROOT)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("path, include, complaint", [
    ("base/a.c", '#include "mcptt/format/sip.h"', "base may not use format"),
    ("store/a.h", '#include "mcptt/core/request.h"', "store may not use core"),
    ("core/a.c", '#include "mcptt/service/user/record.h"', "core may not use service/user"),
    ("core/a.c", '#include "mcptt/service/list.h"', "core may not use service,"),
    ("service/user/a.c", '#include "mcptt/service/location/record.h"', "use service/location"),
    ("service/cluster/a.c", '#include "mcptt/media/plane.h"', "may not use media"),
    ("media/a.c", '#include "mcptt/kamailio/module.h"', "may not use kamailio"),
    ("core/a.c", " # include <mcptt/service/call/call.h>", "may not use service/call"),
    ("core/a.c", '#include "mcptt/core/../media/plane.h"', "may not use media"),
    ("core/a.c", '#include "../media/plane.h"', "must start with mcptt/"),
    ("core/a.c", '#include "test/unit/harness/test.h"', "must start with mcptt/"),
    ("media/a.c", '#include "core/dprint.h"', "Kamailio's headers"),
    ("service/sds/a.c", "#include <modules/tm/tm_load.h>", "Kamailio's headers"),
    ("core/a.c", '#include "mcptt/store/internal.h"', "for store alone"),
    ("kamailio/a.c", '#include "mcptt/tool/sheet.h"', "kamailio may not use tool"),
    ("tool/a.c", '#include "mcptt/kamailio/module.h"', "only in the module"),
])
def test_a_wrong_include_is_named_with_its_line(tmp_path, path, include, complaint):
    result = with_include(tmp_path, path, include)
    assert result.returncode == 1
    assert result.stderr.startswith(f"mcptt/{path}:2: ") and complaint in result.stderr


@pytest.mark.parametrize("path, include", [
    ("service/location/a.c", '#include "mcptt/service/user/record.h"'),
    ("store/a.c", '#include "mcptt/store/internal.h"'),
    ("kamailio/a.c", '#include "core/dprint.h"'),
    ("tool/a.c", '#include "mcptt/service/list.h"'),
    ("format/a.c", "#include <libxml/parser.h>"),
])
def test_a_right_include_passes(tmp_path, path, include):
    assert with_include(tmp_path, path, include).returncode == 0


def test_a_service_must_be_in_the_list(tmp_path):
    result = with_include(tmp_path, "service/unlisted/a.c", "")
    assert result.returncode == 1 and "not in mcptt/service/list.c" in result.stderr


def test_the_list_of_exports_is_checked_too(tmp_path):
    result = with_include(tmp_path, "../mcptt_mod.c", '#include "mcptt/store/internal.h"')
    assert result.returncode == 1 and result.stderr.startswith("mcptt_mod.c:2: ")
