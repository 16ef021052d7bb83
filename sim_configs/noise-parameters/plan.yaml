title: Noise parameters by cold source
bench: bench.yaml
procedure: noise-parameters

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 31
  spacing: linear
  power: -20 dBm          # the analyser must not compress the device
  if_bandwidth: 10 Hz
max_power: -15 dBm

kit: maury_8050ck10_plug
method: solt
isolation: true

uncertainty:              # of the analyser; standard uncertainties, as ratios of waves
  noise: 0.0001
  repeatability: 0.0003
  drift: 0
  standards: 0.002

noise:
  method: cold-source     # or y-factor
  temperature: 296 K      # of the tuner, the cables and the noise source
  states: 12              # chosen from the bench's, among those that keep the device stable
  bandwidth: 3 MHz
  time: 1 s               # for each power
  uncertainty: {enr: 0.05 dB, temperature: 0.5 K, drift: 0.005 dB}

devices:
  - dut
  # To verify the bench, add a mismatched pad:
  # - {name: pad, passive: true}
