title: Two-port measurement with a multiline TRL calibration
bench: bench.yaml

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 201
  spacing: linear         # or log
  power: -5 dBm
  if_bandwidth: 1 kHz
  averages: 1
max_power: 0 dBm          # nothing may drive the device harder

kit: kit.yaml
method: multiline-trl     # or trl, with the kit's first line alone
isolation: true           # also measure the leakage between the ports

uncertainty:              # standard uncertainties, as ratios of waves
  noise: 0.0001
  repeatability: 0.0003
  drift: 0

devices:
  - name: dut
    ports: 2
