"""The venue's certificate, and the authority that signs its clients'."""

import ssl
from pathlib import Path
from typing import NamedTuple

from gateway.files.text import ConfigError
from gateway.settings.venue import Tls


class Contexts(NamedTuple):
    fix: ssl.SSLContext | None = None
    http: ssl.SSLContext | None = None


def read_tls(folder: Path, tls: Tls | None) -> Contexts:
    if tls is None:
        return Contexts()
    # On FIX each session says whether it needs a certificate, so the handshake cannot insist.
    on_fix = ssl.CERT_OPTIONAL if tls.client_ca else ssl.CERT_NONE
    on_http = ssl.CERT_REQUIRED if tls.http_needs_client_certificate else ssl.CERT_NONE
    return Contexts(
        _context(folder, tls, on_fix) if tls.fix else None,
        _context(folder, tls, on_http) if tls.http else None,
    )


def _context(folder: Path, tls: Tls, clients: ssl.VerifyMode) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version, context.verify_mode = ssl.TLSVersion.TLSv1_2, clients
    files = f"{folder / tls.certificate} and {folder / tls.key}"
    try:
        # With a password given, an encrypted key fails instead of prompting.
        context.load_cert_chain(folder / tls.certificate, folder / tls.key, password="")
        if tls.client_ca:
            files = str(folder / tls.client_ca)
            context.load_verify_locations(files)
    except ssl.SSLError as error:
        raise ConfigError(f"{files}: not a matching, unencrypted PEM ({error.reason})") from None
    except (OSError, ValueError) as error:
        raise ConfigError(f"{files}: {getattr(error, 'strerror', error)}") from None
    return context
