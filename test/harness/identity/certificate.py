"""Makes the certificate of a TLS server on loopback."""

import ssl
import subprocess
from pathlib import Path

from harness.paths import program


class Certificate:
    """A self-signed certificate in `file`, which is also its authority, with its key in `key`."""

    def __init__(self, folder: Path, name: str = "server", host: str = "127.0.0.1") -> None:
        self.file, self.key = folder / f"{name}.pem", folder / f"{name}.key"
        subprocess.run([program("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", "-addext",
                        f"subjectAltName=IP:{host}", "-keyout", self.key, "-out", self.file],
                       check=True, capture_output=True)

    def for_server(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.file, self.key)
        return context

    def for_client(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.file)
