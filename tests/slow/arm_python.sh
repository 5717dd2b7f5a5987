#!/usr/bin/env bash
# Make ROOT/python: Debian's Python for aarch64 under qemu-user, with flockopt's dependencies.
set -euo pipefail
root=$(realpath -m "$1") uv=$2

if [ ! -d "$root/usr" ]; then
  . /etc/os-release
  mkdir -p "$root"
  mmdebstrap --quiet --variant=extract --architectures=arm64 --include=python3,libstdc++6,libgomp1 \
    "$VERSION_CODENAME" "$root"
fi
cat >"$root/python" <<END
#!/bin/sh
export PYTHONHOME="$root/usr"
unset PYTHONDONTWRITEBYTECODE
exec qemu-aarch64-static -cpu neoverse-n1 -L "$root" -0 "\$0" "$root/usr/bin/python3" "\$@"
END
chmod +x "$root/python"
# The loader's link is absolute, and would lead out of the folder.
ln -sf aarch64-linux-gnu/ld-linux-aarch64.so.1 "$root/lib/ld-linux-aarch64.so.1"

version=$("$root/python" -c 'import sysconfig; print(sysconfig.get_python_version())')
"$uv" pip install --quiet --python-platform aarch64-manylinux_2_28 --python-version "$version" \
  --target "$root/usr/lib/python3/dist-packages" --constraints constraints.txt \
  --reinstall-package flockopt '.[test]'
