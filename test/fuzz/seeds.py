"""Writes the first inputs of each target into the directory named."""
import re
import struct
import sys
from pathlib import Path
from urllib.parse import quote

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def floor(subtype: int, name: bytes, fields: dict[int, bytes]) -> bytes:
    body = b""
    for key, value in fields.items():
        body += bytes([key, len(value)]) + value
        body += bytes(-len(body) % 4)
    head = struct.pack("!BBHI", 0x80 | subtype, 204, 2 + len(body) // 4, 7)
    return head + name + body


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
    user, ids = b"sip:a@example.org", bytes(range(37))
    return {
        "multipart": [body.encode() for body in bodies],
        "sdp": [offer.encode() for offer in offers],
        "uri": [uri.encode() for uri in uris],
        "sds": [b"\1" + ids + b"\x81", b"\5\2" + ids,
                b"\5\2" + ids + b"\x51\0\x11" + user, b"\3\1\x78\0\3\1hi"],
        "floor": [floor(0, b"MCPT", {0: b"\5\0", 6: user,
                                     11: b"\1\4unit\0\0\0\1"}),
                  floor(16, b"MCPC", {1: b"\3" + user})],
        "record": [rb"1 one{ text=a\20 flag=1 } many{ number=5 limit=0 }",
                   b"1 new{ inner{ x= } } many{ } many{ text=t }"],
    }


if __name__ == "__main__":
    for target, inputs in seeds().items():
        if not inputs:
            sys.exit(f"The examples give no seed for {target}")
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(inputs):
            (folder / str(number)).write_bytes(seed)
