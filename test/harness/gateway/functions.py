"""Lets a test call the gateway's script functions, with arguments from a request's headers."""

from urllib.parse import quote

from harness.sip.peer import Peer


def _arguments(count: int) -> str:
    return ", ".join(f'"$(hdr(X-{n}){{s.substr,1,0}}{{s.unescape.user}})"' for n in range(count))


def script(*functions: tuple[str, int]) -> str:
    """Writes script for `before` of stock_config(), from each function's name and arity."""
    return "".join(f'''
    if($hdr(X-Call) == "{name}/{count}") {{
        if(mcptt_client_{name}({_arguments(count)})) sl_send_reply("200", "True");
        else sl_send_reply("400", "False");
        exit;
    }}''' for name, count in functions)


SIGN_ON = script(("sign_on", 3), ("sign_on", 4), ("affiliate", 2))


def run(peer: Peer, name: str, *arguments: str | int) -> bool:
    """Has the script call mcptt_client_<name>, and returns its result."""
    headers = {f"X-{n}": "=" + quote(str(value)) for n, value in enumerate(arguments)}
    request = peer.request("MESSAGE", "sip:script@mc.example.org",
                           {"X-Call": f"{name}/{len(arguments)}", **headers})
    return peer.ask(request).status == 200
