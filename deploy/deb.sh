#!/bin/sh
# Packs target/release/replan as target/replan_VERSION_ARCHITECTURE.deb. `make deb` calls this.
set -eu
version=$(target/release/replan --version | cut -d' ' -f2)
root=target/deb
rm -rf "$root"
install -Ds target/release/replan "$root/usr/bin/replan"
install -Dm644 config/replan.toml "$root/etc/replan/replan.toml"
install -Dm644 deploy/replan.service "$root/usr/lib/systemd/system/replan.service"
mkdir -p "$root/DEBIAN" "$root/usr/share/doc/replan" "$root/usr/share/bash-completion/completions"
cp -r README.md docs config deploy "$root/usr/share/doc/replan"
target/release/replan completions bash >"$root/usr/share/bash-completion/completions/replan"
echo /etc/replan/replan.toml >"$root/DEBIAN/conffiles"
cat >"$root/DEBIAN/control" <<END
Package: replan
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEBEMAIL:-The replan project}
Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d' ' -f2)), libgcc-s1
Recommends: nats-server (>= 2.10)
Section: misc
Priority: optional
Description: keeps a factory's operation plan true
 Floor events go in; corrected plans and escalations come out.
END
dpkg-deb --root-owner-group --build "$root" target
