"""Each piece of kamailio.cfg in the manual works when it is pasted into Debian's stock file.

A block is for one place, which its lines tell:

statements                      go into request_route
#!define lines alone            go before the include
a block that has the include    replaces it
a block with request_route      replaces the stock routes, or with loadmodule lines the whole file
other top-level lines           go after the include

If a block needs a further module, the prose of its section has that `loadmodule` line.
"""

import re

import pytest

from harness.identity.key_server import KeyServer
from harness.paths import EXAMPLES
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer
from wire.manual.pages import blocks

INCLUDE = 'include_file "mcptt.cfg"'
TOP_LEVEL = re.compile(
    r"(?m)^(#!|loadmodule |modparam\(|include_file |cfgengine |\w*route\b *[\[{]|\w+ *=)")
# Kamailio could not start with these unless it had a database, other nodes or given sockets.
NEEDS_MORE = re.compile(r"(?m)DB_URL|db_url|MCPTT_NODE|cluster_node|mcptt_to_owner|^listen|"
                        r"^request_route|cfgengine")
KEY_SERVER = KeyServer(Issuer().jwk)
# The manual's addresses and paths, and what stands for them here.
LOCAL = {r"\b(192\.0\.2|198\.51\.100|203\.0\.113)\.": "127.0.0.", r"2001:db8::\w+": "::1",
         r'"/etc/kamailio/mcptt"': f'"{EXAMPLES}/documents"', r'"/etc/kamailio/': '"',
         r'(?i)(token_jwks"?,? +")[^"]*': rf"\g<1>{KEY_SERVER.url}"}
KEY = Issuer().pem


@pytest.fixture(scope="module", autouse=True)
def key_server():
    with KEY_SERVER:
        yield


def readme_config(**script):
    return stock_config({"media_address": "127.0.0.1"}, **script)


def is_statements(block):
    return not TOP_LEVEL.search(block.text)


def modules_for(block):
    return set(re.findall(r'`(loadmodule "\w+\.so")`', block.section))


def local(text):
    for pattern, replacement in LOCAL.items():
        text = re.sub(pattern, replacement, text)
    return text


def pasted(block):
    """The whole configuration."""
    text = local(block.text)
    modules = "".join(f"{line}\n" for line in sorted(modules_for(block)) if line not in text)
    if is_statements(block):
        return readme_config(settings=modules, before=text)
    if re.search(r"(?m)^request_route", text):
        if "loadmodule" in text:
            return text
        return readme_config(settings=modules).partition("####### Routing Logic")[0] + text
    if INCLUDE in text:
        return readme_config(include=modules + text)
    if all(line.startswith("#") for line in text.splitlines() if line):
        return readme_config(include=text + INCLUDE)
    return readme_config(settings=modules + text)


def starts_cleanly(config):
    with Kamailio(config, files={"token.pub": KEY}) as server:
        assert server.log_lines(r"\b(ERROR|CRITICAL):") == []


@pytest.mark.parametrize("block", blocks("cfg"), ids=str)
def test_kamailio_accepts_it(block):
    if is_statements(block) or NEEDS_MORE.search(block.text):
        # With -c, it ends once it has read the file.
        log = Kamailio(pasted(block), arguments=["-c"]).start_fails()
        assert "config file ok" in log, log
    else:
        starts_cleanly(pasted(block))


def test_kamailio_starts_with_all_statements():
    """Only a start checks their arguments, their variables and the routes that they call."""
    chosen = [block for block in blocks("cfg")
              if is_statements(block) and not NEEDS_MORE.search(block.text)]
    assert chosen
    starts_cleanly(readme_config(
        settings="\n".join(sorted(set().union(*map(modules_for, chosen)))),
        routes="".join(f'route["{block}"] {{\n{block.text}}}\n' for block in chosen)))
