"""Exits with 0 if the gateway in this container serves FIX, or is a standby that could."""

import json
import os
import ssl
import sys
from http.client import HTTPConnection, HTTPException, HTTPSConnection

port = int(os.environ.get("GATEWAY_HTTP_PORT", "9879"))
# Its certificate is for its public name, and no secret is sent.
unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE

for connection in (
    HTTPConnection("127.0.0.1", port, timeout=2),
    HTTPSConnection("127.0.0.1", port, timeout=2, context=unverified),
):
    try:
        connection.request("GET", "/api/health")
        health = json.load(connection.getresponse())
    except (OSError, HTTPException, ValueError):
        continue
    sys.exit(0 if health.get("status") == "ok" or health.get("can_take_over") else str(health))
sys.exit(f"no gateway answers on port {port}")
