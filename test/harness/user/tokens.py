"""Plays the identity server: makes keys and access tokens (TS 33.180 B.2.2), without libjwt."""

import base64
import json
import time
from typing import Mapping

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils

from harness.user.services import MCPTT, Service

# The value None removes a claim.
Claims = Mapping[str, object]

_HASHES = {"256": hashes.SHA256(), "384": hashes.SHA384(), "512": hashes.SHA512()}
_CURVES = {"256": ec.SECP256R1(), "384": ec.SECP384R1(), "512": ec.SECP521R1()}


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def claims_for(user: str, service: Service = MCPTT, changes: Claims | None = None) -> Claims:
    claims = {f"{service}_id": user, "sub": "subject", "client_id": "handset",
              "scope": f"openid {service.scope}", "exp": int(time.time()) + 3600, **(changes or {})}
    return {name: value for name, value in claims.items() if value is not None}


def signing_input(header: Claims, claims: object) -> str:
    return ".".join(base64url(json.dumps(part).encode()) for part in (header, claims))


class Issuer:
    """A new key pair for one of RS256/384/512 and ES256/384/512. `pem` is for token_key."""

    def __init__(self, algorithm: str = "ES256", kid: str = "1") -> None:
        self.algorithm = algorithm
        self.kid = kid
        self._key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = (
            rsa.generate_private_key(65537, 2048) if algorithm.startswith("RS")
            else ec.generate_private_key(_CURVES[algorithm[2:]]))
        self.pem: bytes = self._key.public_key().public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)

    @property
    def jwk(self) -> dict[str, object]:
        """The public key, for a key set (RFC 7518 6.2.1 and 6.3.1)."""
        def encoded(number: int, bits: int) -> str:
            return base64url(number.to_bytes((bits + 7) // 8, "big"))

        bits = self._key.key_size
        if isinstance(self._key, rsa.RSAPrivateKey):
            key = self._key.public_key().public_numbers()
            return {"kty": "RSA", "kid": self.kid, "n": encoded(key.n, bits),
                    "e": encoded(key.e, key.e.bit_length())}
        point = self._key.public_key().public_numbers()
        return {"kty": "EC", "kid": self.kid, "crv": f"P-{bits}", "x": encoded(point.x, bits),
                "y": encoded(point.y, bits)}

    def token(self, user: str, service: Service = MCPTT, changes: Claims | None = None,
              header: Claims | None = None) -> str:
        header = {"alg": self.algorithm, "typ": "JWT", "kid": self.kid, **(header or {})}
        return self.sign(signing_input(header, claims_for(user, service, changes)))

    def sign(self, text: str) -> str:
        """`text` with its signature (RFC 7518 3.3 and 3.4)."""
        digest = _HASHES[self.algorithm[2:]]
        if isinstance(self._key, rsa.RSAPrivateKey):
            signature = self._key.sign(text.encode(), padding.PKCS1v15(), digest)
        else:
            pair = utils.decode_dss_signature(self._key.sign(text.encode(), ec.ECDSA(digest)))
            signature = b"".join(n.to_bytes((self._key.key_size + 7) // 8, "big") for n in pair)
        return f"{text}.{base64url(signature)}"
