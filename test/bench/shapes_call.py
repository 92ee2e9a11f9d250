"""Lists the shapes of an INVITE, of its response, and of a REFER."""

import contextlib
from typing import Callable, Iterator

from harness.call.requests import ACCEPT_CONTACT, FEATURE_TAGS, call_body, client_request
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_params
from harness.sip.bodies import INFO, SDP, Part, info, multipart, resource_list, sdp
from harness.sip.message import Headers, Message
from harness.sip.peer import Peer
from harness.user.handset import Handset
from shape import Exchange, Shape, Shapes, Trial, each, deployment_with_hop, user, word

BOB = "sip:bob@mc.example.org"
PRIVATE = {"session-type": "private"}


def with_parameters(count: int, size: int) -> list[str]:
    """Builds URIs that differ only in the last of `size` parameters, and so share an index key."""
    return [f"sip:a@b{each(';{}', size - 1)};zz={number}" for number in range(count)]


def with_values(count: int) -> list[str]:
    """Builds URIs that share an index key. Any two differ in one of their two parameters."""
    return [f"sip:a@b;p={word(number // 45)};q={word(number % 45)}" for number in range(count)]


def numbered(count: int) -> list[str]:
    return [f"sip:{word(number)}@b" for number in range(count)]


def backwards(pattern: str, count: int) -> str:
    return "".join(pattern.format(word(number)) for number in reversed(range(count)))


LISTED: list[tuple[str, int, Callable[[int], list[str]]]] = [
    ("parameters in each of 60 URIs", 300, lambda n: with_parameters(60, n)),
    ("URIs of 300 parameters", 60, lambda n: with_parameters(n, 300)),
    ("parameters in each of 60 tel URIs", 300,
     lambda n: [f"tel:+{number}{backwards(';{}', n)}" for number in range(60)]),
    ("headers in each of 30 URIs", 270,
     lambda n: [f"sip:{number}@b?a{backwards('&{}', n)}" for number in range(30)]),
    ("URIs that share a key", 1700, with_values),
    ("different URIs", 2000, numbered),
    ("copies of one URI", 2000, lambda n: ["sip:a@b;c"] * n),
]

EXTENSIONS: list[tuple[str, int, Callable[[int], str]]] = [
    ("XML siblings", 14_000, lambda n: "<a/>" * n),
    ("XML names", 9000, lambda n: each("<{}/>", n)),
    ("XML depth, 250 times", 30, lambda n: ("<a>" * n + "</a>" * n) * 250),
    ("XML attributes of 36 elements", 256, lambda n: f"""<a{each(' {}=""', n)}/>""" * 36),
    ("XML namespaces, each used 50 times", 250,
     lambda n: f"""<a{each(' xmlns:{}="u:a"', n)}>{"<a/>" * 50 * n}</a>"""),
    ("uses of a long XML namespace", 3000,
     lambda n: f'<a xmlns:b="u:{"b" * 9 * n}">{"<b:a/><a/>" * n}</a>'),
    ("anyExt elements", 6000, lambda n: "<anyExt/>" * n),
    ("copies of an info element", 6000, lambda n: "<mc-org/>" * n),
    ("XML references", 11_000, lambda n: f"<a>{'&amp;' * n}</a>"),
]

# Each has the reason for its refusal. A tenth of the first two is still beyond the limit.
BAD_XML: list[tuple[str, int, str, Callable[[int], str]]] = [
    ("XML attributes of one element", 8000, "too many attributes",
     lambda n: f"""<a{each(' {}=""', n)}/>"""),
    ("XML namespaces of one element", 3600, "too many namespaces",
     lambda n: f"""<a{each(' xmlns:{}="u:a"', n)}/>"""),
    ("errors in an XML comment", 19_000, "not well-formed",
     lambda n: f"<a><!--{'-- ' * n}--></a>"),
    ("XML defaults after an error", 2400, "not well-formed", lambda n: (
        f"""<!-- -- --><!DOCTYPE a [<!ATTLIST a{each(' {} ID ""', n // 8)}>]>"""
        f"<a>{'<a/>' * n}</a>")),
]

HEADERS: list[tuple[str, int, Callable[[int], Headers]]] = [
    ("SIP headers", 9000, lambda n: {"b": ["c"] * n}),
    ("Supported headers", 9000, lambda n: {"k": ["c"] * n}),
    ("Require options", 10_000, lambda n: {"Require": ",".join(["timer"] * n)}),
    ("asserted identities", 5000, lambda n: {
        "P-Asserted-Identity": each("<sip:{}@b>,", n) + "<sip:alice@ims.example.org>"}),
    ("Record-Route entries", 2500, lambda n: {
        "Record-Route": ",".join(["<sip:127.0.0.1;lr>"] * n)}),
    ("From parameters", 7000, lambda n: {"From": f"<sip:a@b>{each(';{}', n)};tag=a"}),
    ("Accept-Contact parameters", 14_000, lambda n: {
        "Accept-Contact": ["*" + each(";{}", n), *ACCEPT_CONTACT]}),
    ("copies of a feature tag", 3300, lambda n: {
        "Accept-Contact": ["*;" + "+g.3gpp.icsi-ref=%" * n, *ACCEPT_CONTACT]}),
    ("brackets in a header", 30_000, lambda n: {"Supported": "<>" * n + ",timer"}),
    ("Contact parameters", 14_000, lambda n: {
        "Contact": f"<sip:a@127.0.0.1>{each(';{}', n)};{FEATURE_TAGS}"}),
]


def offer_of(formats: int, lines: str, streams: int = 1) -> Part:
    """Only the last format of the last stream is speech."""
    others = " ".join([str(number) for number in range(128) if number != 96][:formats - 1])
    stream = f"m=audio 40000 RTP/AVP {others} 96\r\n{lines}"
    return Part(SDP, sdp(floor=False).data.decode().partition("m=")[0] + stream * streams
                + "a=rtpmap:96 AMR-WB/16000\r\n")


OFFERS: list[tuple[str, int, Callable[[int], Part]]] = [
    ("SDP formats, with 150 lines each", 128, lambda n: offer_of(n, "a=\n" * 150 * n)),
    ("SDP formats, with 25 rtpmaps each", 128, lambda n: offer_of(n, "a=rtpmap:1 a/1\n" * 25 * n)),
    ("SDP streams of 128 formats", 32, lambda n: offer_of(128, "a=fmtp:1 a\n" * 110, n)),
]

PARTS: list[tuple[str, int, Callable[[int], list[Part | bytes]]]] = [
    ("MIME parts", 29, lambda n: [Part("a/b", "c\r\n" * 600)] * n),
    ("MIME headers", 14_000, lambda n: [b"a:\r\n" * n + b"\r\nb"]),
    ("lines like a MIME boundary", 11_000, lambda n: [Part("a/b", "--bb\n" * n)]),
]


def sized(count: int, build: Callable[[int], Message], run: Callable[[Message], object]
          ) -> Exchange:
    request = build(count)
    return lambda: run(request)


def refused(peer: Peer, build: Callable[[int], Message], status: int, words: str) -> Trial:
    """The words are in the reason phrase or the Warning, and tell which step refused."""
    def run(request: Message) -> None:
        response = peer.ask(request, status)
        if words not in f"{response.start} {response.get('Warning')}":
            raise AssertionError(f"expected {words}, got {response!r}")

    return lambda count: sized(count, build, run)


class Calls:
    """Alice's private calls. Those that reach `hop` are refused there."""

    def __init__(self, alice: Handset, hop: Peer) -> None:
        self.alice, self.hop = alice, hop

    def request(self, body: Part | None = None, headers: Headers | None = None) -> Message:
        return client_request(self.alice.peer, "INVITE", self.alice.identity,
                              body or call_body(BOB), headers)

    def busy(self, request: Message, headers: Headers | None = None, status: int = 486) -> None:
        self.alice.peer.send(request)
        self.hop.reply(self.hop.expect("INVITE"), 486, headers)
        self.alice.peer.response(request, status)
        # tm sends no ACK for a request over 32 KB, so none is awaited.
        self.hop.inbox.clear()

    def trial(self, build: Callable[[int], Message]) -> Trial:
        return lambda count: sized(count, build, self.busy)

    def of_lists(self) -> list[Shape]:
        """Bob comes last and is invited, which shows that the whole list was gone through."""
        def trial(uris: Callable[[int], list[str]]) -> Trial:
            return lambda count: sized(
                count, lambda n: self.request(call_body(*uris(n)[:1999], BOB)),
                lambda request: self.busy(request, status=480))

        return [Shape(name, limit, trial(uris)) for name, limit, uris in LISTED]

    def of_headers(self) -> list[Shape]:
        def trial(headers: Callable[[int], Headers]) -> Trial:
            return self.trial(lambda n: self.request(headers=headers(n)))

        def response(count: int) -> Exchange:
            request, lines = self.request(), {"k": ["c"] * count, "Warning": "<>" * count + ","}
            return lambda: self.busy(request, lines)

        def vias(count: int) -> Message:
            return self.request(headers={"Via": self.alice.peer.via() + ",SIP/2.0/UDP a" * count})

        def via_parameters(count: int) -> Message:
            return self.request(headers={"Via": self.alice.peer.via() + each(";x{}", count)})

        return [*(Shape(name, limit, trial(headers)) for name, limit, headers in HEADERS),
                Shape("Via entries", 2000, self.trial(vias)),
                Shape("Via parameters", 6000, self.trial(via_parameters)),
                Shape("headers of a response", 7000, response)]

    def of_bodies(self) -> list[Shape]:
        def body(*parts: Part | bytes, offer: Part = sdp(), first: Part = info(PRIVATE)) -> Message:
            return self.request(multipart(offer, first, resource_list([BOB]), *parts, boundary="b"))

        def extension(xml: Callable[[int], str]) -> Trial:
            return self.trial(lambda n: body(first=info(PRIVATE, xml(n))))

        def bad(reason: str, xml: Callable[[int], str]) -> Trial:
            return refused(self.alice.peer, lambda n: body(first=Part(INFO, xml(n))), 400, reason)

        def offer(build: Callable[[int], Part]) -> Trial:
            return self.trial(lambda n: body(offer=build(n)))

        def parts(build: Callable[[int], list[Part | bytes]]) -> Trial:
            return self.trial(lambda n: body(*build(n)))

        return [*(Shape(name, limit, extension(xml)) for name, limit, xml in EXTENSIONS),
                *(Shape(name, limit, bad(why, xml)) for name, limit, why, xml in BAD_XML),
                *(Shape(name, limit, offer(build)) for name, limit, build in OFFERS),
                Shape("fmtp parameters", 28_000, refused(self.alice.peer, lambda n: body(
                    offer=sdp(extra=["a=fmtp:96 " + "a;" * n])), 488, "Not Acceptable")),
                *(Shape(name, limit, parts(build)) for name, limit, build in PARTS)]


@contextlib.contextmanager
def controlled(arguments: list[str]) -> Iterator[Shapes]:
    with deployment_with_hop(arguments) as (deployment, hop):
        alice = user(deployment, "alice")
        deployment.server.bind("sip:alice@ims.example.org", alice.user)
        user(deployment, "bob")
        calls = Calls(alice, hop)
        yield Shapes(deployment.server, deployment.core,
                     [*calls.of_lists(), *calls.of_headers(), *calls.of_bodies()])


@contextlib.contextmanager
def proxied(arguments: list[str]) -> Iterator[Shapes]:
    """Alice's call list has 2,000 users, so her lists are filtered."""
    with deployment_with_hop(arguments,
                             lambda hop: {"roles": "participating", "controlling_psi": hop.uri}
                             ) as (deployment, hop):
        alice = user(deployment, "alice", [*numbered(1999), BOB])
        deployment.server.bind("sip:alice@ims.example.org", alice.user)
        calls = Calls(alice, hop)

        def removed(count: int) -> Message:
            request = calls.request(headers={"Supported": "timer"})
            request.headers += [("b", ""), ("k", "c")] * count
            return request.update({"Session-Expires": None})

        def replaced(count: int) -> Message:
            request = calls.request()
            request.headers += [("b", ""), ("Answer-Mode", "")] * count
            return request

        def filtered(uris: Callable[[int], list[str]]) -> Trial:
            return calls.trial(lambda n: calls.request(call_body(*uris(n))))

        yield Shapes(deployment.server, deployment.core, [
            Shape("parameters in each of 60 URIs", 300, filtered(lambda n: with_parameters(60, n))),
            Shape("URIs that share a key", 1700, filtered(with_values)),
            Shape("different URIs", 2000, filtered(numbered)),
            Shape("headers to join, among others", 5400, calls.trial(removed)),
            Shape("headers to remove, among others", 3000, calls.trial(replaced)),
            *calls.of_headers()])


@contextlib.contextmanager
def referred(arguments: list[str]) -> Iterator[Shapes]:
    with deployment_with_hop(arguments, lambda _: pre_established_params()) as (deployment, _):
        alice = user(deployment, "alice")
        with PreEstablishedSession(deployment.core, alice.identity) as session:
            def trial(entries: Callable[[int], list[str]]) -> Trial:
                """All entries are read before their session types are found not to fit."""
                return refused(deployment.core, lambda n: session.refer_request(*entries(n)), 403,
                               "145")

            def short(uri: str, kind: str = "") -> str:
                return f"{uri}?{kind}body=<mcpttinfo/>"

            def one(count: int) -> list[str]:
                return [entry(BOB, "none") + "&a=b" * count]

            latin = f"c={INFO.removesuffix('+xml')};charset=latin2&"
            yield Shapes(deployment.server, deployment.core, [
                Shape("entries", 2000, trial(numbered)),
                Shape("entries with a body", 1100,
                      trial(lambda n: [short(uri) for uri in numbered(n)])),
                Shape("entries with a character set", 550,
                      trial(lambda n: [short(uri, latin) for uri in numbered(n)])),
                Shape("headers of an entry", 7000, trial(one))])
