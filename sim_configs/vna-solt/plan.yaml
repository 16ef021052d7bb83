title: Two-port measurement with a SOLT calibration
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

kit: maury_8050ck10_plug  # a built-in kit, or the path of your own kit file
method: solt              # or one-path, sol, response
isolation: true           # also measure the leakage between the ports

uncertainty:              # standard uncertainties, as ratios of waves
  noise: 0.0001
  repeatability: 0.0003
  drift: 0
  standards: 0.002

devices:
  - name: dut
    ports: 2
