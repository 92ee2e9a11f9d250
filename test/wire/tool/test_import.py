"""Tests what mcpttctl import writes and prints, and what it leaves alone."""

import fcntl
import os
import resource
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from harness.net import wait_until
from harness.paths import EXAMPLES
from harness.server.documents import group_document, profile
from harness.tools import schemas
from harness.tools.mcpttctl import PROGRAM, contents, import_sheet, mcpttctl
from wire.manual.pages import blocks

HEADER = "user,name,groups\n"
SHEET = HEADER + "alice@x,Alice,fire;ems\nbob@x,Bob,fire\n"
NEXT = HEADER + "alice@x,Alice A,fire;police\ncarol@x,Carol,fire\n"
ALICE, BOB, FIRE = "users/alice@x.xml", "users/bob@x.xml", "groups/fire@x.xml"
STAGING = ".mcpttctl-staging"
AWKWARD = ("user,name,groups,role,priority\n"
           'sip:../../a&b@x,"]]><!-- ""$1"" &amp; %s\x1b[2J\u202e\nZoë",<i>&\'$;../up,dispatcher,\n'
           f"zoë@x,=1+1,Équipe 1;{'n' * 300},listener,255\n-rf@x,,,,\n")


@pytest.fixture
def folder(tmp_path):
    import_sheet(SHEET, tmp_path / "documents")
    return tmp_path / "documents"


def refused(sheet, folder, **options):
    """Checks that the import fails and changes nothing, and returns its messages."""
    before = contents(folder)
    result = mcpttctl("import", "-", folder, input=sheet, **options)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.endswith("nothing was written\n")
    assert contents(folder) == before
    return result.stderr


def is_sound(folder):
    result = mcpttctl("check", "--strict", folder)
    return (result.returncode, result.stderr) == (0, "")


def fresh(sheet, tmp_path):
    import_sheet(sheet, tmp_path / "fresh")
    return contents(tmp_path / "fresh")


def edit(path):
    path.write_text(path.read_text().replace(">true<", ">1<", 1))
    return path.read_bytes()


def texts(path, name):
    return [node.text for node in ElementTree.parse(path).iterfind(f".//{{*}}{name}")]


@pytest.mark.shared
def test_documents_are_valid(tmp_path):
    (tmp_path / "groups.csv").write_text("group,name,type\nspare,<&>,chat\n")
    import_sheet(AWKWARD, tmp_path, "--groups", tmp_path / "groups.csv")
    kinds = {"users": schemas.USER_PROFILE, "mcdata-users": "mcdata-user-profile.xsd",
             "groups": schemas.GROUP}
    assert [schemas.errors(path.read_bytes(), kinds[path.parent.name])
            for path in tmp_path.rglob("*.xml")] == [""] * 11


def test_names_stay_text(tmp_path):
    folder = tmp_path / "a/b/documents"
    output = import_sheet(AWKWARD, folder).stdout
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(files) == 10 and {path.parent.parent for path in files} == {folder}
    assert is_sound(folder)
    assert {name for path in folder.glob("users/*") for name in texts(path, "Name")} == {
        ']]><!-- "$1" &amp; %s [2J Zoë', "=1+1", "-rf"}
    output += import_sheet(AWKWARD.replace("Zoë", "Z"), folder).stdout
    output += mcpttctl("import", "no\x1b[2J\nfile", folder).stderr
    assert "no [2J file: No such file" in output and output.replace("\n", "").isprintable()


def test_documents_have_what_handsets_need(tmp_path):
    import_sheet("user,name,groups,role,priority\na@x,A,G 1,listener,7\nb@x,B,g 1,,\n", tmp_path)
    user, group = tmp_path / "users/a@x.xml", tmp_path / "groups/g-1@x.xml"
    assert texts(user, "Common/{*}MissionCriticalOrganization") == ["x"]
    assert texts(user, "MCPTTGroupInfo/{*}entry/*") == ["sip:g-1@x", "G 1"]
    assert texts(group, "on-network-allow-getting-member-list") == ["true"]
    assert texts(group, "protect-media") + texts(group, "protect-floor-control-signalling") == [
        "false", "false"]
    assert texts(group, "user-priority") == ["7", "5"]
    assert len(texts(group, "entry[@uri='sip:a@x']/{*}on-network-recvonly")) == 1
    assert len(texts(group, "on-network-recvonly")) == 1


def test_each_role_has_only_its_rights(tmp_path):
    def rights(kind, user):
        return {node.tag.partition("}allow-")[2] for node in
                ElementTree.parse(tmp_path / f"{kind}/{user}@x.xml").iterfind(".//{*}actions//*")
                if node.text == "true"}

    import_sheet("user,name,groups,role\nl@x,L,g,listener\nr@x,R,g,\nd@x,D,g,dispatcher\n",
                 tmp_path)
    listener, responder, dispatcher = (rights("users", user) for user in "lrd")
    affiliations = {"request-affiliated-groups", "request-to-affiliate-other-users"}
    assert listener < responder < dispatcher
    assert responder - listener == {
        "imminent-peril-call", "cancel-imminent-peril", "cancel-group-emergency"}
    assert dispatcher - responder == affiliations | {
        "force-auto-answer", "subscription-on-location-information",
        "to-receive-non-acknowledged-users-information"}
    listener, responder, dispatcher = (rights("mcdata-users", user) for user in "lrd")
    assert listener == responder == dispatcher - affiliations and affiliations < dispatcher


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_same_data_gives_the_same_bytes(tmp_path, encoding):
    sheet = tmp_path / "sheet.csv"
    sheet.write_bytes('Crew list\r\n\r\nGroups;NAME;User\r\nfire;Bob;sip:bob@X\r\n;;\r\n'
                      '"fire\nÉquipe";\xa0Zoë €;zoe\r\n'.encode(encoding))
    assert mcpttctl("import", sheet, tmp_path / "out").returncode == 0
    assert contents(tmp_path / "out") == fresh(
        HEADER + "zoe@x,Zoë €,Équipe;fire\nbob@x,Bob,fire\n", tmp_path)


def test_second_import_shows_and_applies_what_changed(folder, tmp_path):
    before = contents(folder)
    shown = ('changed user sip:alice@x: name "Alice" becomes "Alice A", joins sip:police@x, '
             "leaves sip:ems@x\n"
             "added user sip:carol@x\n"
             "changed group sip:fire@x: 2 members\n"
             "added group sip:police@x: 1 member\n"
             "removed group sip:ems@x\n"
             "removed user sip:bob@x\n"
             "2 users and 2 groups: 2 added, 2 changed, 2 removed\n")
    assert import_sheet(NEXT, folder, "--dry-run").stdout == (
        shown + "This was a dry run: nothing was written.\n")
    assert contents(folder) == before
    assert import_sheet(NEXT, folder).stdout == shown
    assert contents(folder) == fresh(NEXT, tmp_path)


def test_unchanged_files_are_not_written_and_changed_ones_keep_their_mode(folder):
    (folder / ALICE).chmod(0o640)
    node = (folder / BOB).stat().st_ino
    assert import_sheet(SHEET, folder).stdout == (
        "2 users and 2 groups: 0 added, 0 changed, 0 removed\n")
    import_sheet(SHEET.replace("Alice", "Al"), folder)
    assert (folder / BOB).stat().st_ino == node
    assert (folder / ALICE).stat().st_mode & 0o777 == 0o640


def test_missing_file_is_written_again(folder):
    before = contents(folder)
    (folder / "mcdata-users/bob@x.xml").unlink()
    assert "added MCData profile of sip:bob@x\n" in import_sheet(SHEET, folder).stdout
    assert contents(folder) == before


def test_dry_run_and_wrong_sheet_make_no_folder(tmp_path):
    assert "added user" in import_sheet(SHEET, tmp_path / "new", "-n").stdout
    assert mcpttctl("import", "-", tmp_path / "new", input=SHEET + ",C,\n").returncode == 1
    assert contents(tmp_path) == {}


def test_every_wrong_row_is_named(folder):
    messages = refused(NEXT + "dave@x,Smith, Dave,fire\nerin@x,E,\n,Nobody,\nalice@x,B,\n", folder)
    assert sorted(line.split(": ")[2] for line in messages.splitlines()[:-1]) == [
        "row 4", "row 6", "row 7"]


@pytest.mark.parametrize("sheet", ["", "\n,,\n", HEADER, HEADER + ",,\nTotal,0,\n"])
def test_empty_sheet_removes_nobody(folder, sheet):
    refused(sheet, folder)


def test_domain_of_the_last_import_lasts(tmp_path):
    import_sheet(HEADER + "a,A,g\nb,B,g\nc@elsewhere,C,g\n", tmp_path, "--domain", "Agency.org")
    result = import_sheet(HEADER + "a,A,g\nb,B,g\nc@elsewhere,C,g\n", tmp_path)
    assert "0 added, 0 changed, 0 removed" in result.stdout
    assert "are in agency.org, as in the last import" in result.stderr


def test_domain_of_the_service_configuration(tmp_path):
    (tmp_path / "s.xml").write_text((EXAMPLES / "documents/service-configuration.xml").read_text()
                                    .replace("mc.example.org", "agency.org"))
    assert "added user sip:a@agency.org\n" in import_sheet(HEADER + "a,A,g\n", tmp_path).stdout


def test_edited_files_are_neither_changed_nor_removed(folder):
    edited = {name: edit(folder / name) for name in (ALICE, BOB, FIRE)}
    result = import_sheet(NEXT, folder)
    assert {name: (folder / name).read_bytes() for name in edited} == edited
    assert result.stdout.endswith("; 3 of your own kept\n")
    for warning in (f"{ALICE}: kept, as it was edited; the sheet does not change the user",
                    f"{BOB}: kept, as it was edited; the user sip:bob@x is not in the sheet, but",
                    f"{FIRE}: sip:carol@x is not in sip:fire@x until you add it"):
        assert warning in result.stderr
    assert "sip:alice@x is not in" not in result.stderr


def test_documents_written_by_hand_get_no_duplicate(tmp_path):
    shutil.copytree(EXAMPLES / "documents", tmp_path, dirs_exist_ok=True)
    (tmp_path / "notes.txt").write_text("Mine")
    before = contents(tmp_path)
    result = import_sheet(HEADER + "alice,A,Fire\nerin,E,new\n", tmp_path)
    after = contents(tmp_path)
    assert after.items() >= before.items()
    assert set(after) - set(before) == {
        "mcdata-users", *(f"{name}@mc.example.org.xml" for name in (
            "users/erin", "groups/new", "mcdata-users/alice", "mcdata-users/erin"))}
    assert "users/alice.xml: kept, as no import wrote it" in result.stderr
    assert mcpttctl("check", tmp_path).returncode == 0


def test_document_written_by_hand_later_takes_the_place_of_the_imported_one(folder):
    (folder / "b.XML").write_text(profile("bob@X"))
    (folder / "g.xml").write_text(group_document("sip:fire@x", ["sip:alice@x", "sip:bob@x"]))
    assert "changed user sip:bob@x: now as in the file" in import_sheet(SHEET, folder).stdout
    assert not (folder / BOB).exists() and not (folder / FIRE).exists()
    assert mcpttctl("check", folder).returncode == 0


@pytest.mark.parametrize("way", ["rename", "link"])
def test_file_that_was_moved_is_the_operators(folder, tmp_path, way):
    moved = (folder / BOB).rename(folder / "users/mine.xml" if way == "rename" else tmp_path / "b")
    if way == "link":
        (folder / BOB).symlink_to(moved)
    import_sheet(NEXT, folder)
    assert moved.exists() and (folder / BOB).is_symlink() == (way == "link")


@pytest.mark.parametrize("content", ["Not XML", profile("sip:somebody@x")], ids=["text", "XML"])
def test_file_in_the_way_stops_the_import(folder, content):
    (folder / "users/carol@x.xml").write_text(content)
    assert "users/carol@x.xml: cannot write the user sip:carol@x" in refused(NEXT, folder)


@pytest.mark.parametrize("options", [[], ["--dry-run"]], ids=["import", "dry run"])
def test_file_in_the_place_of_a_folder_stops_the_import(tmp_path, options):
    (tmp_path / "groups").write_text("Mine")
    result = mcpttctl("import", *options, "-", tmp_path, input=SHEET)
    assert result.returncode == 1 and "groups/: Not a directory" in result.stderr
    assert contents(tmp_path) == {"groups": b"Mine"}


def test_what_cannot_be_read_stops_the_import(folder):
    before = contents(folder)
    for make, cause in ((os.mkfifo, "x.xml: not a regular file"),
                        (lambda path: path.symlink_to("."), "nested too deeply")):
        make(folder / "x.xml")
        result = mcpttctl("import", "-", folder, input=NEXT)
        (folder / "x.xml").unlink()
        assert result.returncode == 1 and cause in result.stderr
    assert contents(folder) == before


def test_write_that_fails_half_way_changes_nothing(folder):
    def allow_profiles_but_no_large_group():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    sheet = HEADER + "".join(f"u{number}@x,U,fire\n" for number in range(50))
    assert f"{FIRE}: File too large" in refused(
        sheet, folder, preexec_fn=allow_profiles_but_no_large_group)


def started(sheet, folder, tmp_path, name):
    (tmp_path / name).write_text(sheet)
    return subprocess.Popen([PROGRAM, "import", tmp_path / name, folder], text=True,
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def test_two_imports_take_turns(folder, tmp_path):
    sheets = [HEADER + "".join(f"{letter}{number}@x,U,g\n" for number in range(50))
              for letter in "ab"]
    before = contents(folder)
    lock = os.open(folder, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_SH)
    with started(sheets[0], folder, tmp_path, "a") as one, \
            started(sheets[1], folder, tmp_path, "b") as other:
        try:
            assert all("waiting for another" in each.stderr.readline() for each in (one, other))
            assert contents(folder) == before
        finally:
            os.close(lock)
        assert (one.wait(60), other.wait(60)) == (0, 0)
    assert contents(folder) in [fresh(sheet, tmp_path) for sheet in sheets]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda one: one.name)
def test_import_that_is_ended_changes_nothing(folder, tmp_path, number):
    """The import stalls on its way, as nobody reads the warnings about these users."""
    names = [f"{'u' * 150}{number}@x" for number in range(400)]
    (folder / "mine").mkdir()
    for name in names:
        (folder / "mine" / f"{name}.xml").write_text(profile(f"sip:{name}"))
    before = contents(folder)
    with started(NEXT + "".join(f"{name},U,\n" for name in names), folder, tmp_path, "a") as run:
        wait_until((folder / STAGING).exists, "the first file")
        run.send_signal(number)
        run.communicate(timeout=60)
    assert run.returncode == -number
    if number == signal.SIGKILL:
        assert "an import did not finish" in mcpttctl("check", folder).stderr
        import_sheet(SHEET, folder)
    assert contents(folder) == before


def test_manual_shows_what_is_printed(tmp_path):
    sheet, first, groups, _, second, totals = (
        block.text for block in blocks("text") if block.page == "doc/mcpttctl.md")
    assert import_sheet(sheet, tmp_path / "a").stdout == first
    assert mcpttctl("check", tmp_path / "a").stdout == totals
    sheet = sheet.replace(";Engine 1", "").replace("bob,Bob Baker", "carol,Carol Cook")
    assert import_sheet(sheet, tmp_path / "a").stdout == second
    (tmp_path / "groups.csv").write_text(groups)
    assert "station@mc.example.org: 0 members, chat" in import_sheet(
        sheet, tmp_path / "a", "--groups", tmp_path / "groups.csv").stdout
    assert is_sound(tmp_path / "a")
