# The Debian package. dist runs nfpm on this, in the directory that it has filled for the archive.
name: kith
version: ${VERSION}
arch: ${GOARCH}
section: database
maintainer: The Kith project
description: |
  Redis-compatible server, cluster node and proxy
  Kith speaks the client protocol, cluster bus and file formats of Redis and
  Valkey, so it can join a live cluster of theirs.
depends: [passwd]
contents:
  - { src: bin/*, dst: /usr/bin/ }
  - { src: kith.conf, dst: /etc/kith/kith.conf, type: config|noreplace, file_info: { mode: 0640 } }
  - { src: ../../../tools/packaging/kith.service, dst: /usr/lib/systemd/system/kith.service }
  - { src: README.md, dst: /usr/share/doc/kith/README.md }
  - { src: docs, dst: /usr/share/doc/kith/docs, type: tree }
scripts:
  postinstall: ../../../tools/packaging/postinst
  preremove: ../../../tools/packaging/prerm
