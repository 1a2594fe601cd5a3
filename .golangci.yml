version: "2"

run:
  # go vet sees the ordinary build; this sees the checking one, which the tests use, and the tests of make chaos.
  build-tags: [kithcheck, chaos]
  allow-serial-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asciicheck
    - bidichk
    - copyloopvar
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - mirror
    - misspell
    - modernize
    - nolintlint
    - predeclared
    - reassign
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      # Closing a socket, or a file that was only read, has no failure worth handling.
      # A file that was written is checked by its Sync or its Close.
      exclude-functions:
        - (io.Closer).Close
        - (net.Conn).Close
        - (net.Listener).Close
        - (*net.TCPListener).Close
        - (*net.conn).Close
        - (*os.File).Close
        - syscall.Close
        - golang.org/x/sys/unix.Close
        - (*github.com/kithdb/kith/internal/testbed.Client).Close
        # Reports for people go to a terminal or to memory.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    govet:
      enable: [nilness, unusedwrite]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        # Clients match on Redis's error texts, capitals and full stops included.
        - name: error-strings
          disabled: true
    staticcheck:
      # ST1005 is the same rule about error texts.
      checks: [all, -ST1005]
    thelper:
      test: { begin: false } # Table cases and scenario bodies take a t without being helpers.
      benchmark: { begin: false }
      tb: { begin: false, name: false }

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
