version: "2"

run:
  timeout: 8m

linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gochecknoinits, gocognit, misspell, nolintlint, revive, unconvert, usestdlibvars]
  settings:
    gocognit:
      min-complexity: 35
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-return
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: unused-parameter
        - name: var-naming
    staticcheck:
      checks: [all, -QF1001]
    errcheck:
      exclude-functions: [(*text/tabwriter.Writer).Flush]
    depguard:
      rules:
        grammar:
          files: ["${base-path}/grammar/**"]
          deny:
            - {pkg: github.com/ipsmk/ipsmk/compiler, desc: grammars hold no policy}
            - {pkg: github.com/ipsmk/ipsmk/publish, desc: grammars hold no policy}
            - {pkg: github.com/ipsmk/ipsmk/cmd, desc: only commands use the command line}
        compiler:
          files: ["${base-path}/compiler/**"]
          deny:
            - {pkg: github.com/ipsmk/ipsmk/publish, desc: compiler and publish do not know each other}
            - {pkg: github.com/ipsmk/ipsmk/cmd, desc: only commands use the command line}
        compiler-core:
          files: ["${base-path}/compiler/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/ipsmk/ipsmk/compiler/internal]
          deny:
            - {pkg: github.com/ipsmk/ipsmk/compiler/, desc: the capabilities build on the compiler and not the reverse}
        publish:
          files: ["${base-path}/publish/**"]
          deny:
            - {pkg: github.com/ipsmk/ipsmk/compiler, desc: compiler and publish do not know each other}
            - {pkg: github.com/ipsmk/ipsmk/cmd, desc: only commands use the command line}
        publish-core:
          files: ["${base-path}/publish/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/ipsmk/ipsmk/publish/internal]
          deny:
            - {pkg: github.com/ipsmk/ipsmk/publish/, desc: destinations build on publish and not the reverse}
        programs:
          files: ["${base-path}/cmd/ipsmk/**", "${base-path}/cmd/nbuild/**", "${base-path}/cmd/send_ips/**"]
          list-mode: strict
          allow: [$gostd, github.com/ipsmk/ipsmk/cmd/internal]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
