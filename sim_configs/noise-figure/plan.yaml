title: Noise figure by Y-factor
bench: bench.yaml
procedure: noise-figure

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 31
  spacing: linear

noise:
  temperature: 296 K      # of the noise source when it is off, and of any losses
  bandwidth: 3 MHz
  time: 1 s               # for each power
  uncertainty: {enr: 0.05 dB, temperature: 0.5 K, drift: 0.005 dB}

devices:
  - name: dut
    loss_before: 0 dB     # of adapters that are not there during the calibration
    loss_after: 0 dB
