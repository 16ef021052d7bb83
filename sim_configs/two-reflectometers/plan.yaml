title: Two-port measurement with two reflectometers
bench: bench.yaml
procedure: two-reflectometers

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 201
  spacing: linear         # or log
  power: 0 dBm
  averages: 1

kit: maury_8050ck10_plug  # a built-in kit, or the path of your own kit file
method: eight-term

uncertainty:              # standard uncertainties, as ratios of waves
  noise: 0.0007
  repeatability: 0.0003
  drift: 0
  standards: 0.002

devices:
  - name: dut
    ports: 2
