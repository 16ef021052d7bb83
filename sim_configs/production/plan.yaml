title: Twelve filters against their limits
bench: bench.yaml

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 101
  spacing: linear
  power: -5 dBm

kit: maury_8050ck10_plug
method: solt
isolation: true

uncertainty:              # a result within this of a limit is undecided
  noise: 0.0001
  repeatability: 0.0003
  drift: 0
  standards: 0.002

limits:
  - {parameter: S21, start: 1 GHz, stop: 1.35 GHz, min: -1.3 dB}
  - {parameter: S11, start: 1 GHz, stop: 1.35 GHz, max: -15 dB}

production:
  serials: [F01, F02, F03, F04, F05, F06, F07, F08, F09, F10, F11, F12]  # or a file, or prompt

devices:
  - dut                   # stands for each serial number
