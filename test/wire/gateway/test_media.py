"""Tests the gateway between a phone and a server whose SDPs differ in what they have."""

import pytest

from harness.gateway.calls import Gateway, plain
from harness.media import floor as f
from harness.media.amr import amr_wb, efficient
from harness.net import has_ipv6
from harness.relay import BOB

ALIGNED = "octet-align=1"


@pytest.fixture(scope="module")
def gateway():
    address = "127.0.0.1,::1" if has_ipv6() else "127.0.0.1"
    with Gateway({"media_address": address, "media_ports": f.media_ports()}) as running:
        yield running


def connect(gateway, phone, server, offer, answer, options=""):
    call = gateway.call(gateway.dial(BOB, options, body=offer), body=answer)
    for radio, message in ((server, call.invite), (phone, call.answer)):
        radio.tune(message)
        radio.await_server()
    return call


def test_the_phone_is_told_the_packing_and_the_modes_of_the_server(gateway):
    with f.Radio() as phone, f.Radio() as server:
        call = connect(gateway, phone, server, phone.sdp(None, formats={110: "", 111: ALIGNED}),
                       server.sdp(formats={97: f"{ALIGNED};mode-set=0,1"}))
        assert server.server.formats == {110: "", 97: ALIGNED}
        assert phone.server.formats == {111: f"{ALIGNED};mode-set=0,1"}
        server.server.payload_type = 97
        assert server.say()[12:] == phone.hear()[12:]
        call.hang_up()


def test_a_phone_with_only_the_other_packing_hears_the_server(gateway):
    with f.Radio() as phone, f.Radio() as server:
        call = connect(gateway, phone, server, phone.sdp(None), server.sdp(formats={97: ALIGNED}))
        payload, = amr_wb(1)
        server.server.payload_type = 97
        server.say(payload)
        assert phone.hear()[12:] == efficient(payload)
        call.hang_up()


def test_its_floor_requests_have_the_servers_header_and_the_phones_ssrc(gateway):
    with f.Radio() as phone, f.Radio() as server:
        offer = plain("a=ssrc:4242 cname:x", port=phone.voice.getsockname()[1])
        call = connect(gateway, phone, server, offer, server.sdp("mc_floor_ssrc=99"))
        assert "mc_floor_ssrc" in server.server.options and "a=ssrc:4242 " in server.server.text
        phone.send_voice(f.rtp(b"\x0a\x8a\x01\x40", 1, payload_type=101, ssrc=4242))
        request = server.expect(f.REQUEST)
        assert (request.ssrc, request.fields[f.SSRC][:4]) == (99, (4242).to_bytes(4, "big"))
        call.hang_up()


@pytest.mark.skipif(not has_ipv6(), reason="no IPv6 on loopback")
def test_each_end_gets_the_family_of_its_uri_or_its_offer(gateway):
    with f.Radio() as phone, f.Radio("::1") as server:
        invite = gateway.far.send(gateway.ring(server.sdp(), "sip:100@127.0.0.1"),
                                  gateway.server.address)
        ringing = gateway.client.expect("INVITE", invite.call_id)
        gateway.client.reply(ringing, 200, body=phone.sdp(None))
        assert phone.tune(ringing).voice[0] == "127.0.0.1"
        assert server.tune(gateway.far.response(invite, 200)).voice[0] == "::1"
        server.await_server()
        assert server.say()[12:] == phone.hear()[12:]
