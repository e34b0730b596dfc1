# What this tree always needs. Flags win over it.
format: 1
publisher: acme
architectures: [i386]
release: "5.11"
proto: [../testdata/proto]
license: ACME-example
