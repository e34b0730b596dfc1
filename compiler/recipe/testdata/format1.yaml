# Every key of format 1.
format: 1
system: lunar
name: hello_world
version: 1.10
needs: [zlib, openssl|libressl]
host:
  debian_12: [make]
sources:
  - file: hello.tgz
    urls: [https://example.org/v1.10.tgz]
    hashes: md5:d41d8cd98f00b204e9800998ecf8427e
    signature:
      file: hello.sig
      urls: https://example.org/v1.10.sig
      keyring: keys.asc
  - link:
      url: https://example.org/
      regex: 'href="(data-[^"]+)"'
    unpack: false
  - path: extra.tar
    signature: {path: extra.sig, keyring: keys.asc}
directory: hello/src
patches:
  - file: fix.patch
    strip: 0
options:
  - name: tls
    about: Serve over TLS
    default: yes
    with: --with-tls
    without: --without-tls
    into: HELLO_OPTS
    needs: certs
  - {name: colour, default: red, choices: [red, blue]}
shared: ../common_files/scripts
env:
  CFLAGS: -O1
steps:
  prepare: autoreconf
  build: |
    ./configure $HELLO_OPTS
    make
  install: make install
  finish: rm /usr/lib/hello.la
capture:
  only: usr
  exclude: ["*.a"]
  preserve: usr/share/hello/rc
  owner: hello
  group: staff
hooks: {pre-install: a, post-install: b, pre-update: c, post-update: d, pre-remove: e, post-remove: f, purge: g}
check:
  url: https://example.org/
  regex: v([\d.]+)\.tgz
  parts: (\d+)\.(\d+)
  order: [1, 2]
  last: 1700000000
