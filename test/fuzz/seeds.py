"""Writes the first inputs of each fuzz target into the directory that its argument names."""
import json
import re
import struct
import sys
from pathlib import Path
from urllib.parse import quote

from harness import location
from harness.merge.agency import temporary_group
from harness.paths import EXAMPLES, ROOT
from harness.server import documents
from harness.sip import bodies as parts
from harness.user import presence
from harness.user.tokens import Issuer

USER = "sip:a@example.org"


def floor(subtype: int, name: bytes, fields: dict[int, bytes]) -> bytes:
    body = b""
    for key, value in fields.items():
        body += bytes([key, len(value)]) + value
        body += bytes(-len(body) % 4)
    head = struct.pack("!BBHI", 0x80 | subtype, 204, 2 + len(body) // 4, 7)
    return head + name + body


def records() -> list[str]:
    """For each schema, a record with all its fields, and one in each nested field."""
    source = "".join(path.read_text() for path in sorted(ROOT.glob("mcptt/**/*.c")))
    # A member that has been renamed stands after its stored name.
    source = re.sub(r'FIELD_AS\(\s*"(\w+)",\s*\w+', r"FIELD(\1", source)
    found = re.findall(r"(?s)field_t \w+\[\] = (.*?);\s.*?schema_t (\w+) =", source)
    schemas = {name: fields for fields, name in found}

    def filled(fields: str) -> str:
        plain = re.findall(r"\b(?:LIMIT_)?FIELD\((\w+)\)", fields)
        nested = re.findall(r"(?:RECORD|ARRAY)_FIELD\(\s*(\w+),[^)]*?(\w+)\)", fields)
        return "".join([f" {name}=2" for name in plain]
                       + [f" {name}{{{filled(schemas[of])} }}" for name, of in nested])

    return [*("1" + filled(fields) for fields, _ in found), r"1 id=a\20 new{ inner{ x= } }"]


def xml() -> list[bytes]:
    made = [parts.info({"session-type": "private", "mcptt-request-uri": USER, "alert-ind": True}),
            parts.resource_list([USER, "tel:+1"]), presence.poc_settings("client", profile=1),
            presence.pidf(USER, {"client": [USER]}, p_id="1"),
            location.coded_report(1, 2, time="2026-01-01T00:00:00.5+01:00")]
    texts = [
        documents.sds_profile(USER, max_size=1, targets=[USER], senders=[USER]),
        documents.data_group_document(USER, [USER]), temporary_group(USER, [USER]),
        location.location_configuration(USER, {location.LOCATE: "true"}),
        "<mcdatainfo><mcdata-Params><request-type>a</request-type></mcdata-Params></mcdatainfo>",
        f"<conference-info entity='{USER}' state='partial' version='1'><users><user"
        f" entity='{USER}'><endpoint><status>connected</status></endpoint></user></users>"
        "</conference-info>",
        f"<presence entity='{USER}'><tuple><status><geopriv><location-info><Point><pos>-1.5 2</pos>"
        "</Point></location-info></geopriv></status><note>n</note></tuple></presence>",
        "<mcptt-floor-request><floor-type>general</floor-type><ssrc>1</ssrc><floor-priority>1"
        f"</floor-priority><user-id>{USER}</user-id><track-info><queueing-capability>1"
        "</queueing-capability><floor-participant-reference>1</floor-participant-reference>"
        "</track-info><floor-indicator>1</floor-indicator></mcptt-floor-request>"]
    return [*(part.data for part in made), *(text.encode() for text in texts),
            *(path.read_bytes() for path in sorted(EXAMPLES.glob("documents/**/*.xml")))]


def sheets() -> list[bytes]:
    text = ('Roster\r\n\r\nUser,Name,Groups,Role,Priority\r\n'
            f'{USER},"Zo\xeb ""Z""\nM\xfcller",fire;Engine 1,dispatcher,9\r\n'
            'bob,Bob\xa0,fire ems,listener,\r\ncarol@x,,ems,,5.0\r\nTotal,3,,,\r\n')
    return [text.encode(), text.encode("utf-16"), text.replace(",", "\t").encode("cp1252"),
            b"sep=|\nuser|name|groups\na@x|A|g@x and sip:h@x\n",
            b"group;name;type\nfire;Fire crew;chat\n"]


def seeds() -> dict[str, list[bytes]]:
    texts = [re.sub(r"(?m)^ +", "", path.read_text()).replace("\n", "\r\n")
             for path in sorted(EXAMPLES.glob("sip*/*")) if path.is_file()]
    text = "]]>".join(texts).replace("[local_ip]", "192.0.2.2")
    text = re.sub(r"\[\w*port[+\d]*\]", "5000", text)
    bodies = re.findall(r"(?s)Content-Type:.*?(?=\]\]>|\Z)", text)
    offers = re.findall(r"v=0\r\n(?:\w=.*\n)+", text)
    uris = sorted(set(re.findall(r"sip:[\w.@;=-]+", text)))
    uris += ["tel:+1-555;ext=1", "sips:%61:b@[2001:db8::1]:5061;user=phone"]
    uris += ["sip:a@example.org?Priority=urgent&body=" + quote(body)
             for body in bodies[:3]]
    bodies.append("Content-Transfer-Encoding: base64\r\n\r\nAQID")
    bodies.append("c: multipart/mixed;boundary=b\r\n\r\n--b\r\n"
                  "c: application/resource-lists\r\n\r\nxy\r\n--b--")
    bodies.append("Content-Type: message/sip\r\n\r\nREGISTER sip:x SIP/2.0\r\nl: 1\r\n\r\nx")
    heads = re.findall(r"(?m)(?:^[\w-]+: .*\n){3,}", text)
    heads.append('Require: a, timer\r\nk: "b\r\nPrivacy: id;user\r\nx: 90;refresher=uac\r\n'
                 'Warning: 399 a "149 b"\r\n')
    user, ids = USER.encode(), bytes(range(37))
    return {
        "multipart": [body.encode() for body in bodies],
        "sdp": [offer.encode() for offer in offers],
        "uri": [uri.encode() for uri in uris],
        "sds": [b"\1" + ids + b"\x81", b"\5\2" + ids,
                b"\5\2" + ids + b"\x51\0\x11" + user, b"\3\1\x78\0\3\1hi"],
        "rtp": [b"\x80\x60" + bytes(10) + b"\xf0\xcc\x04" + bytes(22),
                b"\x80\xc8\0\6" + bytes(24)],
        "floor": [floor(0, b"MCPT", {0: b"\5\0", 6: user,
                                     11: b"\1\4unit\0\0\0\1"}),
                  floor(16, b"MCPC", {1: b"\3" + user})],
        "record": [record.encode() for record in records()],
        "header": [lines.encode() for lines in sorted(set(heads))],
        "xml": xml(),
        "xcap": [b"https://x/xcap/org.3gpp.mcptt.ue-config/users/sip:urn:a/%3Curn:a%3E/~~/r/" + node
                 + b"?xmlns(n=urn:p)\n<r xmlns:p='urn:p'><p:e a='1'/></r>"
                 for node in (b"n:e[1][@a='1']/@a", b"*/namespace::*")],
        "sheet": sheets(),
        "jwks": [json.dumps({"keys": [Issuer(name).jwk | {"alg": name, "use": "sig",
                                                          "key_ops": ["verify"]}]}).encode()
                 for name in ("RS256", "ES256", "ES512")],
        "token": [b'{"alg":"ES256","typ":"JWT"}\n{"exp":2000,"nbf":1,"iss":"i","aud":["a"],"scope":'
                  b'"3gpp:mc:ptt_service 3gpp:mc:data_service","mcptt_id":"%s"}' % user],
    }


if __name__ == "__main__":
    for target, inputs in seeds().items():
        if not inputs:
            sys.exit(f"The examples give no seed for {target}")
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(inputs):
            (folder / str(number)).write_bytes(seed)
