"""Logs why a TLS handshake failed. The event loop drops such a connection without a word."""

import ssl
import time
from collections.abc import Callable

import structlog

_QUIET_SECONDS = 1
"""After each line, so that a port scan cannot fill the log."""

log = structlog.get_logger()


def log_failed_handshakes(
    context: ssl.SSLContext, steady_seconds: Callable[[], float] = time.monotonic
) -> None:
    quiet_until = 0.0

    class Logged(ssl.SSLObject):
        def do_handshake(self) -> None:
            nonlocal quiet_until
            try:
                super().do_handshake()
            except ssl.SSLError as error:
                is_waiting = isinstance(error, ssl.SSLWantReadError | ssl.SSLWantWriteError)
                if not is_waiting and steady_seconds() >= quiet_until:
                    quiet_until = steady_seconds() + _QUIET_SECONDS
                    log.warning("disconnected", reason=f"TLS_FAILED: {_cause(error)}")
                raise

    context.sslobject_class = Logged


def _cause(error: ssl.SSLError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the firm's certificate: {error.verify_message}"
    # That is how OpenSSL reads "8=FIX".
    if error.reason == "WRONG_VERSION_NUMBER":
        return "the firm did not speak TLS"
    return str(error.reason)
