#!/bin/sh
# Builds a base image from Debian's packages, for a machine that reaches no image registry.
# Needs root and debootstrap. DEBIAN_MIRROR picks the mirror.
set -eu
image=${1:-skybid-base:local}

command -v debootstrap >/dev/null || { echo "Install debootstrap first." >&2; exit 2; }
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"

debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates \
    bookworm "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >&2
rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/* \
    "$root"/usr/share/doc "$root"/usr/share/man "$root"/usr/share/locale

# A private package index often has its own certificate authority.
if [ -f "${PIP_CERT:-}" ]; then
    cat "$PIP_CERT" >>"$root/etc/ssl/certs/ca-certificates.crt"
    printf '[global]\ncert = /etc/ssl/certs/ca-certificates.crt\n' >"$root/etc/pip.conf"
fi

tar -C "$root" -c . | docker import --change 'ENV PATH=/usr/sbin:/usr/bin' - "$image" >&2
echo "export SKYBID_BASE_IMAGE=$image"
