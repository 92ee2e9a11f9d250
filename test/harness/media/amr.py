"""Makes AMR-WB speech with a real encoder, in both packings of RFC 4867."""

import ctypes
import math

# The speech bits of each mode: TS 26.201 table 1a.
_BITS = (132, 177, 253, 285, 317, 365, 397, 461, 477)


def amr_wb(count: int, hertz: int = 0) -> list[bytes]:
    """A tone in each of the nine modes, as octet-aligned payloads (4.4). By default it rises."""
    library = ctypes.CDLL("libvo-amrwbenc.so.0")
    library.E_IF_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(library.E_IF_init())
    frame = ctypes.create_string_buffer(64)
    payloads = []
    for number in range(count):
        samples = (int(9000 * math.sin(at * hertz * math.tau / 16000 if hertz else at * at / 1e5))
                   for at in range(320 * number, 320 * number + 320))
        size = library.E_IF_encode(state, number % 9, (ctypes.c_short * 320)(*samples), frame, 0)
        payloads.append(b"\xf0" + frame.raw[:size])
    library.E_IF_exit(state)
    return payloads


def efficient(aligned: bytes) -> bytes:
    """Repacks an octet-aligned payload of one frame as bandwidth-efficient (4.3)."""
    bits = "".join(f"{octet:08b}" for octet in aligned)
    bits = bits[:4] + bits[8:14] + bits[16:16 + _BITS[aligned[1] >> 3 & 15]]
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")
