#!/bin/sh
# Takes the flags of `gateway serve`. A container listens beyond loopback, where a session needs a
# password, so the first start makes a configuration that has them.
set -eu
umask 077
config="$GATEWAY_HOME/config"

if [ ! -e "$config" ]; then
    # Renamed last, so that a start which is cut short leaves nothing half made.
    rm -rf "$config.new"
    made=$(gateway init "$config.new")
    echo "$made" | sed -n 's/^  //p' > "$GATEWAY_HOME/passwords"
    mv "$config.new" "$config"
    echo "Made $config. The sessions' passwords are in $GATEWAY_HOME/passwords: read it, then remove it."
fi

# Prometheus runs as another user, so it gets the read-only token through a volume of its own.
if [ -z "${GATEWAY_READ_TOKEN:-}" ]; then
    [ -s "$GATEWAY_HOME/read-token" ] ||
        python3 -c 'import secrets; print(secrets.token_urlsafe(24))' > "$GATEWAY_HOME/read-token"
    GATEWAY_READ_TOKEN=$(cat "$GATEWAY_HOME/read-token")
    export GATEWAY_READ_TOKEN
fi
if [ -w "$GATEWAY_TOKENS" ]; then
    (umask 022 && echo "$GATEWAY_READ_TOKEN" > "$GATEWAY_TOKENS/read-token")
fi

exec gateway serve --config "$config" --data "$GATEWAY_HOME" --host 0.0.0.0 "$@"
