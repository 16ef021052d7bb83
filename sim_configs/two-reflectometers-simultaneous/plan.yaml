title: Two reflectometers, with both ports fed at once
bench: bench.yaml
procedure: two-reflectometers-simultaneous

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 201
  spacing: linear         # or log
  power: 0 dBm
  averages: 1

kit: maury_8050ck10_plug  # a built-in kit, or the path of your own kit file
method: sol
phases: [0, 90, 180, 270]

uncertainty:              # standard uncertainties, as ratios of waves
  noise: 0.0007
  repeatability: 0.0003
  drift: 0
  standards: 0.002

devices:
  - name: dut
    ports: 2
    reciprocal: true      # only S12 S21 is measured; this lets its root be taken
    # delay_estimate: 1 ns  # settles the root's sign where the phase towards 0 Hz does not
