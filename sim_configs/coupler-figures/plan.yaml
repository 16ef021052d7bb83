title: Coupling, directivity and loss of a directional coupler
bench: bench.yaml
procedure: coupler-figures

sweep:
  start: 0.5 GHz
  stop: 2 GHz
  points: 201
  spacing: linear         # or log
  power: 10 dBm
  averages: 1

coupler_match: 30 dB      # the worst of the coupler's own ports
termination_match: 46 dB  # the worst of the loads; they limit the directivity that can be seen

devices:
  - name: dut
